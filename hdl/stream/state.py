"""What a stage remembers of each stream."""

from typing import Any

from amaranth.hdl import Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.streams.link import Link
from ..cells.fixed import wire
from ..cells.ram import SHALLOW, written_lut_ram, written_ram
from .payload import Sample


class StreamMemory(wiring.Component):
    """A word for each stream, in a RAM. It is zeros after a reset.

    `now` is the word of the stream whose turn it is. `take` says that a transfer of that `stream`
    passes, and fetches the next one's. `write` keeps `later` for `written_stream`.

    Latency: the word stands from the cycle after `take`.
    """

    stream: Signal
    take: Signal
    now: Signal
    write: Signal
    written_stream: Signal
    later: Signal

    def __init__(self, bits: int, streams: int) -> None:
        self._streams = streams
        numbers = dict.fromkeys(["stream", "written_stream"], In(range(streams)))
        super().__init__(
            numbers | {"take": In(1), "write": In(1), "now": Out(bits), "later": In(bits)}
        )
        self.upcoming = Signal(range(streams), name="upcoming_stream")
        self.known = Signal(name="known")
        """Whether the upcoming stream's word has been written since the reset."""

    def elaborate(self, platform: object) -> Module:
        m, wraps = Module(), self.stream == self._streams - 1
        read = written_ram(m, self._streams, self.write, self.written_stream, self.later)
        following = wire(m, "following", Mux(wraps, 0, self.stream + 1), self.stream.shape())
        m.d.comb += [
            read.addr.eq(Mux(self.take, following, self.upcoming)),
            self.now.eq(Mux(self.known, read.data, 0)),
        ]
        with m.If(self.take):
            m.d.sync += [self.upcoming.eq(following), self.known.eq(self.known | wraps)]
        return m


class BlockMemory(StreamMemory):
    """A word for each stream, in a block RAM. It is zeros after a reset.

    `now` is the word of the stream whose turn it is, and comes from a register, since the RAM is
    slow. `take` says that a transfer of that `stream` passes, and fetches the word of the next but
    one. `write` keeps `later` for `written_stream`.

    Latency: the word stands from the cycle after `take`.
    """

    def elaborate(self, platform: object) -> Module:
        m, last = Module(), self._streams - 1
        read = written_ram(m, self._streams, self.write, self.written_stream, self.later)
        wraps = wire(m, "wraps", self.stream == last)
        ahead = Mux(wraps, 1, Mux(self.stream == last - 1, 0, self.stream + 2))
        m.d.comb += [read.en.eq(self.take), read.addr.eq(ahead)]
        fetched = Signal(len(self.now), name="fetched", reset_less=True)
        m.d.comb += self.now.eq(Mux(self.known, fetched, 0))
        with m.If(self.take):
            m.d.sync += [fetched.eq(read.data), self.known.eq(self.known | wraps)]
        return m


class AnyOrderMemory(StreamMemory):
    """A word for each stream, in a RAM without a read register. It is zeros after a reset.

    `now` is the word of `stream`, whichever that is. `write` keeps `later` for `written_stream`.

    Latency: none for a read, and 1 cycle for a write.
    """

    def elaborate(self, platform: object) -> Module:
        m, written = Module(), Signal(self._streams, name="streams_written")
        read = written_lut_ram(m, self._streams, self.write, self.written_stream, self.later)
        m.d.comb += [
            read.addr.eq(self.stream),
            self.now.eq(Mux((written >> self.stream)[0], read.data, 0)),
        ]
        with m.If(self.write):
            m.d.sync += written.eq(written | Const(1) << self.written_stream)
        return m


def stream_memory(bits: int, link: Link) -> StreamMemory:
    """Only streams that take turns let a word be fetched ahead, as a block RAM needs."""
    in_turn = BlockMemory if link.streams > SHALLOW else StreamMemory
    return (in_turn if link.in_turn else AnyOrderMemory)(bits, link.streams)


def stream_state(m: Module, name: str, shape: Any, sample: Sample, take: Value) -> tuple[Any, Any]:
    """Two signals of `shape`: the state of `sample`'s stream, and the state that it will leave.

    The first is zeros after a reset. The second equals the first unless the caller drives it in
    the domain `comb`, and is kept in a cycle in which `take` is high. That must be so for every
    transfer.
    """
    now, later = Signal(shape, name=name), Signal(shape, name=f"next_{name}")
    m.d.comb += later.eq(now)
    if sample.link.streams == 1:
        with m.If(take):
            m.d.sync += now.eq(later)
        return now, later
    m.submodules[f"{name}_memory"] = memory = stream_memory(len(Value.cast(now)), sample.link)
    m.d.comb += [
        memory.stream.eq(sample.stream),
        memory.take.eq(take),
        memory.written_stream.eq(sample.stream),
        memory.write.eq(take),
        memory.later.eq(later),
        now.eq(memory.now),
    ]
    return now, later
