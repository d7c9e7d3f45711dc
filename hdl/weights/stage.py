"""`Weights`: the way of each report through the golden model's own program, compiled."""

from typing import Any

from amaranth.hdl import Cat, Module, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden import InputError, Ports, Spec
from ...golden.apply.options import LOADING
from ...golden.blocks.counting import THRESHOLD
from ...golden.description.formats import Format, index_format
from ...golden.description.spec import check_spec
from ...golden.weights.formats import SHIFT
from ...golden.weights.model import recipe
from ..cells.cell import kind_of
from ..cells.fixed import merge, wire
from ..cells.ram import packed
from ..compiler.datapath import Datapath, Post
from ..control.buffers import queue
from ..control.sequencer import VALID, Sequencer
from ..emitter.identifiers import distinct
from ..rank import setting
from ..reports.reporter import report_layout
from .access import OutletPort, RamReader, TableReader
from .plan import SLOT, STREAM, WRITING_CYCLES, bank_count, weights_plan

WEIGHTS = "weights"


def check_applies(spec: Spec) -> None:
    check_spec(spec)
    if not spec.apply:
        raise InputError("spec makes no weights; give a Spec with apply=MODE")


def _home(spec: Spec) -> dict[str, int]:
    counts = {"stream": spec.stream_count, "bank": bank_count(spec)}
    return {name: index_format(count).bits for name, count in counts.items()}


def settings_bits(spec: Spec) -> dict[str, int]:
    rank = recipe(spec).rank_format
    return {"rank": rank.bits, "threshold": THRESHOLD.bits, "loading": LOADING.bits}


def order_layout(spec: Spec) -> data.StructLayout:
    """What is to become of one report."""
    flags = dict.fromkeys(["wanted", "first", "filled"], 1)
    return data.StructLayout(flags | _home(spec) | settings_bits(spec))


def result_layout(spec: Spec, format: Format) -> data.StructLayout:
    """One number of the weights and its place, in a cycle in which `enable` is high."""
    counts = {"column": recipe(spec).formats.columns, "index": spec.size}
    place = _home(spec) | {name: index_format(count).bits for name, count in counts.items()}
    return data.StructLayout({"enable": 1, **place, "value": format.bits * format.parts})


def steering_port(spec: Spec) -> dict[str, wiring.Member]:
    """The steering vectors' entries side by side, if all streams have the same ones."""
    if not spec.steer or spec.wavenumbers:
        return {}
    word = recipe(spec).word
    entries, bits = packed(recipe(spec).steering, word), word.bits * word.parts
    first = sum(entry << k * bits for k, entry in enumerate(entries))
    return {"steering": setting(len(entries) * bits, first)}


class Weights(wiring.Component):
    """Makes W from each of the `reports` whose order is `wanted`. Each needs one of `orders`.

    The entries of W leave on `weight`, and with `whiten` and `mvdr` each column's shift on `shift`.
    `done` is high for a cycle after the last of them. With `spec.steer`, `steering` holds the
    steering vectors at unit length in the format of W, and is read unless the stage is `idle`.
    """

    reports: Any
    orders: Any
    steering: Any
    weight: Any
    shift: Any
    done: Any
    idle: Any

    def __init__(self, spec: Spec) -> None:
        check_applies(spec)
        self.spec, self._plan = spec, weights_plan(spec)
        super().__init__(
            {
                "reports": In(stream.Signature(report_layout(Ports(spec)))),
                "orders": In(stream.Signature(order_layout(spec))),
                **steering_port(spec),
                "weight": Out(result_layout(spec, recipe(spec).word)),
                "shift": Out(result_layout(spec, SHIFT)),
                "done": Out(1),
                "idle": Out(1),
            }
        )
        schedule = self._plan.schedule
        self.description = (
            f"Makes W from a report. {type(recipe(spec)).__doc__}\n\nLatency: one W takes "
            f"{schedule.length} cycles, and one can start every {schedule.period}."
        )

    def elaborate(self, platform: object) -> Module:
        m, (schedule, slots, _) = Module(), self._plan
        order = order_layout(self.spec)
        m.submodules.orders = waiting = queue(order.size, slots, "The reports' orders")
        launched, head = Signal(range(slots), name="launched"), order(waiting.r_data)
        fields = {name: [Value.cast(head[name])] for name in order.members}
        sequencer = Sequencer(schedule.period, fields | {SLOT.name: [launched]})
        names = distinct({unit: kind_of(block) for unit, block in enumerate(schedule.units)})
        datapath = Datapath(schedule, [Post(WEIGHTS, name) for name in names.values()], sequencer)
        for unit in datapath.units:
            m.submodules[unit.name] = unit

        end = schedule.length + WRITING_CYCLES
        free = ~self._awaits_basis(sequencer, head.stream, end)
        m.d.comb += [
            sequencer.launch.eq(sequencer.phase(-1) & waiting.r_rdy & free),
            waiting.r_en.eq(sequencer.launch),
            waiting.w_data.eq(self.orders.payload),
            waiting.w_en.eq(self._receive(m, datapath.cells)),
        ]
        m.d.sync += [
            launched.eq(launched + sequencer.launch),
            self.done.eq(sequencer.during([(end - 1, frozenset([VALID]))], "done")),
        ]
        self._deliver(m, datapath.cells)
        m.submodules.sequencer = sequencer
        return m

    def _awaits_basis(self, sequencer: Sequencer, stream: Value, end: int) -> Value:
        """Whether the weights that these must keep in phase with are still being made."""
        cycles = range(0, end - sequencer.period, sequencer.period)
        return merge(
            [
                sequencer.field(VALID.field, c) & (sequencer.field(STREAM.name, c) == stream)
                for c in (cycles if recipe(self.spec).needs.previous else ())
            ]
        )

    def _receive(self, m: Module, cells: list[Any]) -> Value:
        """Write each wanted report into a slot. High as one's last transfer passes."""
        reports, orders, ports, slots = (
            self.reports,
            self.orders,
            Ports(self.spec),
            self._plan.slots,
        )
        held, slot = Signal(range(slots + 1), name="held"), Signal(range(slots), name="slot")
        row = Signal(range(ports.report_length), name="row")
        passes = wire(m, "passes", reports.valid & reports.ready)
        stored = wire(m, "stored", orders.ready & orders.payload.wanted)
        m.d.comb += [
            reports.ready.eq(orders.valid & ~(orders.payload.wanted & (held == slots))),
            orders.ready.eq(passes & reports.payload.last),
            self.idle.eq(held == 0),
        ]
        m.d.sync += [held.eq(held + stored - self.done), slot.eq(slot + stored)]
        with m.If(orders.ready):
            m.d.sync += row.eq(0)
        with m.Elif(passes):
            m.d.sync += row.eq(row + 1)

        sigma, *entries = ports.report_word.offsets
        offsets = {"sigma": [sigma], "vector": entries}
        for cell in (c for c in cells if isinstance(c, RamReader) and c.model.name in offsets):
            lanes = [
                reports.payload.data[k:][: cell.model.format.bits] for k in offsets[cell.model.name]
            ]
            m.d.comb += [
                cell.write.eq(passes & orders.payload.wanted),
                cell.write_page.eq(slot),
                cell.write_row.eq(row),
                cell.write_word.eq(Cat(lanes)),
            ]
        return stored

    def _deliver(self, m: Module, cells: list[Any]) -> None:
        """Join the program's other ends: the steering vectors, the results, and the basis."""
        basis: Any = Signal(self.weight.shape(), name="basis")
        targets = {"weight": self.weight, "shift": self.shift, "basis": basis}
        for cell in cells:
            if isinstance(cell, OutletPort):
                m.d.comb += targets.pop(cell.model.name).eq(cell.word)
            elif isinstance(cell, TableReader):
                m.d.comb += cell.table.eq(self.steering)
            elif isinstance(cell, RamReader) and cell.model.name == "previous":
                m.d.comb += [
                    cell.write.eq(basis.enable),
                    cell.write_page.eq(basis.stream),
                    cell.write_row.eq(Cat(basis["index"], basis.column)),
                    cell.write_word.eq(basis.value),
                ]
