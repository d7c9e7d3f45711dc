"""The interface of a block's hardware, and the table of twins."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeVar

from amaranth.hdl import Elaboratable, Module, Shape, Signal, Value

from ...golden.blocks.block import Block
from ...golden.description.formats import Format
from .fixed import stage

B = TypeVar("B", bound=Block)
U = TypeVar("U", bound=type)


def shape(format: Format) -> Shape:
    return Shape(format.bits, format.signed)


def number(format: Format, name: str) -> list[Signal]:
    """A signal for each part of a number, real part first."""
    suffixes = ["_re", "_im"] if format.complex else [""]
    return [Signal(shape(format), name=name + suffix, reset_less=True) for suffix in suffixes]


class Cell(Elaboratable, Generic[B]):
    """The hardware of the block `model`.

    `operands` and `results` follow the block's inputs and outputs. Operands stand for the one
    cycle in which `start` is high, and results for one cycle, `model.latency` later. A cell has
    no reset: nothing in it outlasts an operation.
    """

    def __init__(self, model: B) -> None:
        self.model = model
        self.start = Signal()
        self.operands = [number(format, name) for name, format in model.inputs.items()]
        self.results = [number(format, name) for name, format in model.outputs.items()]

    @abstractmethod
    def elaborate(self, platform: object) -> Module: ...

    def wait(self, m: Module, parts: Sequence[Value], cycles: int) -> list[Value]:
        """An operand `cycles` after the start. A slow cell keeps it in place of passing it on."""
        held: list[Value] = list(parts)
        strobe = self.start
        while cycles:
            step = min(cycles, self.model.interval)
            registers = [Signal(part.shape(), name="held", reset_less=True) for part in held]
            with m.If(strobe if self.model.interval > 1 else 1):
                m.d.sync += [r.eq(part) for r, part in zip(registers, held, strict=True)]
            held, cycles = list(registers), cycles - step
            if cycles and self.model.interval > 1:
                strobe = stage(m, "started", strobe, cycles=step)
        return held

    def deliver(self, m: Module, *values: Any) -> None:
        """Make `values`, each a value or a list of parts, the last stage of the pipeline."""
        for result, value in zip(self.results, values, strict=True):
            parts = value if isinstance(value, list) else [value]
            m.d.sync += [signal.eq(part) for signal, part in zip(result, parts, strict=True)]


_TWINS: dict[type[Block], Callable[[Any], Cell[Any]]] = {}


def twin_of(block: type[Block]) -> Callable[[U], U]:
    """Declare a `Cell` to be the hardware of `block`."""

    def register(cell: U) -> U:
        _TWINS[block] = cell
        return cell

    return register


def build(block: Block) -> Cell[Any]:
    return _TWINS[type(block)](block)
