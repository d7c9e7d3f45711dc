"""The rank stage: how many sources each report shows."""

from functools import lru_cache
from typing import Any

from amaranth.hdl import Module, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..golden import Ports, Spec
from ..golden.description.spec import check_spec
from ..golden.rank.counting import Census, Counting, CountSettings
from .compiler.graph import Field, Tracer
from .compiler.schedule import Schedule
from .compiler.schedulers import swept
from .control.buffers import decoded_layout
from .reports.notes import ReportNotes
from .reports.reporter import report_layout
from .reports.runner import FILLED, ReportRunner, fetch_report, hand_on, periods

SLOTS = 2
"""One report is worked on while the next comes in."""
_PORTS = CountSettings("fixed", "threshold", "window")


def setting(shape: Any, first: int) -> wiring.Member:
    """An input that has the value `first` unless something drives it."""
    return In(shape, init=first)  # pyright: ignore[reportCallIssue]


def count_ports(counting: Counting) -> dict[str, wiring.Member]:
    """The settings of a stage that counts the sources."""
    settings = zip(_PORTS, counting.formats, counting.settings, strict=True)
    return {port: setting(format.bits, first) for port, format, first in settings}


def count_order(counting: Counting) -> dict[str, int]:
    """The bits of what such a stage notes for each report."""
    settings = {name: format.bits for name, format in counting.formats._asdict().items()}
    return {"wanted": 1, FILLED.name: 1, **settings}


def note_settings(m: Module, stage: Any, notes: ReportNotes, fill: int) -> None:
    """Note a stage's settings, and whether the window is full after the transfer on offer."""
    transfer, missing = notes.transfers.payload, Signal(range(fill + 1), init=fill, name="missing")
    with m.If(notes.taken & transfer.restart):
        m.d.sync += missing.eq(fill)
    with m.Elif(notes.taken & transfer.forget & missing.any()):
        m.d.sync += missing.eq(missing - 1)
    filled: Value = ~transfer.restart & ~missing[1:].any() & (transfer.forget | ~missing[0])
    m.d.comb += notes.note.filled.eq(filled)
    m.d.comb += [notes.note[k].eq(getattr(stage, port)) for k, port in _PORTS._asdict().items()]


def trace_census(tracer: Tracer, ports: Ports, counting: Counting) -> Census:
    numbers = fetch_report(tracer, ports, SLOTS, counting.components, counting.vectors)
    settings = CountSettings._make(map(Field, CountSettings._fields))
    return counting.census(tracer, *numbers, FILLED, settings)


@lru_cache(maxsize=4)
def _schedule(spec: Spec) -> Schedule:
    tracer, counting = Tracer(), Counting(spec)
    rank, _ = counting.count(tracer, trace_census(tracer, Ports(spec), counting).sources)
    hand_on(tracer, "result", rank=(counting.rank, rank))
    operations = tracer.operations()
    return swept(operations, next(periods(operations, len(operations))), refined=False)


class Rank(wiring.Component):
    """Gives on `o` the dimension of the signal subspace in each of the `reports`.

    That is `fixed`, unless it is 0. It is then the number of components that exceed the channels'
    own noise by the factor `threshold`, and 0 until the `transfers` have filled the window. In a
    core with a register for it, `window` is its k, which a threshold follows until it is changed.
    The settings start as the Spec's, and count as they were at the transfer that the report was
    taken after. A report's last transfer waits until the rank of the one before has been read.

    Latency: at most `Rank.latency(spec)` cycles from a report's last transfer: 175 for n = 4.
    """

    transfers: Any
    reports: Any
    fixed: Any
    threshold: Any
    window: Any
    o: Any
    description = __doc__

    def __init__(self, spec: Spec) -> None:
        check_spec(spec)
        self._spec, self._ports, self._counting = spec, Ports(spec), Counting(spec)
        super().__init__(
            {
                "transfers": In(stream.Signature(decoded_layout(self._ports))),
                "reports": In(stream.Signature(report_layout(self._ports))),
                **count_ports(self._counting),
                "o": Out(stream.Signature(self._counting.rank.bits)),
            }
        )

    @staticmethod
    def latency(spec: Spec) -> int:
        return ReportRunner.latency(_schedule(spec))

    def elaborate(self, platform: object) -> Module:
        m, reports, o = Module(), self.reports, self.o
        order = data.StructLayout(count_order(self._counting))
        m.submodules.notes = notes = ReportNotes(self._spec, order)
        runner: Any = ReportRunner("count", self._ports, _schedule(self._spec), SLOTS, order)
        m.submodules.count = runner
        wiring.connect(m, wiring.flipped(self.transfers), notes.transfers)
        wiring.connect(m, notes.o, runner.orders)
        note_settings(m, self, notes, self._counting.fill)
        busy = Signal(name="busy")
        free = ~(busy & reports.payload.last)
        m.d.comb += [
            notes.note.wanted.eq(1),
            runner.reports.payload.eq(reports.payload),
            runner.reports.valid.eq(reports.valid & free),
            reports.ready.eq(runner.reports.ready & free),
        ]
        with m.If(o.valid & o.ready):
            m.d.sync += [o.valid.eq(0), busy.eq(0)]
        with m.If(runner.orders.ready):
            m.d.sync += busy.eq(1)
        with m.If(runner.result.enable):
            m.d.sync += [o.valid.eq(1), o.payload.eq(runner.result.rank)]
        return m
