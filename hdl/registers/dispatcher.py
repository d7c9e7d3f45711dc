"""The commands, the freeze and the timer, at the input."""

from typing import Any

from amaranth.hdl import Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden import Command, Ports
from ...golden.registers.map import INTERVAL_BITS
from ..cells.fixed import wire
from ..control.buffers import payload_shape


class Dispatcher(wiring.Component):
    """Passes the transfers on with `commands` between them, and asks for a report after every
    `interval` updates. `retime` starts that count anew, and `arm` asks for a report after the next
    transfer. With `freeze`, data is dropped, or in a core with weights only applied, as the next
    vector is after `spare`. Nothing moves without `room`, and the timer is silent with `mute`.

    `step_ends` marks a transfer that passes and ends a step. `reported` says that a report is due
    then, and `asked` that it is not only the timer's.

    Latency: 0 cycles.
    """

    i: Any
    o: Any
    commands: Any
    interval: Any
    retime: Any
    arm: Any
    spare: Any
    mute: Any
    freeze: Any
    room: Any
    step_ends: Any
    reported: Any
    asked: Any
    description = __doc__

    def __init__(self, ports: Ports) -> None:
        self.spec = ports.spec
        transfers = stream.Signature(payload_shape(ports.input_stream))
        commands = stream.Signature(data.StructLayout({"user": 2, "last": 1}))
        members = {"i": In(transfers), "o": Out(transfers), "commands": In(commands)}
        members |= dict.fromkeys(["retime", "arm", "spare", "mute", "freeze", "room"], In(1))
        members |= dict.fromkeys(["step_ends", "reported", "asked"], Out(1))
        super().__init__(members | {"interval": In(INTERVAL_BITS)})

    def elaborate(self, platform: object) -> Module:
        m, i, o, commands = Module(), self.i, self.o, self.commands
        armed = Signal(name="armed")
        user = wire(m, "user", Mux(commands.valid, commands.payload.user, i.payload.user))
        last = wire(m, "last", Mux(commands.valid, commands.payload.last, i.payload.last) | armed)
        is_data = wire(m, "is_data", user == Command.DATA)
        offered = wire(m, "offered", (commands.valid | i.valid) & self.room)
        moves = wire(m, "moves", offered & o.ready)
        frozen, round_ends = self._follow_rounds(m, moves)
        passes = tracked = wire(m, "passes", ~(frozen & is_data))
        if self.spec.apply:
            spared = Signal(name="spared")
            m.d.sync += spared.eq(self.spare | (spared & ~moves))
            user = wire(m, "new_user", Mux((frozen | spared) & is_data, Command.APPLY, user))
            passes, tracked = Const(1), wire(m, "tracked", user != Command.APPLY)
        ends, asked = self._follow_steps(m, moves & tracked, is_data, last)
        counted = wire(m, "counted", tracked & is_data & ends)
        timed = wire(m, "timed", counted & self._time(m, moves, round_ends, counted) & ~self.mute)
        m.d.sync += armed.eq(self.arm | (armed & ~moves))
        m.d.comb += [
            commands.ready.eq(o.ready & self.room),
            i.ready.eq(commands.ready & ~commands.valid),
            o.valid.eq(offered & passes),
            o.payload.data.eq(i.payload.data),
            o.payload.user.eq(user),
            o.payload.last.eq(last | timed),
            self.step_ends.eq(moves & tracked & ends),
            self.reported.eq(self.step_ends & (asked | timed)),
            self.asked.eq(asked),
        ]
        return m

    def _follow_rounds(self, m: Module, moves: Value) -> tuple[Value, Value]:
        """Whether this round of the streams is frozen, and whether it ends with this transfer."""
        streams = self.spec.stream_count
        if streams == 1:
            return self.freeze, Const(1)
        turn, was_frozen = Signal(range(streams), name="turn"), Signal(name="was_frozen")
        frozen = wire(m, "frozen", Mux(turn == 0, self.freeze, was_frozen))
        ends = wire(m, "round_ends", turn == streams - 1)
        with m.If(moves):
            m.d.sync += [turn.eq(Mux(ends, 0, turn + 1)), was_frozen.eq(frozen)]
        return frozen, ends

    def _follow_steps(
        self, m: Module, moves: Value, is_data: Value, last: Value
    ) -> tuple[Value, Value]:
        """Whether this transfer ends a step, and whether any of the step has asked for a report."""
        length = self.spec.transfers_per_step
        if length == 1:
            return Const(1), last
        taken, full = Signal(range(length), name="taken"), Signal(name="last_transfer_due")
        so_far, ends = Signal(name="asked_so_far"), wire(m, "ends", full | ~is_data)
        with m.If(moves & ends):
            m.d.sync += [taken.eq(0), full.eq(0), so_far.eq(0)]
        with m.Elif(moves):
            m.d.sync += [
                taken.eq(taken + 1),
                full.eq(taken == length - 2),
                so_far.eq(so_far | last),
            ]
        return ends, so_far | last

    def _time(self, m: Module, moves: Value, round_ends: Value, counted: Value) -> Value:
        """Whether an update is the timer's. Each stream is a count ahead of the one before."""
        phase = first = Signal(INTERVAL_BITS, name="phase", init=1)

        def following(count: Value) -> Value:
            return Mux(count == self.interval, 1, count + 1)

        if self.spec.stream_count > 1:
            first = Signal.like(phase, name="first_phase")
            next_round = wire(m, "next_round", Mux(counted, following(first), first), phase.shape())
            with m.If(moves & round_ends):
                m.d.sync += [first.eq(next_round), phase.eq(next_round)]
            with m.Elif(moves):
                m.d.sync += phase.eq(following(phase))
        else:
            with m.If(moves & counted):
                m.d.sync += phase.eq(following(phase))
        with m.If(self.retime):
            m.d.sync += [phase.eq(1), first.eq(1)]
        return (phase == self.interval) & self.interval.any()
