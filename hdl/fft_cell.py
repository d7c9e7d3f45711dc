"""The FFT or its inverse on its own, with the pins of two AXI4-Stream ports."""

from typing import Any

from amaranth.hdl import ClockDomain, Elaboratable, Module, Signal, Value
from amaranth.lib import wiring

from ..golden.fft_cell import FftCellSpec
from .pins import Pin, stream_pins
from .plan import Pace, Paced
from .stages.fft import Fft
from .stages.fft.plan import FramePlan, check_buildable
from .stages.input_buffer import InputBuffer
from .stages.inverse_fft.hardware import OverlapAdd
from .stages.inverse_fft.plan import InversePlan
from .stream.payload import moves

_INPUT_CYCLES = 1
_CLOCKING = (
    Pin("clk", "input", 1, "everything happens on its rising edge"),
    Pin("rst", "input", 1, "synchronous reset, active high"),
)


class FftCellPlan:
    """The `pins` of a cell, its hardware and its cycles."""

    def __init__(self, spec: FftCellSpec) -> None:
        check_buildable(spec.fft)
        self.spec, forward = spec, FramePlan(spec.forward, 1)
        self.cycles = forward.sample_cycles
        """From one sample to the next, at best."""
        self.inverse = InversePlan(spec.inverse, self.cycles)
        plan = self.inverse if spec.is_inverse else forward
        self.sharing, self.latency = plan.sharing, plan.latency + _INPUT_CYCLES
        self.pins = [*_CLOCKING, *(pin for port in spec.ports for pin in stream_pins(port))]

    @property
    def description(self) -> str:
        band = self.spec.forward.band
        bins = f"the bins {band.first} to {band.first + band.count - 1}"
        what = f"The samples that have {bins}" if self.spec.is_inverse else bins.capitalize()
        return (
            f"{what} in frames of {band.length} samples under a Hann window, each {band.hop} "
            f"after the last.\n\nLatency: at most {self.latency} cycles from a frame's last "
            f"transfer in to its last transfer out. A sample takes {self.cycles} cycles."
        )


class FftCell(Elaboratable):
    """`signals` are those of its Verilog module, in the order of the plan's `pins`."""

    def __init__(self, plan: FftCellPlan) -> None:
        self._spec, self._inverse, self.description = plan.spec, plan.inverse, plan.description
        self._sync: Any = ClockDomain("sync")
        self._pin = {pin.name: Signal(pin.bits, name=pin.name) for pin in plan.pins[2:]}
        self.signals = [self._sync.clk, self._sync.rst, *self._pin.values()]

    def elaborate(self, platform: object) -> Module:
        m, pin, spec = Module(), self._pin, self._spec
        m.domains.sync = self._sync
        m.submodules.input_buffer = buffer = InputBuffer(spec.link)
        o, valid, overflow = (self._inverted if spec.is_inverse else self._bins)(m, buffer.o)
        length = spec.ports[1].length
        place = Signal(range(length), name="place_in_frame")
        with m.If(valid & o.ready):
            m.d.sync += place.eq((place + 1) & ~pin["m_axis_tlast"].replicate(len(place)))
        m.d.comb += [
            buffer.i.valid.eq(pin["s_axis_tvalid"]),
            buffer.i.payload.data.eq(pin["s_axis_tdata"]),
            pin["s_axis_tready"].eq(buffer.i.ready),
            o.ready.eq(pin["m_axis_tready"] | ~valid),
            pin["m_axis_tvalid"].eq(valid),
            pin["m_axis_tdata"].eq(o.payload.data),
            pin["m_axis_tlast"].eq(place == length - 1),
            pin["m_axis_tuser"].eq(overflow),
        ]
        return m

    def _bins(self, m: Module, i: Any) -> tuple[Any, Value, Value]:
        m.submodules.fft = fft = Fft(Paced(self._spec.forward, Pace(1)))
        wiring.connect(m, i, fft.i)
        return fft.o, fft.o.valid, fft.o.payload.clipped

    def _inverted(self, m: Module, i: Any) -> tuple[Any, Value, Value]:
        """Every command is data. The zeros that come before the first sample are dropped."""
        m.submodules.frames = frames = OverlapAdd(self._inverse)
        dropped = Signal(range(self._spec.inverse.delay + 1), name="dropped")
        with m.If(moves(frames.o) & ~dropped[-1]):
            m.d.sync += dropped.eq(dropped + 1)
        m.d.comb += [
            frames.commands.valid.eq(1),
            frames.bins.valid.eq(i.valid),
            frames.bins.payload.data.eq(i.payload.data),
            frames.bins.payload.user.eq(i.payload.clipped),
            i.ready.eq(frames.bins.ready),
        ]
        return frames.o, frames.o.valid & dropped[-1], frames.o.payload.user
