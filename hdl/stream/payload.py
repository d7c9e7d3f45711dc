"""What a transfer carries: samples on a `Link`, or a word of a `Port`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from amaranth.hdl import Cat, Const, Value, signed
from amaranth.lib import data, stream, wiring

from ...golden.streams.link import Command, Link
from ...golden.streams.port import Port
from ..cells.fixed import extend


class Sample(data.View):
    """The payload of every stream of samples.

    `lanes` is an array of signed numbers in whole bytes, and `data` is the same bits as one
    word. `user` is the `Command`, and `last` asks for a report. `clipped` says that a sample
    behind this transfer was too large, and `stream` is its stream's number.
    """

    @property
    def link(self) -> Link:
        layout: Any = self.shape()
        return layout.link

    @property
    def is_data(self) -> Value:
        return self._is(Command.DATA)

    @property
    def only_applied(self) -> Value:
        """Whether it is a vector that the tracker is not to see."""
        return self._is(Command.APPLY) if self.link.applies else Const(0)

    @property
    def has_vector(self) -> Value:
        return self.is_data | self.only_applied

    @property
    def restarts(self) -> Value:
        return self._is(Command.RESTART) if self.link.applies else self["user"][1]

    @property
    def parts(self) -> list[Value]:
        """Each lane without the bits that only extend its sign."""
        bits = self.link.format.bits
        return [self["lanes"][k][:bits].as_signed() for k in range(self.link.lanes)]

    def fill(self, parts: Sequence[Value]) -> Any:
        """The statement that puts a signed number into each lane."""
        return self["data"].eq(Cat(extend(part, self.link.lane.lane_bits) for part in parts))

    def _is(self, command: Command) -> Value:
        return self["user"] == Const(int(command), 2)


class SampleLayout(data.FlexibleLayout):
    """The shape of a `Sample` on `link`."""

    def __init__(self, link: Link) -> None:
        self.link, lanes = link, data.ArrayLayout(signed(link.lane.lane_bits), link.lanes)
        members = {"data": lanes.size, "user": 2, "last": 1, "clipped": 1}
        flat = data.StructLayout(members | {"stream": range(link.streams)})
        super().__init__(flat.size, {**dict(iter(flat)), "lanes": data.Field(lanes, 0)})

    def __call__(self, target: Any) -> Sample:
        return Sample(self, target)


def header_layout(link: Link) -> SampleLayout:
    """The shape of a `Sample` without its lanes."""
    return SampleLayout(replace(link, channels=0))


def samples(link: Link) -> stream.Signature:
    """The signature of a stream of samples, as its sender has it."""
    return stream.Signature(SampleLayout(link))


def packets(port: Port) -> stream.Signature:
    """The same for a port."""
    return stream.Signature(payload_shape(port))


def payload_shape(port: Port) -> Any:
    """What a transfer carries: `data` and a member for each sideband, or else `tdata` alone."""
    return data.StructLayout(port.members) if port.sidebands else port.word.bits


def payload_members(port: Port, payload: Any) -> dict[str, Value]:
    """The part of such a payload that belongs to each of the port's `members`."""
    return {k: Value.cast(payload[k] if port.sidebands else payload) for k in port.members}


def in_lanes(port: Port, parts: Sequence[Value]) -> Value:
    """A port's `tdata`, with a number in each lane."""
    lanes = zip(parts, port.word.lanes, strict=True)
    return Cat(extend(part, lane.lane_bits) for part, lane in lanes)


def setting(shape: Any, first: int) -> wiring.Member:
    """An input that has the value `first` unless something drives it."""
    return wiring.In(shape, init=first)  # pyright: ignore[reportCallIssue]


def moves(interface: Any) -> Value:
    """Whether a transfer passes in this cycle."""
    return interface.valid & interface.ready
