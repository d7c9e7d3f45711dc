"""Everything of a core that does no arithmetic on the data: its streams and its sequencing."""

from amaranth.hdl import Elaboratable, Module, Mux, Signal
from amaranth.lib import data, stream

from ...golden import Command, Ports
from ...golden.dataflow import control_word as golden
from ..cells.cell import number
from ..cells.fixed import saturate
from ..compiler.graph import FRESH, Literal
from ..reports.recorder import REPORT, SNAPSHOT
from ..reports.reporter import Reporter
from .control_word import ControlWord
from .sequencer import VALID, Sequencer

_CLIPPED = "clipped"
"""The field that says that a sample did not fit `Spec.width`."""


def transfer_layout(ports: Ports) -> data.StructLayout:
    return data.StructLayout({"data": ports.input_word.bits, "user": 2, "last": 1})


class Control(Elaboratable):
    """Launches an update for each transfer on `i`, and reports it in its cycle `end` if asked.

    A transfer is taken in the sequencer's last phase but one. It is `held` until a last phase in
    which there is `room` for what it will send. Bit s of `saturated` says that the update in
    stage s has just overflowed.
    """

    def __init__(self, ports: Ports, period: int, end: int) -> None:
        self.ports, self.end = ports, end
        self.i = stream.Signature(transfer_layout(ports)).flip().create()
        self.room = Signal(init=1)
        self.saturated = Signal(end // period + 1)
        self.held = Signal(transfer_layout(ports), reset_less=True)
        self.waiting = Signal()
        self.reporter = Reporter(ports)
        self.word = ControlWord(golden.ControlWord.of(ports.spec))
        self._fresh, self._clipped = Signal(init=1), Signal()
        sample = ports.spec.formats.sample
        channels = range(len(ports.input_word.lanes) // sample.parts)
        self._samples = {f"sample{k}": number(sample, f"sample{k}") for k in channels}
        flags = {FRESH.field: self._fresh, _CLIPPED: self._clipped, REPORT.name: self.held.last}
        fields = self.word.fields | flags | {SNAPSHOT.name: self.reporter.next}
        self.sequencer = Sequencer(period, {k: [v] for k, v in fields.items()} | self._samples)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.word = self.word
        m.submodules.reporter = self.reporter
        m.submodules.sequencer = self.sequencer
        self._launch(m)
        self._unpack(m)
        self._finish(m)
        return m

    def _launch(self, m: Module) -> None:
        i, held, phase, launch = self.i, self.held, self.sequencer.phase, self.sequencer.launch
        restart = held.user[1]
        m.d.comb += [
            i.ready.eq(phase(-2) & ~self.waiting),
            launch.eq(phase(-1) & self.waiting & self.room & (~held.last | self.reporter.free)),
            self.reporter.claim.eq(launch & held.last),
            self.word.is_data.eq(held.user == Command.DATA),
            # A restart is an update from the initial state, and so is the one after it.
            self.word.clear.eq(i.valid & i.ready & i.payload.user[1]),
            self.word.advance.eq(launch & ~restart),
        ]
        with m.If(i.ready):
            m.d.sync += [held.eq(i.payload), self.waiting.eq(i.valid)]
        with m.If(self.word.clear):
            m.d.sync += self._fresh.eq(1)
        with m.If(launch):
            m.d.sync += [self.waiting.eq(0), self._fresh.eq(restart)]

    def _unpack(self, m: Module) -> None:
        bits, word = self.ports.input.lane_bits, Mux(self.word.is_data, self.held.data, 0)
        lanes = [word[k : k + bits].as_signed() for k in range(0, len(word), bits)]
        values, clipped = saturate(m, lanes, self.ports.spec.formats.sample)
        parts = [part for sample in self._samples.values() for part in sample]
        m.d.comb += [part.eq(value) for part, value in zip(parts, values, strict=True)]
        m.d.comb += self._clipped.eq(clipped)

    def _finish(self, m: Module) -> None:
        """Updates overlap, so each takes an overflow flag of its own along until it is through."""
        sequencer, end = self.sequencer, self.end
        so_far = 0
        for index in range(len(self.saturated)):
            flag = Signal(name=f"overflow_{index}", reset_less=True)
            earlier, so_far = so_far, flag | self.saturated[index]
            m.d.sync += flag.eq(Mux(sequencer.phase(-1), earlier, so_far))
        sticky = Signal(reset_less=True)
        before = sticky & ~sequencer.field(FRESH.field, end)
        overflow = before | so_far | sequencer.field(_CLIPPED, end)
        with m.If(sequencer.during([(end, frozenset([VALID]))])):
            m.d.sync += sticky.eq(overflow)
        reported = sequencer.during([(end, frozenset([VALID, Literal(REPORT.name)]))])
        m.d.comb += [self.reporter.complete.eq(reported), self.reporter.overflow.eq(overflow)]
