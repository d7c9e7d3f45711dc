"""The rank stage: how many sources each report shows."""

from typing import Any

from amaranth.hdl import Module, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..golden import Ports, Spec
from ..golden.blocks.counting import THRESHOLD
from ..golden.description.spec import check_spec
from ..golden.rank.model import Counting
from .cells.cell import attach, shape
from .cells.fixed import stage, wire
from .control.buffers import decoded_layout
from .reports.notes import ReportNotes
from .reports.reporter import report_layout


def setting(shape: Any, first: int) -> wiring.Member:
    """An input that has the value `first` unless something drives it."""
    return In(shape, init=first)  # pyright: ignore[reportCallIssue]


class Rank(wiring.Component):
    """Gives on `o` the dimension of the signal subspace in each of the `reports`.

    That is `fixed`, unless it is 0. It is then the number of singular values that exceed the noise
    by the factor `threshold`, and 0 until the `transfers` have filled the window. Both settings
    start as the Spec's, and count as they were at the transfer that the report was taken after.
    A report's last transfer waits until the rank of the one before has been read.

    Latency: 8 cycles from a report's last transfer.
    """

    transfers: Any
    reports: Any
    fixed: Any
    threshold: Any
    o: Any
    description = __doc__

    def __init__(self, spec: Spec) -> None:
        check_spec(spec)
        self._spec, ports = spec, Ports(spec)
        self._counting = counting = Counting(spec)
        rank = shape(counting.count.rank)
        self._note = data.StructLayout({"filled": 1, "fixed": rank, "threshold": THRESHOLD.bits})
        super().__init__(
            {
                "transfers": In(stream.Signature(decoded_layout(ports))),
                "reports": In(stream.Signature(report_layout(ports))),
                "fixed": setting(rank, counting.fixed),
                "threshold": setting(THRESHOLD.bits, counting.threshold),
                "o": Out(stream.Signature(rank)),
            }
        )

    @staticmethod
    def latency(spec: Spec) -> int:
        counting = Counting(spec)
        return 2 + counting.level.latency + counting.count.latency

    def elaborate(self, platform: object) -> Module:
        m, reports, o = Module(), self.reports, self.o
        m.submodules.notes = notes = ReportNotes(self._spec, self._note)
        wiring.connect(m, wiring.flipped(self.transfers), notes.transfers)
        m.d.comb += [
            notes.note.filled.eq(self._fills(m, notes.taken)),
            notes.note.fixed.eq(self.fixed),
            notes.note.threshold.eq(self.threshold),
        ]
        working = Signal(self.latency(self._spec) - 1, name="working")
        busy = Signal(name="busy")
        passes = wire(m, "passes", reports.valid & reports.ready)
        ends = wire(m, "ends", passes & reports.payload.last)
        m.d.comb += [
            reports.ready.eq(notes.o.valid & ~(busy & reports.payload.last)),
            notes.o.ready.eq(ends),
        ]
        note = Signal(self._note, name="note", reset_less=True)
        with m.If(o.valid & o.ready):
            m.d.sync += [o.valid.eq(0), busy.eq(0)]
        with m.If(ends):
            m.d.sync += [note.eq(notes.o.payload), busy.eq(1)]
        m.d.sync += working.eq(working.shift_left(1) | ends)
        rank = self._count(m, passes, note)
        with m.If(working[-1]):
            m.d.sync += [o.valid.eq(1), o.payload.eq(rank)]
        return m

    def _fills(self, m: Module, taken: Value) -> Value:
        """Whether the window is full after the transfer on offer."""
        transfer, fill = self.transfers.payload, self._counting.fill
        missing = Signal(range(fill + 1), init=fill, name="missing")
        with m.If(taken & transfer.restart):
            m.d.sync += missing.eq(fill)
        with m.Elif(taken & transfer.forget & missing.any()):
            m.d.sync += missing.eq(missing - 1)
        return ~transfer.restart & ~missing[1:].any() & (transfer.forget | ~missing[0])

    def _count(self, m: Module, passes: Value, note: Any) -> Value:
        """The values reach the comparators late, just as their level does."""
        counting, cycles = self._counting, self._counting.level.latency
        newest = self.reports.payload.data[: counting.sigma.bits]
        strongest, starts = Signal(len(newest), reset_less=True), Signal(init=1, name="starts")
        with m.If(passes):
            m.d.sync += starts.eq(self.reports.payload.last)
            with m.If(starts):
                m.d.sync += strongest.eq(newest)
        weakest = stage(m, "weakest", newest)
        values = [Signal.like(strongest, name=f"sigma{k}") for k in range(counting.count.length)]
        late = stage(m, "late", weakest, cycles=cycles)
        with m.If(stage(m, "shifts", passes, cycles=cycles + 1)):
            m.d.sync += [a.eq(b) for a, b in zip(values, [*values[1:], late], strict=True)]
        (level,) = attach(m, counting.level, strongest, weakest, note.threshold)
        return attach(m, counting.count, note.fixed, note.filled, level, *values)[0]
