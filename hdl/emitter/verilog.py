"""A core as one Verilog file."""

from functools import lru_cache
from importlib.metadata import version
from typing import Any

from amaranth.hdl import ClockDomain, Module, Signal

from ...golden import Spec
from ..cells.cell import counted
from ..control.buffers import payload_members
from ..registers.axil import PREFIX
from ..timings import bus_limit, check_core, cycles_per_transfer, timing
from ..tracker import Tracker, member_name
from .axis import lane_notes, lane_runs, pins
from .memories import Initial
from .netlist import plain_verilog


def emit_verilog(spec: Spec, *, watch: bool = False) -> str:
    """Verilog-2005 with the top module `spec.name`; the same text for the same `spec`.

    `watch` adds registers that show R's diagonal, V and the rotations in a waveform.
    """
    check_core(spec)
    return core_verilog(spec, bool(watch), Initial.allowed(spec.initial))


@lru_cache(maxsize=4)
def core_verilog(spec: Spec, watch: bool, initial: Initial) -> str:
    core = _Pinned(spec, watch)
    body = plain_verilog(core, spec.name, core.signals, initial=initial)
    return _header(spec) + body


class _Pinned(Tracker):
    """A core with the `signals` of its Verilog module, in the order of `pins`."""

    def __init__(self, spec: Spec, watch: bool) -> None:
        super().__init__(spec, watch=watch)
        self._sync: Any = ClockDomain("sync")
        self.signals = [self._sync.clk, self._sync.rst]
        self._pins = pins(spec)[len(self.signals) :]
        self.signals += [Signal(pin.bits, name=pin.name) for pin in self._pins]

    @property
    def description(self) -> str:
        return (
            "The whole core: a buffer at each port, and the stages between them.\n\nLatency: at "
            f"most {timing(self.spec).latency_cycles} cycles from a transfer to its report."
        )

    def elaborate(self, platform: object) -> Module:
        m = super().elaborate(platform)
        m.domains.sync = self._sync
        inside = {}
        for port in self._ports.wires:
            stream = getattr(self, member_name(port))
            members = payload_members(port, stream.payload)
            members |= {"valid": stream.valid, "ready": stream.ready}
            inside |= {f"{port.prefix}_t{member}": value for member, value in members.items()}
        if self.spec.registers:
            names = self.registers.signature.members
            inside |= {f"{PREFIX}_{name}": getattr(self.registers, name) for name in names}
        for pin, outer in zip(self._pins, self.signals[-len(self._pins) :], strict=True):
            inner = inside[pin.name]
            assert len(inner) == pin.bits, f"{pin.name} has {len(inner)} bits in the core"
            m.d.comb += inner.eq(outer) if pin.direction == "input" else outer.eq(inner)
        return m


def _header(spec: Spec) -> str:
    rate = f"a vector every {cycles_per_transfer(spec)} cycles"
    if spec.integrate:
        rate = f"{counted(spec.parallel, 'vector')} in every cycle"
    rate += " behind its bus" * bool(bus_limit(spec))
    lines = [
        f"The SVD tracker {spec.name}, which takes {rate}.",
        f"Written by svdtrack {version('svdtrack')}, which puts no conditions on this file.",
        "To make it again:",
        f"  svdtrack generate {' '.join(spec.header_flags())} -o DIR",
        "",
        *["Nothing has a value at power-up: hold rst high for a cycle first.", ""]
        * (not spec.initial),
        f"Ports (AXI4-Stream{', AXI4-Lite' * spec.registers}):",
        *(f"  {p.direction:<6} {p.bits:>4}  {p.name:<13}  {p.meaning}" for p in pins(spec)),
        "",
        "Packing:",
        *(f"  {f.select:<31} / 2^{f.fraction_bits:<2}  {f.meaning}" for f in lane_runs(spec)),
        *(f"  {note}" for note in lane_notes(spec)),
    ]
    return "".join(f"// {line}".rstrip() + "\n" for line in lines) + "\n"
