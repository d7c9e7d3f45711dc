"""A core as one Verilog file."""

from functools import lru_cache
from importlib.metadata import version
from typing import Any

from amaranth.hdl import ClockDomain, Module, Signal, Value

from ...golden import Spec
from ..limits import buildable
from ..tracker import Tracker
from .axis import lane_notes, lane_runs, pins
from .netlist import plain_verilog


@buildable
@lru_cache(maxsize=4)
def emit_verilog(spec: Spec) -> str:
    """Verilog-2005 with the top module `spec.name`; the same text for the same `spec`."""
    core = Tracker(spec)
    top, signals = _wire_up(core)
    return _header(spec, core.cycles_per_update) + plain_verilog(top, spec.name, signals)


def _wire_up(core: Tracker) -> tuple[Module, list[Signal]]:
    """A top-level module around `core`, and its signals in the order of `pins`."""
    m = Module()
    sync: Any = ClockDomain("sync")
    m.domains.sync = sync
    m.submodules.core = core
    signals = [sync.clk, sync.rst]
    streams = {"s": "i", "m": "o", "t": "tap"}
    for pin in pins(core.spec)[len(signals) :]:
        prefix, member = pin.name.split("_axis_t")
        stream = getattr(core, streams[prefix])
        if member in ("valid", "ready"):
            inner = getattr(stream, member)
        else:
            inner = stream.payload if prefix == "t" else getattr(stream.payload, member)
        inner, outer = Value.cast(inner), Signal(pin.bits, name=pin.name)
        assert len(inner) == pin.bits, f"{pin.name} has {len(inner)} bits in the core"
        m.d.comb += inner.eq(outer) if pin.direction == "input" else outer.eq(inner)
        signals.append(outer)
    return m, signals


def _header(spec: Spec, cycles_per_update: int) -> str:
    lines = [
        f"The SVD tracker {spec.name}, which takes a vector every {cycles_per_update} cycles.",
        f"Written by svdtrack {version('svdtrack')}, which puts no conditions on this file.",
        "To make it again:",
        f"  svdtrack generate {' '.join(spec.flags())} -o DIR",
        "",
        "Ports (AXI4-Stream):",
        *(f"  {p.direction:<6} {p.bits:>4}  {p.name:<13}  {p.meaning}" for p in pins(spec)),
        "",
        "Packing:",
        *(f"  {f.select:<31} / 2^{f.fraction_bits:<2}  {f.meaning}" for f in lane_runs(spec)),
        *(f"  {note}" for note in lane_notes(spec)),
    ]
    return "".join(f"// {line}".rstrip() + "\n" for line in lines) + "\n"
