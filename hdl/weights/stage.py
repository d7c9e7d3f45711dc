"""`Weights`: the way of each report through the golden model's own program, compiled."""

from typing import Any

from amaranth.hdl import Cat, Module, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import Out

from ...golden import InputError, Ports, Spec
from ...golden.description.formats import Format
from ...golden.description.spec import check_spec
from ...golden.weights.formats import SHIFT
from ...golden.weights.model import recipe
from ..cells.cell import Cell
from ..cells.fixed import merge
from ..cells.ram import packed
from ..control.sequencer import VALID, Sequencer
from ..rank import setting
from ..reports.access import Outlet, RamReader, TableReader
from ..reports.runner import ReportRunner
from .plan import BANK, STREAM, place_formats, weights_plan

WEIGHTS = "weights"


def check_applies(spec: Spec) -> None:
    check_spec(spec)
    if not spec.apply:
        raise InputError("spec makes no weights; give a Spec with apply=MODE")


def settings_bits(spec: Spec) -> dict[str, int]:
    return {name: format.bits for name, format in recipe(spec).setting_formats._asdict().items()}


def order_layout(spec: Spec) -> data.StructLayout:
    """What is to become of one report."""
    flags = dict.fromkeys(["wanted", "first", "filled"], 1)
    place = {name: place_formats(spec)[name].bits for name in (STREAM.name, BANK.name)}
    return data.StructLayout(flags | place | settings_bits(spec))


def result_layout(spec: Spec, format: Format) -> data.StructLayout:
    """One number of the weights and its place, in a cycle in which `enable` is high."""
    return Outlet("weight", (*place_formats(spec).items(), ("value", format))).layout


def steering_port(spec: Spec) -> dict[str, wiring.Member]:
    """The steering vectors' entries side by side, if all streams have the same ones."""
    if not spec.steer or spec.wavenumbers:
        return {}
    word = recipe(spec).word
    entries, bits = packed(recipe(spec).steering, word), word.bits * word.parts
    first = sum(entry << k * bits for k, entry in enumerate(entries))
    return {"steering": setting(len(entries) * bits, first)}


class Weights(ReportRunner):
    """Makes W from each of the `reports` whose order is `wanted`. Each needs one of `orders`.

    The entries of W leave on `weight`, and with `whiten` and beams each column's shift on `shift`.
    `done` is high for a cycle after the last of them. With `spec.steer`, `steering` holds the
    steering vectors at unit length in the format of W, and is read unless the stage is `idle`.
    """

    steering: Any
    weight: Any
    shift: Any
    basis: Any

    def __init__(self, spec: Spec) -> None:
        check_applies(spec)
        self.spec, (schedule, slots, _) = spec, weights_plan(spec)
        more = steering_port(spec) | {"shift": Out(result_layout(spec, SHIFT))}
        super().__init__(WEIGHTS, Ports(spec), schedule, slots, order_layout(spec), **more)
        self.description = (
            f"Makes W from a report. {type(recipe(spec)).__doc__}\n\nLatency: one W takes "
            f"{schedule.length} cycles, and one can start every {schedule.period}."
        )

    def _must_wait(self, sequencer: Sequencer, order: Any, end: int) -> Value:
        """Whether the weights that these must keep in phase with are still being made."""
        cycles = range(0, end - sequencer.period, sequencer.period)
        return merge(
            [
                sequencer.field(VALID.field, c) & (sequencer.field(STREAM.name, c) == order.stream)
                for c in (cycles if recipe(self.spec).needs.previous else ())
            ]
        )

    def _join(self, m: Module, cell: Cell[Any]) -> None:
        super()._join(m, cell)
        if isinstance(cell, TableReader):
            m.d.comb += cell.table.eq(self.steering)
        elif isinstance(cell, RamReader) and cell.model.name == "previous":
            m.d.comb += [
                cell.write.eq(self.basis.enable),
                cell.write_page.eq(self.basis.stream),
                cell.write_row.eq(Cat(self.basis["index"], self.basis.column)),
                cell.write_word.eq(self.basis.value),
            ]
