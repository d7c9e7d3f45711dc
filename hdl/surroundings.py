"""The stages between a core's pins and its buffers: the bus, the registers, the conditioning."""

from functools import cached_property
from typing import Any

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring

from ..golden import Ports, Spec
from ..golden.conditioning.options import is_conditioned
from ..golden.description.axis import Stream
from ..golden.registers.options import first_interval, has_timer, longest_packet
from .bus import Packer, Unpacker
from .cells.fixed import wire
from .conditioning.stage import Conditioner, conditioning_cycles
from .control.buffers import SkidBuffer, payload_shape, queue
from .plan import last_cycle, period
from .registers.dispatcher import Dispatcher
from .registers.gate import GATE_CYCLES, Gate

_FLAGS = 64
"""More than the reports, or the transfers, that can be on their way outside the array at the full
rate. If that many were, the input would wait."""
_BUS_CYCLES = 4


def surrounding_cycles(spec: Spec) -> int:
    """What these stages add from a vector's last byte to the first byte of its report."""
    bus = (_BUS_CYCLES + spec.bus_width // 8) if spec.bus_width else 0
    return conditioning_cycles(spec) + GATE_CYCLES * has_timer(spec) + bus


class Surroundings:
    """Builds those that a core has into its module `m`. `inputs` are the ones before the buffer."""

    def __init__(self, m: Module, ports: Ports) -> None:
        self.m, self.ports, spec = m, ports, ports.spec
        self.unpacker: Any = Unpacker(ports) if spec.bus_width else None
        self.dispatcher: Any = Dispatcher(ports) if has_timer(spec) else None
        self.conditioner: Any = Conditioner(spec) if is_conditioned(spec) else None
        self.gate: Any = Gate(ports) if has_timer(spec) else None
        names = "unpacker", "dispatcher", "conditioner"
        self.inputs = {name: stage for name in names if (stage := getattr(self, name))}
        self._room: Any = 1
        if self.dispatcher and not spec.registers:
            m.d.comb += self.dispatcher.interval.eq(first_interval(spec))

    @property
    def most_inside(self) -> int:
        """The most reports, or words of an output, that can be on their way through the core."""
        return _FLAGS + last_cycle(self.ports.spec) // period(self.ports.spec)

    def output(self, port: Stream, pins: Any) -> Any:
        """Build the way of an output to its `pins`, and return the stream where it starts."""
        m, packing, dispatcher = self.m, self.ports.packings[port.name], self.dispatcher
        m.submodules[f"{port.name}_buffer"] = skid = SkidBuffer(payload_shape(packing.wire))
        wiring.connect(m, skid.o, pins)
        start = skid.i
        if packing.bus_width:
            m.submodules[f"{port.name}_packer"] = packer = Packer(packing)
            wiring.connect(m, packer.o, start)
            start = packer.i
            if port.per == "transfer":
                sent, taken = (s.valid & s.ready for s in (dispatcher.o, packer.i))
                ends = self._along(f"{port.name}_ends", self._packet_ends, sent, taken)
                m.d.comb += packer.ends.eq(ends)
        if self.gate and port.name == "report":
            m.submodules.report_gate = gate = self.gate
            wiring.connect(m, gate.o, start)
            start = gate.i
            asked = self._along("asked", dispatcher.asked, dispatcher.reported, gate.through)
            m.d.comb += gate.asked.eq(asked)
        return start

    def hold(self, reason: Any) -> None:
        """Keep the input waiting while `reason` is high."""
        self._room = ~reason & self._room
        self.m.d.comb += self.dispatcher.room.eq(self._room)

    @cached_property
    def _packet_ends(self) -> Any:
        """High as a transfer passes after which a report is due, or after which one would be if
        every transfer counted for the timer. The packers see to the longest packet themselves."""
        m, dispatcher, spec = self.m, self.dispatcher, self.ports.spec
        if not spec.registers or spec.integrate:
            return dispatcher.reported
        interval, most = dispatcher.interval, longest_packet(spec)
        words = Signal(range(most), name="words_since_report", init=1)
        is_late = interval.any() & (words == interval)
        ends = wire(m, "packet_ends", dispatcher.reported | is_late)
        with m.If(dispatcher.o.valid & dispatcher.o.ready):
            m.d.sync += words.eq(Mux(ends, 1, words + 1))
        with m.If(dispatcher.retime):
            m.d.sync += words.eq(1)
        return ends

    def _along(self, name: str, flag: Any, entering: Any, leaving: Any) -> Any:
        """A `flag` of the dispatcher, as it was for the oldest item that has not yet left."""
        self.m.submodules[f"{name}_queue"] = fifo = queue(
            1, self.most_inside, "The flags that go round the tracker"
        )
        self.hold(~fifo.w_rdy)
        self.m.d.comb += [fifo.w_data.eq(flag), fifo.w_en.eq(entering), fifo.r_en.eq(leaving)]
        return fifo.r_data
