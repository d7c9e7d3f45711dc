"""The state of many streams: each word lies in a bank, a RAM with a place for it in every stream.

An update loads its stream's words, and stores the new ones. Nothing else outlasts an update, so a
gap in the input cannot disturb the links, however many streams are under way.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from ...golden.blocks.block import PortFormats, Sink, Values
from ...golden.formats import FLAG, Format, index_format
from ...golden.tracking import Tracking
from ..cells.cell import Cell
from ..cells.fixed import stage
from ..cells.ram import RamRead, written_ram
from .graph import (
    ALWAYS,
    FRESH,
    ControlField,
    Guard,
    Kept,
    Operand,
    Operation,
    OpResult,
    Source,
    UpdateTracer,
)
from .sequencer import VALID

STREAM = ControlField("stream")
"""The stream that an update belongs to."""


@dataclass(frozen=True)
class Bank:
    """A RAM for `words` numbers of each stream. Word w of stream s lies at w·streams + s."""

    number: int
    format: Format
    streams: int
    words: int = 1

    @property
    def depth(self) -> int:
        return self.words * self.streams

    @property
    def addressing(self) -> PortFormats:
        return {"base": index_format(self.depth), "stream": index_format(self.streams)}

    def address(self, base: Value, stream: Value) -> Value:
        return base | stream if self.streams.bit_count() == 1 else base + stream


@dataclass(frozen=True)
class Load(RamRead):
    """A word of a stream's state, or its `initial` value if the stream is `fresh`."""

    bank: Bank

    @property
    def inputs(self) -> PortFormats:
        return self.bank.addressing | {"fresh": FLAG, "initial": self.bank.format}

    @property
    def outputs(self) -> PortFormats:
        return {"word": self.bank.format}

    @property
    def latency(self) -> int:
        return 2 + self.word_registers

    def __call__(self, *operands: Values) -> tuple[Values, ...]:
        raise NotImplementedError("the model keeps each stream's state itself")


@dataclass(frozen=True)
class Store(Sink):
    """Keeps a word of a stream's state for that stream's next update."""

    bank: Bank

    @property
    def inputs(self) -> PortFormats:
        return self.bank.addressing | {"enable": FLAG, "word": self.bank.format}


class Loader(Cell[Load]):
    is_arithmetic = False
    write: Signal
    write_address: Signal
    write_word: Signal

    computes = {
        "ram_*": "the bank's RAM",
        "fetched": "its word, in a register",
        "results": "its word, or the initial value",
    }

    def __init__(self, model: Load) -> None:
        super().__init__(model, **{name: In(bits) for name, bits in _write_port(model.bank)})

    def datapath(self, m: Module) -> None:
        bank = self.model.bank
        (base,), (stream,), fresh, initial = self.operands
        read = written_ram(m, bank.depth, self.write, self.write_address, self.write_word)
        m.d.comb += read.addr.eq(bank.address(base, stream))
        wait = self.model.latency - 1
        (fresh,) = self.wait(m, fresh, wait, "was_fresh")
        initial = self.wait(m, initial, wait, "first_value")
        word = stage(m, "fetched", read.data, cycles=wait - 1)
        m.d.sync += Cat(self.results[0]).eq(Mux(fresh, Cat(initial), word))


class Storer(Cell[Store]):
    """Drives the write port of the bank's RAM, which lies in the cell that loads from it."""

    write: Signal
    write_address: Signal
    write_word: Signal

    def __init__(self, model: Store) -> None:
        super().__init__(model, **{name: Out(bits) for name, bits in _write_port(model.bank)})

    def datapath(self, m: Module) -> None:
        (base,), (stream,), (enable,), word = self.operands
        m.d.comb += [
            self.write.eq(enable),
            self.write_address.eq(self.model.bank.address(base, stream)),
            self.write_word.eq(Cat(word)),
        ]


def _write_port(bank: Bank) -> Iterator[tuple[str, int]]:
    yield "write", 1
    yield "write_address", bank.addressing["base"].bits
    yield "write_word", bank.format.bits * bank.format.parts


def connect_banks(m: Module, cells: list[Cell[Any]]) -> None:
    """Let each storer among `cells` write into its bank."""
    loaders = {cell.model.bank: cell for cell in cells if isinstance(cell, Loader)}
    for storer in (cell for cell in cells if isinstance(cell, Storer)):
        loader = loaders[storer.model.bank]
        for name, _ in _write_port(storer.model.bank):
            m.d.comb += getattr(loader, name).eq(getattr(storer, name))


class StateWord(NamedTuple):
    """The operations that load and store one word of the state."""

    load: int
    store: int


def words(operations: list[Operation]) -> list[StateWord]:
    return [
        StateWord(o.after[0][0], k) for k, o in enumerate(operations) if isinstance(o.block, Store)
    ]


def fill_bank(operations: list[Operation], number: int, members: list[StateWord]) -> None:
    """Give `members`, which have one format, their places in a bank."""
    like = operations[members[0].load].block
    assert isinstance(like, Load)
    bank = Bank(number, like.bank.format, like.bank.streams, len(members))
    for place, word in enumerate(members):
        for operation, block in zip(word, (replace(like, bank=bank), Store(bank)), strict=True):
            operations[operation].block = block
            operations[operation].operands[0] = _constant(place * bank.streams)


def _constant(value: complex) -> Operand:
    return [(ALWAYS, complex(value))] if value else []


class BankedTracer(UpdateTracer):
    """Has recorded an update that loads and stores its state, each word in a bank of its own.

    Two updates of one stream are at least `apart` updates apart.
    """

    def __init__(self, tracking: Tracking, streams: int, apart: int) -> None:
        self._streams, self._apart = streams, apart
        super().__init__(tracking)

    def operations(self) -> list[Operation]:
        """The loads, the update and its report, and the stores."""
        self._loads: dict[Kept, int] = {}
        operations = super().operations()
        stored: list[Operand] = []
        # A word that the update only passes on to another is found as that one is stored.
        while len(stored) < len(self._loads):
            stored += [self._next(kept) for kept in list(self._loads)[len(stored) :]]
        count, streams = len(stored), self._streams
        for operand in (*stored, *(operand for o in operations for operand in o.operands)):
            operand[:] = self._renumbered(operand)
        loads, stores = [], []
        numbered: Operand = [(ALWAYS, STREAM)]
        for (kept, number), operand in zip(self._loads.items(), stored, strict=True):
            outputs = [source for _, source in operand if isinstance(source, OpResult)]
            makers = [operations[output.operation - count] for output in outputs]
            initial = self._initial[kept.name][kept.index]
            formats = [
                list(maker.block.outputs.values())[output.output]
                for maker, output in zip(makers, outputs, strict=True)
            ]
            constants = [initial, *(s for _, s in operand if isinstance(s, complex))]
            bank = Bank(number, _holding(formats, constants), streams)
            place = (makers[0].row, makers[0].column) if makers else (0, 0)
            load = Operation(Load(bank), *place, "load of a stream's state")
            load.operands = [[], numbered, [(frozenset([FRESH]), 1 + 0j)], _constant(initial)]
            load.after = [(count + len(operations) + number, self._apart)]
            store = Operation(Store(bank), *place, "keeping of a stream's state")
            store.operands = [[], numbered, [(frozenset([VALID]), 1 + 0j)], operand]
            store.after = [(number, 0)]
            loads.append(load)
            stores.append(store)
        return [*loads, *operations, *stores]

    def watched(self) -> dict[str, Operand]:
        return {name: self._renumbered(operand) for name, operand in super().watched().items()}

    def _renumbered(self, operand: Operand) -> Operand:
        """While the loads are being found, they are numbered from -1 downwards."""

        def moved(output: OpResult) -> OpResult:
            number = output.operation
            return OpResult(~number if number < 0 else number + len(self._loads), output.output)

        return [(guard, moved(s) if isinstance(s, OpResult) else s) for guard, s in operand]

    def _next(self, kept: Kept) -> Operand:
        node = self.state[kept.name][kept.index]
        assert not isinstance(node, Kept), "every update must compute the state that it keeps"
        return list(self._sources(node, ALWAYS, False))

    def _sources(self, node: Any, guard: Guard, previous: bool) -> Iterator[tuple[Guard, Source]]:
        if not isinstance(node, Kept):
            yield from super()._sources(node, guard, previous)
            return
        initial, after = (state[node.name][node.index] for state in (self._initial, self.state))
        if isinstance(after, int | complex | np.number) and after == initial:
            yield from super()._sources(initial, guard, previous)
        else:
            yield guard, OpResult(~self._loads.setdefault(node, len(self._loads)), 0)


def _holding(formats: list[Format], constants: list[complex]) -> Format:
    """The shortest format for integers of any of `formats`, and for `constants`."""
    parts = [int(part) for value in constants for part in (value.real, value.imag)]
    lowest = min(0, *parts, *(format.lowest for format in formats))
    highest = max(1, *parts, *(format.highest for format in formats))
    bits = max(highest, ~lowest).bit_length() + (lowest < 0)
    is_complex = any(f.complex for f in formats) or any(value.imag for value in constants)
    return Format(bits, signed=lowest < 0, complex=is_complex)
