"""What lies between a core's pins and its stages: the bus, the timer, and the outputs' buffers."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal, Value
from amaranth.lib import wiring

from ..golden.ports import Ports
from ..golden.streams.packing import Packing
from ..golden.streams.port import REPORT, Port
from .bus import Packer, Unpacker
from .cells.fixed import wire
from .crossing.packets import PacketCrossing
from .plan import CorePlan
from .registers.dispatcher import Dispatcher
from .registers.gate import Gate
from .stream.buffers import DeepSkidBuffer, SkidBuffer, behind_buffer, queue
from .stream.payload import moves, payload_shape, samples
from .stream.steps import each_round

_FLAGS = 64
"""More than the reports, or the transfers, that can be on their way outside the array at the full
rate, unless a stage queues them. If that many were, the input would wait."""
_IN_BUFFERS = 16
"""More than the requests for reports that wait outside the stages that count their own."""


class Wrapper:
    """Builds into a core's module `m` those of them that it has."""

    def __init__(self, m: Module, core: CorePlan) -> None:
        self.m, self._pipeline, self._ports = m, core.pipeline, Ports(core.pipeline)
        pipeline, link = core.pipeline, core.pipeline.input
        beside = max(_FLAGS, core.reports_held + _IN_BUFFERS)
        held = sum(plan.transfers_held for plan in core.stages)
        self.most_inside = beside + core.tracker.updates_under_way + held
        """The most reports, or words of an output, that can be on their way through the core."""
        self.burst = pipeline.burst
        self.bus_clock = pipeline.bus_clock
        self.unpacker: Any = Unpacker(self._ports.wires[0], link) if pipeline.bus_width else None
        self.dispatcher: Any = Dispatcher(link) if pipeline.has_timer else None
        self.gate: Any = Gate(pipeline.outputs[REPORT]) if pipeline.has_timer else None
        self._deep = core.depth > 0
        self._room: Any = 1
        if self.dispatcher and not pipeline.has_registers:
            m.d.comb += self.dispatcher.interval.eq(pipeline.first_interval)

    def input(self, pins: Any) -> Any:
        """Build the way from the input's `pins`, and return the samples that it ends in."""
        m, link, source = self.m, self._pipeline.input, pins
        for name, part in (("unpacker", self.unpacker), ("dispatcher", self.dispatcher)):
            if part:
                m.submodules[name] = part
                wiring.connect(m, source, part.i)
                source = part.o
        if link.streams == 1 or not link.in_turn:
            return source
        numbered = samples(link).create(path=("numbered",))
        turn = Signal(range(link.streams), name="turn")
        wiring.connect(m, source, wiring.flipped(numbered))
        m.d.comb += numbered.payload.stream.eq(turn)
        if self.dispatcher:
            m.d.comb += self.dispatcher.stream.eq(turn)
        with m.If(moves(numbered)):
            m.d.sync += turn.eq(Mux(turn == link.streams - 1, 0, turn + 1))
        return numbered

    def output(self, port: Port, pins: Any) -> Any:
        """Build the way of an output to its `pins`, and return the stream where it starts."""
        packing = self._ports.packings[port.name]
        start = self._buffered(packing, pins)
        if packing.bus_width:
            start = self._packed(packing, start)
        return self._gated(port, start) if self.gate and port.name == REPORT else start

    def _before(self, reader: Any, name: str, part: Any) -> Any:
        """Put a `part` before the stream `reader`, and return its input."""
        self.m.submodules[name] = part
        wiring.connect(self.m, part.o, reader)
        return part.i

    def _buffered(self, packing: Packing, reader: Any) -> Any:
        """A crossing to the bus's clock serves as the skid buffer, unless the core is deep."""
        name, shape = packing.port.name, payload_shape(packing.wire)
        if crosses := self._pipeline.on_bus_clock(packing.port):
            reader = self._before(reader, f"{name}_crossing", PacketCrossing(packing.wire))
        if self._deep:
            return self._before(reader, f"{name}_buffer", DeepSkidBuffer(shape))
        return reader if crosses else self._before(reader, f"{name}_buffer", SkidBuffer(shape))

    def _packed(self, packing: Packing, reader: Any) -> Any:
        m, port, dispatcher, packer = self.m, packing.port, self.dispatcher, Packer(packing)
        start = self._before(reader, f"{port.name}_packer", packer)
        if self._deep:
            start = behind_buffer(m, f"{port.name}_packer_buffer", start)
        # A burst is as long as a packet may be, so the packer ends that by itself.
        if port.per != "report" and port.burst == 1:
            due = moves(dispatcher.o) if port.per == "transfer" else dispatcher.step_ends
            ends = self._packet_ends(packing, due)
            m.d.comb += packer.ends.eq(self._along(f"{port.name}_ends", ends, due, moves(packer.i)))
        return start

    def _gated(self, port: Port, reader: Any) -> Any:
        dispatcher, start, asked = (
            self.dispatcher,
            self._before(reader, "report_gate", self.gate),
            1,
        )
        if port.may_skip:
            through = each_round(self.m, "reports", self.gate.through, port.burst)
            asked = self._along("asked", dispatcher.asked, dispatcher.reported, through)
        self.m.d.comb += self.gate.asked.eq(asked)
        return start

    def hold(self, reason: Value) -> None:
        """Keep the input waiting while `reason` is high."""
        self._room = ~reason & self._room
        self.m.d.comb += self.dispatcher.room.eq(self._room)

    def _packet_ends(self, packing: Packing, due: Value) -> Value:
        """Whether a word that is `due` ends its packet: if a report is due with it, or would be if
        every word counted for the timer. The packers see to the longest packet themselves."""
        m, dispatcher, pipeline = self.m, self.dispatcher, self._pipeline
        if not pipeline.has_registers or pipeline.input.step:
            return dispatcher.reported
        interval, name = dispatcher.interval, packing.port.name
        words = Signal(range(packing.words), name=f"{name}_words_since_report", init=1)
        is_late = interval.any() & (words == interval)
        ends = wire(m, f"{name}_packet_ends", dispatcher.reported | is_late)
        with m.If(due):
            m.d.sync += words.eq(Mux(ends, 1, words + 1))
        with m.If(dispatcher.retime):
            m.d.sync += words.eq(1)
        return ends

    def _along(self, name: str, flag: Value, entering: Value, leaving: Value) -> Value:
        """A `flag` of the dispatcher, as it was for the oldest item that has not yet left."""
        self.m.submodules[f"{name}_queue"] = fifo = queue(
            1, self.most_inside, "The flags that go round the tracker"
        )
        self.hold(~fifo.w_rdy)
        self.m.d.comb += [fifo.w_data.eq(flag), fifo.w_en.eq(entering), fifo.r_en.eq(leaving)]
        return fifo.r_data
