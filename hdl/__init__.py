"""Amaranth components, and their Verilog."""

from .emitter.verilog import emit_verilog
from .plan import Timing, timing
from .tracker import Tracker

__all__ = ["Timing", "Tracker", "emit_verilog", "timing"]
