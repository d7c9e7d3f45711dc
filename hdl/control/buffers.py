"""The registers at a core's ports."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import In, Out

from ...golden import Command, Ports, Spec
from ...golden.description.axis import Stream
from ...golden.description.formats import Format
from ..cells.fixed import saturate

REQUEST_FLAGS = dict.fromkeys(["forget", "restart", "report", "clipped"], 1)


def payload_shape(port: Stream) -> Any:
    """What a transfer carries: `data` and a member for each sideband, or else `tdata` alone."""
    return data.StructLayout(port.members) if port.sidebands else port.word.bits


def payload_members(port: Stream, payload: Any) -> dict[str, Value]:
    """The part of such a payload that belongs to each of the port's `members`."""
    return {k: Value.cast(payload[k] if port.sidebands else payload) for k in port.members}


def carries_samples(spec: Spec, user: Value) -> Value:
    """Whether a transfer with this `tuser` brings a vector."""
    is_data, applied = (user == Const(int(k), len(user)) for k in (Command.DATA, Command.APPLY))
    return is_data | applied if spec.apply else is_data


def request_layout(format: Format, channels: int) -> data.StructLayout:
    """A transfer, decoded: the parts of `channels` numbers side by side, and what to do."""
    return data.StructLayout({"samples": format.bits * format.parts * channels, **REQUEST_FLAGS})


def transfer_layout(ports: Ports, lane_bits: int) -> data.StructLayout:
    """An input transfer whose lanes have so many bits."""
    bits = len(ports.input_word.lanes) * lane_bits
    return data.StructLayout(ports.input_stream.members | {"data": bits})


def decoded_layout(ports: Ports) -> data.StructLayout:
    """An input transfer as the input buffer offers it."""
    (samples,) = ports.input_stream.groups
    return request_layout(samples.format, samples.length)


def queue(width: int, depth: int, contents: str) -> Any:
    """A FIFO, with the comment that its Verilog module needs."""
    fifo = SyncFIFOBuffered(width=width, depth=depth)
    vars(fifo)["description"] = f"{contents}, in a queue.\n\nLatency: 2 cycles."
    return fifo


class InputBuffer(wiring.Component):
    """Takes a transfer whenever it has room, and offers it decoded from the next cycle on.

    Only a data transfer keeps its samples, and asks for forgetting. A sample that is too large for
    the core's width is saturated, and sets `clipped`. In a core with an output y, data that is only
    to be applied has `restart` set as well.

    Latency: 1 cycle.
    """

    i: Any
    o: Any
    description = __doc__

    def __init__(self, ports: Ports, lane_bits: int | None = None) -> None:
        self._lane_bits, self._spec = lane_bits or ports.input.lane_bits, ports.spec
        self._sample, request = ports.spec.formats.sample, decoded_layout(ports)
        transfer = transfer_layout(ports, self._lane_bits)
        self.transfer: Any = Signal(transfer, name="transfer", reset_less=True)
        super().__init__({"i": In(stream.Signature(transfer)), "o": Out(stream.Signature(request))})

    def elaborate(self, platform: object) -> Module:
        m, i, o, transfer, bits = Module(), self.i, self.o, self.transfer, self._lane_bits
        m.d.comb += i.ready.eq(~o.valid | o.ready)
        with m.If(i.ready):
            m.d.sync += [transfer.eq(i.payload), o.valid.eq(i.valid)]
        is_data = carries_samples(self._spec, transfer.user)
        lanes = [
            transfer.data[k : k + bits].as_signed() for k in range(0, len(transfer.data), bits)
        ]
        samples, clipped = saturate(m, lanes, self._sample, "sample")
        m.d.comb += [
            o.payload.samples.eq(Mux(is_data, Cat(samples), 0)),
            o.payload.forget.eq(is_data),
            o.payload.restart.eq(transfer.user[1]),
            o.payload.report.eq(transfer.last),
            o.payload.clipped.eq(is_data & clipped),
        ]
        return m


class SkidBuffer(wiring.Component):
    """Passes a stream on at its full rate, with a register behind every output.

    The reader's ready therefore reaches these two words, and nothing further inside the core.

    Latency: 1 cycle.
    """

    i: Any
    o: Any
    description = __doc__

    def __init__(self, payload: Any) -> None:
        super().__init__({"i": In(stream.Signature(payload)), "o": Out(stream.Signature(payload))})
        self.spare = Signal(len(Value.cast(self.i.payload)), name="spare", reset_less=True)
        self.has_spare = Signal(name="has_spare")

    def elaborate(self, platform: object) -> Module:
        m, i, o = Module(), self.i, self.o
        m.d.comb += i.ready.eq(~self.has_spare)
        with m.If(i.ready):
            m.d.sync += [self.spare.eq(i.payload), self.has_spare.eq(i.valid)]
        with m.If(~o.valid | o.ready):
            m.d.sync += [o.valid.eq(self.has_spare | i.valid), self.has_spare.eq(0)]
            # Only a real word is shown, so the outputs are known from the reset on.
            with m.If(self.has_spare | i.valid):
                m.d.sync += Value.cast(o.payload).eq(Mux(self.has_spare, self.spare, i.payload))
        return m
