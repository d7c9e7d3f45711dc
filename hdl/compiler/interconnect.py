"""The way from one unit's output to another's input, and the storage on it.

R, V and the vectors in flight have no other assigned: each number waits on the link to the unit
that needs it next.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from amaranth.hdl import Cat, Module, Signal, Value
from amaranth.lib.memory import Memory

from ..cells.ram import registered_ram
from ..control.sequencer import FOLLOWS, VALID, Sequencer, TimeSlot
from .graph import ALWAYS, Guard

_RAM_SLOTS = 3
"""From this many slots on, a RAM is no larger than registers and their multiplexer."""

Route = tuple[Value, list[TimeSlot]]
"""A source for the consumer's multiplexer, and when to take it."""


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
    """One word of storage, for live_values whose stays do not overlap."""

    taken: int = 0
    """A bit for each phase in which it is in use."""
    writes: list[TimeSlot] = field(default_factory=list)
    reads: list[TimeSlot] = field(default_factory=list)
    write_through: bool = False
    """Whether a word is needed in the cycle after its writing."""


def link(
    m: Module,
    sequencer: Sequencer,
    source: Value,
    live_values: Sequence[LiveValue],
    pipelined_links: bool,
) -> Iterator[Route]:
    """Build the storage that `live_values` need, and say where each can be read."""
    period = sequencer.period
    direct: list[TimeSlot] = []
    slots: list[_Slot] = []
    for live in sorted(live_values, key=lambda t: t.ready % period):
        waits: list[tuple[int, TimeSlot]] = []
        for cycle, guard, carried in live.reads:
            wait = cycle + carried * period - live.ready
            if wait:
                waits.append((wait, (cycle, guard)))
            elif carried:
                direct.append((cycle, guard | {FOLLOWS}))
                waits.append((1, (cycle, guard | {~FOLLOWS})))
            else:
                direct.append((cycle, guard))
        longest = max((wait for wait, _ in waits), default=0)
        if longest > period:
            yield from _queue(m, sequencer, source, live, waits)
        elif longest:
            stay = (1 << (period if live.kept else longest)) - 1 << live.ready % period
            stay = (stay | stay >> period) % (1 << period)
            if not (free := [slot for slot in slots if not slot.taken & stay]):
                slots += (free := [_Slot()])
            free[0].taken |= stay
            free[0].writes.append(live.write)
            free[0].reads += [time_slot for _, time_slot in waits]
            free[0].write_through |= any(wait == 1 for wait, _ in waits)
    if direct:
        yield source, direct
    if len(slots) >= _RAM_SLOTS:
        yield _ram(
            m, sequencer, source, slots, pipelined_links and not any(s.write_through for s in slots)
        )
    else:
        for slot in slots:
            yield _register(m, source, sequencer.pulse(slot.writes)), slot.reads


def _register(m: Module, value: Value, enable: Value) -> Value:
    register = Signal(len(value), name="kept", reset_less=True)
    with m.If(enable):
        m.d.sync += register.eq(value)
    return register


def _queue(
    m: Module,
    sequencer: Sequencer,
    source: Value,
    live: LiveValue,
    waits: Sequence[tuple[int, TimeSlot]],
) -> Iterator[Route]:
    """A register for each period that `live` waits, since its successors come meanwhile."""
    enable = sequencer.pulse([live.write])
    for wrap in range(max((wait - 1) // sequencer.period for wait, _ in waits) + 1):
        source, enable = _register(m, source, enable), sequencer.at([live.ready])
        if reads := [
            time_slot for wait, time_slot in waits if (wait - 1) // sequencer.period == wrap
        ]:
            yield source, reads


def _ram(
    m: Module, sequencer: Sequencer, source: Value, slots: Sequence[_Slot], registered: bool
) -> Route:
    """A RAM with its register behind it if `registered`, and else on its address."""
    bits, depth = len(source), len(slots)
    ram = registered_ram(bits, depth) if registered else Memory(shape=bits, depth=depth, init=[])
    m.submodules += ram
    write = ram.write_port()
    read = ram.read_port(transparent_for=[] if registered else [write])
    steer = sequencer.pulse if registered else sequencer.during
    # A condition matters to the address only in a phase that may read several slots.
    wanted = Counter(t for slot in slots for t in {c % sequencer.period for c, _ in slot.reads})
    lines = [[s for k, s in enumerate(slots) if k >> bit & 1] for bit in range(len(read.addr))]
    write_address = (sequencer.at(c for s in ones for c, _ in s.writes) for ones in lines)
    read_address = (
        steer(
            (cycle - 1, guard if wanted[cycle % sequencer.period] > 1 else ALWAYS)
            for slot in ones
            for cycle, guard in slot.reads
        )
        for ones in lines
    )
    m.d.comb += [
        write.en.eq(sequencer.pulse(time_slot for slot in slots for time_slot in slot.writes)),
        write.addr.eq(Cat(write_address)),
        write.data.eq(source),
        read.addr.eq(Cat(read_address)),
    ]
    return Value.cast(read.data), [time_slot for slot in slots for time_slot in slot.reads]
