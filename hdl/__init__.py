"""Amaranth components, and their Verilog."""

from .apply import Apply
from .conditioning import Conditioner
from .emitter.verilog import emit_verilog
from .integrator import Integrator
from .rank import Rank
from .spectrum import Spectrum
from .timings import Timing, timing
from .tracker import Tracker
from .weights import Weights

__all__ = [
    "Apply",
    "Conditioner",
    "Integrator",
    "Rank",
    "Spectrum",
    "Timing",
    "Tracker",
    "Weights",
    "emit_verilog",
    "timing",
]
