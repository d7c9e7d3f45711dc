"""Where each update in the array has got to, and what it was told to do."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from math import isqrt

from amaranth.hdl import Cat, Elaboratable, Module, Signal, Value

from ..cells.fixed import merge
from .graph import Guard, Literal
from .patterns import build_patterns, is_worth_a_rom

VALID = Literal("valid")
"""An update is there. Where no transfer came in time, a bubble goes through in its place."""
FOLLOWS = Literal("follows")
"""No bubble lies between the update and the one before it."""
ODD = Literal("odd")
"""True of every second update, with the bubbles counted."""

_LONGEST_RING = 160
"""A longer period is counted by two rings, one of which steps once in each wrap of the other.

One ring takes a flip-flop for each phase. Two take about 2·√period in all, but also a gate for each
phase that is used. The limit between them is not tuned.
"""

TimeSlot = tuple[int, Guard]
"""A cycle of an update, under a condition."""


def ring_length(period: int) -> int:
    """The bits of a sequencer's `phase`."""
    return period if period <= _LONGEST_RING else isqrt(period)


class Sequencer(Elaboratable):
    """A ring of `period` phases that never stops, and the fields of the updates under way.

    An update starts if `launch` is high in the ring's last cycle, and takes `fields` with it.
    Cycle c of an update is phase c mod period; its fields are then in stage c // period.

    If it is `deep`, whatever takes gates to decode from the phase comes from a register.
    """

    is_pipeline = False

    def __init__(
        self, period: int, fields: Mapping[str, Sequence[Value]], *, deep: bool = False
    ) -> None:
        self.period, self._deep = period, deep
        self.restarting = Signal(name="restarting", init=1)
        """High in the first cycle after a reset, for what lies too far from the reset's pin."""
        self.description = (
            f"Counts out the {period} cycles of a period as a one-hot phase, and carries each "
            "update's control word and samples along with it.\n\nLatency: the registers of stage s "
            f"belong to the update that was launched between {period}·s and {period}·(s + 1) "
            "cycles ago."
        )
        self.launch = Signal(name="launch")
        self.fine = Signal(ring_length(period), name="phase", init=1)
        self._coarse = Signal(-(-period // len(self.fine)), name="wrap", init=1)
        ring = len(self.fine)
        high = "phase[p] is" if ring == period else f"phase[p % {ring}] and wrap[p / {ring}] are"
        self.computes = {
            "phase wrap": f"In phase p of the period, {high} high. An update that is launched in "
            f"phase {period - 1} has its cycle c in phase c % {period}. The bundle's file "
            "NAME_schedule.csv lists the operations that start in each phase.",
            "phase_ahead patterns* *_pattern": "ROMs for the control lines that are high in many "
            "phases. They have a word for each phase, and are addressed two phases ahead.",
            "*_phases last_phase": "Lines that are high in some phases, decoded a phase ahead.",
            "restarting": "The reset, a cycle late.",
            "latest_*": "Control bits of the latest update, which the next one needs too.",
            "*_stage*": "The control bits and operands of the updates under way, which move on at "
            "the end of each period. `valid` is 0 for a period in which none was launched.",
        }
        self._fields: dict[str, Sequence[Value]] = dict(fields)
        self._stages: dict[tuple[str, bool], list[Signal]] = {}
        self._patterns: dict[frozenset[int], Signal] = {}
        self._decoded: dict[frozenset[int], Signal] = {}
        # A launch goes by the last phase, which must therefore be right from the reset on.
        self._last = Signal(name="last_phase") if deep and len(self._coarse) > 1 else None
        # A large array asks for the same few expressions many thousand times.
        self.phase, self._pattern_in_gates = cache(self.phase), cache(self._pattern_in_gates)
        self._holds = cache(self._holds)
        self._fields[VALID.field] = [self.launch]
        self._fields[FOLLOWS.field] = [self.field(VALID.field, 0)]
        odd = Signal(name="odd_stage0")
        self._fields[ODD.field], self._stages[ODD.field, False] = [~odd], [odd]

    def phase(self, phase: int) -> Value:
        """High in one cycle of each period; -1 is the last."""
        if self._last is not None and phase % self.period == self.period - 1:
            return self._last
        wrap, place = divmod(phase % self.period, len(self.fine))
        return self.fine[place] & self._coarse[wrap] if len(self._coarse) > 1 else self.fine[place]

    def field(self, name: str, cycle: int, previous: bool = False) -> Signal:
        """A field of the update that is in its `cycle`, or of the update before that one."""
        stages = self._stages.setdefault((name, previous), [])
        while len(stages) <= cycle // self.period:
            label = f"{'previous_' if previous else ''}{name}_stage{len(stages)}"
            bits = len(Cat(self._fields[name]))
            stages.append(Signal(bits, name=label, reset_less=name != VALID.field))
        return stages[cycle // self.period]

    def parts(self, name: str, cycle: int) -> list[Value]:
        """A field that is a number: its real part and, if it has one, its imaginary part."""
        word, like = self.field(name, cycle), self._fields[name]
        parts = [word.word_select(k, len(like[0])) for k in range(len(like))]
        return [part.as_signed() if like[0].shape().signed else part for part in parts]

    def during(
        self, time_slots: Iterable[TimeSlot], purpose: str, ring: Signal | None = None
    ) -> Value:
        """High in each of `time_slots`. A pattern is named for its first `purpose`.

        `ring` is a copy of the ring of phases that lies nearer to where the line is needed.
        """
        return merge(self.terms(time_slots, purpose, ring))

    def terms(
        self, time_slots: Iterable[TimeSlot], purpose: str, ring: Signal | None = None
    ) -> list[Value]:
        """What `during` is the OR of: a term for each condition."""
        groups: dict[tuple[int, Guard], set[int]] = {}
        for cycle, guard in time_slots:
            stage, phase = divmod(cycle, self.period)
            groups.setdefault((stage if guard else 0, guard), set()).add(phase)
        terms = []
        for (stage, guard), phases in groups.items():
            if ring is None:
                now = self._pattern(frozenset(phases), purpose)
            else:
                now = Cat(ring[phase] for phase in sorted(phases)).any()
            terms.append(now & self._holds(stage, guard) if guard else now)
        return terms

    def _pattern(self, phases: frozenset[int], purpose: str) -> Value:
        """High in each of `phases`: from gates if they are few, else from a ROM.

        The ROM's depth is known only when all patterns are, so a deep one may yet turn this down.
        """
        if not is_worth_a_rom(phases, self.period):
            return self._few_phases(phases, purpose)
        if phases not in self._patterns:
            self._patterns[phases] = Signal(name=f"{purpose}_pattern", reset_less=True)
        return self._patterns[phases]

    def _few_phases(self, phases: frozenset[int], purpose: str = "listed") -> Value:
        """A register is wrong in the cycle after a reset, when no update is under way."""
        if not self._deep or len(phases) == len(self._coarse) == 1:
            return self._pattern_in_gates(phases)
        if phases not in self._decoded:
            self._decoded[phases] = Signal(name=f"{purpose}_phases", reset_less=True)
        return self._decoded[phases]

    def _pattern_in_gates(self, phases: frozenset[int]) -> Value:
        return Cat(self.phase(phase) for phase in sorted(phases)).any()

    def _holds(self, stage: int, guard: Guard) -> Value:
        bits = []
        for name, bit, value, previous in sorted(guard):
            flag = self.field(name, stage * self.period, previous)[bit]
            bits.append(flag if value else ~flag)
        return Cat(bits).all()

    def elaborate(self, platform: object) -> Module:
        """Build what the methods above have handed out; call none of them afterwards."""
        m = Module()
        m.d.sync += self.fine.eq(self.fine.rotate_left(1))
        if len(self._coarse) > 1:
            with m.If(self.phase(-1)):
                m.d.sync += [self.fine.eq(1), self._coarse.eq(1)]
            with m.Elif(self.fine[-1]):
                m.d.sync += self._coarse.eq(self._coarse.shift_left(1))
        if self._patterns:
            build_patterns(m, self._patterns, self.period, self._few_phases, self.phase, self._deep)
        for phases, line in self._decoded.items():
            m.d.sync += line.eq(self._pattern_in_gates(frozenset(p - 1 for p in phases)))
        if self._last is not None:
            m.d.sync += self._last.eq(self.phase(-2))
        if self._deep:
            m.d.sync += self.restarting.eq(0)
        moves = []
        for (name, previous), stages in self._stages.items():
            entering: Value = Cat(self._fields[name])
            if previous:
                latest = Signal.like(entering, name=f"latest_{name}", reset_less=True)
                with m.If(self.launch):
                    m.d.sync += latest.eq(entering)
                entering = latest
            moves += [b.eq(a) for a, b in zip([entering, *stages], stages, strict=False)]
        with m.If(self.phase(-1)):
            m.d.sync += moves
        return m
