"""A core as one Verilog file."""

from functools import lru_cache
from importlib.metadata import version

from ..golden import Spec
from .axis import fields, lane_notes, pins, wire_up
from .netlist import plain_verilog
from .tracker import Tracker


@lru_cache(maxsize=4)
def emit_verilog(spec: Spec) -> str:
    """Verilog-2005 with the top module `spec.name`; the same text for the same `spec`."""
    core = Tracker(spec)
    top, signals = wire_up(core, spec)
    return _header(spec, core.cycles_per_update) + plain_verilog(top, spec.name, signals)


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
        *(f"  {f.select:<31} / 2^{f.fraction_bits:<2}  {f.meaning}" for f in fields(spec)),
        *(f"  {note}" for note in lane_notes(spec)),
    ]
    return "".join(f"// {line}".rstrip() + "\n" for line in lines) + "\n"
