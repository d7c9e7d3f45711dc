"""What each slot does in its turn."""

from typing import Any, NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In

from ...cells.counters import counter
from ...cells.fixed import pick, stage, wire
from .layout import Layout


class Moment(NamedTuple):
    """The turns as some part of the pipeline sees them, a fixed number of cycles late."""

    turn: Any
    phase: Value
    """The cycle of that turn."""
    is_last: Value
    entry: Value
    """The strip's entry that is due. It stays at the last one if a turn has cycles to spare."""

    def address(self, bank: int, entry_bits: int | None = None) -> Value:
        """That of the entry in the even or the odd bank, perhaps by its low bits alone."""
        return Cat(self.turn.pair[bank], self.turn.slot, self.entry[:entry_bits])

    def is_among(self, entries: range) -> Value:
        limits = [self.phase >= entries.start] if entries.start else []
        if entries.stop < 1 << len(self.phase):
            limits.append(self.phase < entries.stop)
        return Cat(limits).all() if limits else Const(1)


class Sequencer(wiring.Component):
    """Gives the slots their turns. A slot's state goes round in a line of registers.

    Round 0 loads a matrix, once the slot is among the `loaded`. The rounds that follow make the
    updates. The last measures the columns, once the slot is not among the `unreported`. A slot
    that has to wait passes its turn.

    Latency: a flag counts for the turn that starts 3 cycles later.
    """

    loaded: Signal
    unreported: Signal

    is_pipeline = False
    computes = {
        "phase phase_is_last slot slot_is_last": "the cycle of the turn, and the next turn's slot",
        "turn_*": "the latest turns, of which the oldest is the next slot's",
        "round_ends may_* next_* upcoming": "the three steps from a slot's last turn to its next",
    }

    def __init__(self, layout: Layout) -> None:
        self._layout, self._last_round = layout, len(layout.jacobi.rounds) + 1
        super().__init__(dict.fromkeys(["loaded", "unreported"], In(layout.slots)))
        self._turn = data.StructLayout(
            dict.fromkeys(["loads", "rotates", "tests", "measures", "closes"], 1)
            | {"slot": layout.slot_bits, "pair": data.ArrayLayout(layout.pair_bits, 2)}
            | {"round": range(self._last_round + 1), "place": layout.pair_bits + 1}
        )
        """`closes` marks the last pair to load or measure. `place` is a pair's left one."""
        names = ["upcoming", *(f"turn_{age}_ago" for age in range(layout.slots))]
        self._history: list[Any] = [Signal(self._turn, name=name) for name in names]

    def moment(self, m: Module, name: str, delay: int) -> Moment:
        """Build into `m` the registers that follow the turns `delay` cycles late."""
        cycles, entries = self._layout.cycles, self._layout.entries
        phase, is_last = counter(m, f"{name}_phase", cycles, None, first=-delay % cycles)
        turn = Signal(self._turn, name=f"{name}_turn")
        with m.If(is_last):
            m.d.sync += turn.eq(self._history[-(-delay // cycles)])
        if entries == cycles:
            return Moment(turn, phase, is_last, phase)
        entry = Signal(range(entries), name=f"{name}_entry")
        m.d.sync += entry.eq(Mux(is_last, 0, entry + (entry != entries - 1)))
        return Moment(turn, phase, is_last, entry)

    def elaborate(self, platform: object) -> Module:
        m, layout, last_round = Module(), self._layout, self._last_round
        upcoming, before, size = self._history[0], self._history[-1], layout.jacobi.size
        turn_ends = counter(m, "phase", layout.cycles, None).is_last
        slot = counter(m, "slot", layout.slots, turn_ends).value
        with m.If(turn_ends):
            m.d.sync += Cat(self._history[1:]).eq(Cat(self._history[:-1]))

        is_last_pair = before.place >= size - 3 if size > 3 else 1
        round_ends = stage(m, "round_ends", before.closes | (before.rotates & is_last_pair))
        may_load = stage(m, "may_load", pick(list(self.loaded), slot))
        may_measure = stage(m, "may_measure", ~pick(list(self.unreported), slot))

        round_, place = (
            Signal.like(before[name], name=f"next_{name}") for name in ("round", "place")
        )
        with m.If(round_ends):
            starts_odd = before.round[0] & (before.round < last_round - 1) if size > 2 else 0
            m.d.sync += [round_.eq(Mux(before.measures, 0, before.round + 1)), place.eq(starts_odd)]
        with m.Else():
            worked = before.loads | before.rotates | before.measures
            m.d.sync += [round_.eq(before.round), place.eq(before.place + worked.shift_left(1))]

        loads = wire(m, "loads", (round_ == 0) & may_load)
        measures = wire(m, "measures", (round_ == last_round) & may_measure)
        rotates = wire(m, "rotates", (round_ != 0) & (round_ != last_round))
        m.d.sync += [
            upcoming.loads.eq(loads),
            upcoming.rotates.eq(rotates),
            upcoming.tests.eq(rotates & (round_ > layout.jacobi.first_tested)),
            upcoming.measures.eq(measures),
            upcoming.closes.eq((loads | measures) & (place[1:] == layout.pairs - 1)),
            upcoming.slot.eq(slot),
            upcoming.pair[0].eq(place[1:] + place[0]),
            upcoming.pair[1].eq(place[1:]),
            upcoming.round.eq(round_),
            upcoming.place.eq(place),
        ]
        return m
