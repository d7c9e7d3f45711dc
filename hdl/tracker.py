"""`Tracker`: a whole core."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..golden import Command, Ports, Spec
from ..golden import agenda as golden
from .agenda import Agenda
from .blocks.fixed import merge, saturate
from .datapath import Datapath
from .graph import FRESH, Literal
from .plan import period, plan
from .recorder import REPORT, SNAPSHOT, Recorder
from .reporter import Reporter, report_layout
from .sequencer import VALID, Sequencer
from .tap import TapOutlet

_CLIPPED = "clipped"
"""The field that says that a sample did not fit `Spec.width`."""


class Tracker(wiring.Component):
    """The core that `spec` describes.

    `i` takes a transfer at most once in `cycles_per_update` cycles. Its payload has the vector
    in `data`, a `Command` in `user`, and in `last` the request for a report. `o` carries the
    reports: `data`, `last` on a report's last transfer, and the overflow flag in `user`.
    With `spec.tap`, `tap` carries one vector for each transfer on `i`. `Ports(spec)` gives the
    lanes of all three.
    """

    i: Any
    o: Any
    tap: Any

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.cycles_per_update = period(spec)
        self._ports = ports = Ports(spec)
        transfer = data.StructLayout({"data": ports.input_word.bits, "user": 2, "last": 1})
        members = {
            "i": In(stream.Signature(transfer)),
            "o": Out(stream.Signature(report_layout(ports))),
        }
        if ports.tap_word:
            members["tap"] = Out(stream.Signature(ports.tap_word.bits))
        super().__init__(members)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.agenda = agenda = Agenda(golden.Agenda.of(self.spec))
        m.submodules.reporter = reporter = Reporter(self._ports)
        wiring.connect(m, reporter.o, wiring.flipped(self.o))

        # A transfer is taken in the ring's last cycle but one, and waits here for its launch.
        waiting, fresh = Signal(), Signal(init=1)
        held = Signal(self.i.payload.shape(), reset_less=True)
        restart, report = held.user[1], Signal()
        m.d.comb += agenda.is_data.eq(held.user == Command.DATA)
        fields = {name: [signal] for name, signal in agenda.fields.items()}
        fields |= {FRESH.field: [fresh], REPORT.name: [report], SNAPSHOT.name: [reporter.next]}
        m.submodules.sequencer = sequencer = Sequencer(
            self.cycles_per_update, fields | self._samples(m, held.data, agenda.is_data)
        )
        tap_free = Signal(init=1)
        taken, launch = self.i.valid & self.i.ready, sequencer.launch
        m.d.comb += [
            self.i.ready.eq(sequencer.tick[-2] & ~waiting),
            report.eq(held.last),
            launch.eq(sequencer.tick[-1] & waiting & (~held.last | reporter.free) & tap_free),
            reporter.claim.eq(launch & held.last),
            agenda.clear.eq(taken & self.i.payload.user[1]),
            agenda.advance.eq(launch & ~restart),
        ]
        with m.If(self.i.ready):
            m.d.sync += [held.eq(self.i.payload), waiting.eq(self.i.valid)]
        with m.If(agenda.clear):
            m.d.sync += fresh.eq(1)
        with m.If(launch):
            m.d.sync += [waiting.eq(0), fresh.eq(restart)]

        schedule = plan(self.spec)
        datapath = Datapath(m, schedule, sequencer)
        reporter.recorders = [unit for unit in datapath.units if isinstance(unit, Recorder)]
        for outlet in (unit for unit in datapath.units if isinstance(unit, TapOutlet)):
            outlet.depth = schedule.length // schedule.period + 3
            wiring.connect(m, outlet.o, wiring.flipped(self.tap))
            m.d.comb += [outlet.claim.eq(launch), tap_free.eq(outlet.free)]
        end = schedule.length + 3
        sticky = self._overflow(m, sequencer, datapath, end)
        finished = sequencer.during([(end, frozenset([VALID, Literal(REPORT.name)]))])
        m.d.comb += [reporter.complete.eq(finished), reporter.overflow.eq(sticky)]
        return m

    def _samples(self, m: Module, word: Value, is_data: Value) -> dict[str, list[Any]]:
        """The fields that a transfer's lanes give."""
        sample, bits = self.spec.formats.sample, self._ports.input.lane_bits
        lanes = [Mux(is_data, word[k : k + bits], 0).as_signed() for k in range(0, len(word), bits)]
        parts, clipped = saturate(m, lanes, sample)
        channels = [parts[k : k + sample.parts] for k in range(0, len(parts), sample.parts)]
        return {_CLIPPED: [clipped], **{f"sample{k}": c for k, c in enumerate(channels)}}

    def _overflow(self, m: Module, sequencer: Sequencer, datapath: Datapath, end: int) -> Value:
        """In an update's cycle `end`: whether it or an earlier one saturated since a restart.

        Updates overlap, so each takes a flag of its own along until it is through.
        """
        hits = datapath.overflows(m)
        earlier: Any = 0
        for index in range(end // sequencer.period + 1):
            flag = Signal(name=f"overflow_{index}", reset_less=True)
            so_far = flag | hits.get(index, 0)
            m.d.sync += flag.eq(Mux(sequencer.tick[-1], earlier, so_far))
            earlier = so_far
        sticky = Signal(reset_less=True)
        before = sticky & ~sequencer.field(FRESH.field, end)
        overflow = merge([earlier, sequencer.field(_CLIPPED, end), before])
        with m.If(sequencer.during([(end, frozenset([VALID]))])):
            m.d.sync += sticky.eq(overflow)
        return overflow
