"""The interconnect: a link from one unit's output to another's input, and the storage on it.

R, V and the vectors in flight are stored nowhere else: each number waits on the link to the unit
that needs it next.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from amaranth.hdl import Cat, Module, Signal, Value
from amaranth.lib.memory import Memory

from ..cells.ram import registered_ram
from ..control.sequencer import FOLLOWS, VALID, TimeSlot
from .graph import ALWAYS, Guard
from .unit import Unit

_RAM_SLOTS = 3
"""From this many slots on, a RAM is taken to be no larger than registers and their multiplexer.

This is an estimate, not a measured optimum. ECP5's RAM of 16 words of 4 bits takes 6 LUTs, or 1.5
for each bit of a word. Three registers take three flip-flops for each bit, and two more inputs of
the multiplexer than a RAM does.
"""


class Route(NamedTuple):
    """A source for the consumer's multiplexer, and when to take it."""

    name: str
    value: Value
    time_slots: list[TimeSlot]
    late: bool = False
    """Whether the value comes from logic, and so belongs at the multiplexer's last gate."""


@dataclass
class LiveValue:
    """A result on a link."""

    ready: int
    """The cycle in which the producer shows it."""
    reads: list[tuple[int, Guard, bool]] = field(default_factory=list)
    """Each reader's cycle and condition, and whether it belongs to the next update."""

    @property
    def kept(self) -> bool:
        """Whether it must wait for the next update, however late that comes."""
        return any(carried for _, _, carried in self.reads)

    @property
    def write(self) -> TimeSlot:
        return self.ready, frozenset([VALID]) if self.kept else ALWAYS


@dataclass
class _Slot:
    """One word of storage, for live values whose stays do not overlap."""

    taken: int = 0
    """A bit for each phase in which it is in use."""
    writes: list[TimeSlot] = field(default_factory=list)
    reads: list[TimeSlot] = field(default_factory=list)
    write_through: bool = False
    """Whether a word is needed in the cycle after its writing."""


def link(
    unit: Unit,
    name: str,
    source: Value,
    early: Callable[[], Value],
    live_values: Sequence[LiveValue],
    pipelined: bool,
) -> Iterator[Route]:
    """Build the storage that `live_values` need in `unit`, and say where each can be read.

    `early` gives what `source` will be in the next cycle, for a value that is forwarded.
    """
    period = unit.sequencer.period
    at_once: dict[int, list[TimeSlot]] = {0: [], -1: []}
    slots: list[_Slot] = []
    for live in sorted(live_values, key=lambda t: t.ready % period):
        waits: list[tuple[int, TimeSlot]] = []
        for cycle, guard, carried in live.reads:
            wait = cycle + carried * period - live.ready
            if wait > 0:
                waits.append((wait, (cycle, guard)))
            elif carried:
                at_once[wait].append((cycle, guard | {FOLLOWS}))
                waits.append((1, (cycle, guard | {~FOLLOWS})))
            else:
                at_once[wait].append((cycle, guard))
        longest = max((wait for wait, _ in waits), default=0)
        if longest > period:
            yield from _queue(unit, f"{name}_cycle{live.ready}", source, live, waits)
        elif longest:
            stay = (1 << (period if live.kept else longest)) - 1 << live.ready % period
            stay = (stay | stay >> period) % (1 << period)
            if not (free := [slot for slot in slots if not slot.taken & stay]):
                slots += (free := [_Slot()])
            free[0].taken |= stay
            free[0].writes.append(live.write)
            free[0].reads += [time_slot for _, time_slot in waits]
            free[0].write_through |= any(wait == 1 for wait, _ in waits)
    if at_once[0]:
        yield Route(name, source, at_once[0])
    if at_once[-1]:
        yield Route(f"{name}_forwarded", early(), at_once[-1], late=True)
    if len(slots) >= _RAM_SLOTS:
        registered = pipelined and not any(slot.write_through for slot in slots)
        yield _ram(unit, f"{name}_ram", source, slots, registered)
    else:
        for number, slot in enumerate(slots):
            label = f"{name}_slot{number}"
            enable = unit.pulse(f"{label}_load", slot.writes)
            yield Route(label, _register(unit.m, label, source, enable), slot.reads)


def _register(m: Module, name: str, value: Value, enable: Value) -> Value:
    register = Signal(len(value), name=name, reset_less=True)
    with m.If(enable):
        m.d.sync += register.eq(value)
    return register


def _queue(
    unit: Unit, name: str, source: Value, live: LiveValue, waits: Sequence[tuple[int, TimeSlot]]
) -> Iterator[Route]:
    """A register for each period that `live` waits, since its successors come meanwhile."""
    wraps = [((wait - 1) // unit.sequencer.period, time_slot) for wait, time_slot in waits]
    enable, shift = unit.pulse(f"{name}_load", [live.write]), unit.at(f"{name}_shift", [live.ready])
    for wrap in range(max(wrap for wrap, _ in wraps) + 1):
        label = f"{name}_wrap{wrap}"
        source, enable = _register(unit.m, label, source, enable), shift
        if reads := [time_slot for after, time_slot in wraps if after == wrap]:
            yield Route(label, source, reads)


def _ram(unit: Unit, name: str, source: Value, slots: Sequence[_Slot], registered: bool) -> Route:
    """A RAM with its register behind it if `registered`, and else on its address."""
    bits, depth, period = len(source), len(slots), unit.sequencer.period
    ram = registered_ram(bits, depth) if registered else Memory(shape=bits, depth=depth, init=[])
    unit.m.submodules[name] = ram
    write = ram.write_port()
    read = ram.read_port(transparent_for=[] if registered else [write])
    steer = unit.pulse if registered else unit.during
    # A condition matters to the address only in a phase that may read several slots.
    wanted = Counter(phase for slot in slots for phase in {c % period for c, _ in slot.reads})
    write_address, read_address = [], []
    for bit in range(len(read.addr)):
        ones = [slot for k, slot in enumerate(slots) if k >> bit & 1]
        writes = (cycle for slot in ones for cycle, _ in slot.writes)
        write_address.append(unit.at(f"{name}_write_bit{bit}", writes))
        reads = (
            (cycle - 1, guard if wanted[cycle % period] > 1 else ALWAYS)
            for slot in ones
            for cycle, guard in slot.reads
        )
        read_address.append(steer(f"{name}_read_bit{bit}", reads))
    unit.m.d.comb += [
        write.en.eq(unit.pulse(f"{name}_write", (w for slot in slots for w in slot.writes))),
        write.addr.eq(Cat(write_address)),
        write.data.eq(source),
        read.addr.eq(Cat(read_address)),
    ]
    return Route(name, Value.cast(read.data), [r for slot in slots for r in slot.reads])
