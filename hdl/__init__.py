"""Amaranth components, and their Verilog."""

from .emitter.verilog import emit_verilog
from .integrator import Integrator
from .rank import Rank
from .timings import Timing, timing
from .tracker import Tracker

__all__ = ["Integrator", "Rank", "Timing", "Tracker", "emit_verilog", "timing"]
