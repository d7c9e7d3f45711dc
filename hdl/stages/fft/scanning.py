"""The way of a frame from one RAM through the transform, and out of another: a group at a time."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.memory import ReadPort
from amaranth.lib.wiring import In, Out

from ...cells.fixed import extend, pick, signed_parts, stage, strobe, wire
from ...cells.ram import registered_ram
from .plan import Sharing


class Scan(wiring.Component):
    """`starts` on a frame that is `waiting`, and then counts through it for each `group`.

    The counts are valid while it is `reading`. `ends` is high in the frame's last cycle, in which
    the next may start.
    """

    waiting: Signal
    starts: Signal
    reading: Signal
    count: Signal
    group: Signal
    ends: Signal

    def __init__(self, sharing: Sharing) -> None:
        self._sharing = sharing
        counts = {"count": range(sharing.transform.length), "group": range(sharing.groups)}
        members = dict.fromkeys(["starts", "reading", "ends"], 1) | counts
        super().__init__({"waiting": In(1)} | {k: Out(shape) for k, shape in members.items()})
        self.description = (
            f"Counts through a frame for each of {sharing.groups} groups of channels.\n\n"
            f"Latency: {sharing.frame_cycles} cycles a frame."
        )

    def elaborate(self, platform: object) -> Module:
        m, interval, group = Module(), self._sharing.interval, self.group
        busy, time = Signal(name="busy"), Signal(range(interval), name="time")
        group_ends = strobe(m, "group_ends", time == interval - 2, 1)
        m.d.comb += [
            self.count.eq(time),
            self.ends.eq(group_ends & (group == self._sharing.groups - 1)),
            self.starts.eq(self.waiting & (~busy | self.ends)),
        ]
        m.d.sync += time.eq(Mux(group_ends, 0, time + busy))
        with m.If(~busy | self.ends):
            m.d.sync += [busy.eq(self.waiting), self.reading.eq(self.waiting), group.eq(0)]
        with m.Elif(group_ends):
            m.d.sync += [self.reading.eq(1), group.eq(group + 1)]
        with m.Elif(self.count.all()):
            m.d.sync += self.reading.eq(0)
        return m


def of_group(word: Value, group: Value, parts: int, bits: int) -> list[Value]:
    """The `parts` of a `group`, from those of all channels. Beyond the last they are zeros."""
    size = parts * bits
    chosen = pick([extend(word[k : k + size], size) for k in range(0, len(word), size)], group)
    return signed_parts(chosen, bits)


class Turns(NamedTuple):
    """Which group of which frame something is at."""

    group: Value
    frames: Value
    """Those that are done, modulo twice the banks."""
    ends: Value
    """Whether a frame is done in this cycle."""


def take_turns(m: Module, name: str, done: Value, groups: int, banks: int) -> Turns:
    """Count the groups that are `done`."""
    group = Signal(range(groups), name=f"{name}_group")
    frames = Signal(range(2 * banks), name=f"frames_{name}")
    ends = wire(m, f"{name}_frame_ends", done & (group == groups - 1))
    with m.If(done):
        m.d.sync += [group.eq(Mux(ends, 0, group + 1)), frames.eq(frames + ends)]
    return Turns(group, frames, ends)


def result_ram(
    m: Module, name: str, groups: int, enable: Value, address: Value, group: Value, word: Value
) -> ReadPort:
    """Keeps `word` a cycle later. The `group` is the top of the address, so no word is wasted."""
    m.submodules[name] = ram = registered_ram(len(word), groups << len(address))
    write = ram.write_port()
    m.d.comb += [
        write.en.eq(strobe(m, f"{name}_write", enable, 1)),
        write.addr.eq(stage(m, f"{name}_address", Cat(address, group))),
        write.data.eq(stage(m, f"{name}_word", word)),
    ]
    return ram.read_port()


def gathered(
    m: Module, valid: Value, parts: Sequence[Value], flag: Value, groups: int
) -> tuple[list[Value], Value]:
    """A cycle after the last group's `parts` are `valid`, those of all, and any of their flags."""
    word: Any = Cat(*parts, flag)
    line = Signal(groups * len(word), name="gathered", reset_less=True)
    with m.If(valid):
        m.d.sync += line.eq(Cat(line[len(word) :], word))
    words, bits = [line.word_select(k, len(word)) for k in range(groups)], len(parts[0])
    every = [part for each in words for part in signed_parts(each, bits, len(parts))]
    return every, Cat(each[-1] for each in words).any()
