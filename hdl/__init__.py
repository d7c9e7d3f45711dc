"""Amaranth components, and their Verilog."""

from .plan import Timing, timing
from .tracker import Tracker
from .verilog import emit_verilog

__all__ = ["Timing", "Tracker", "emit_verilog", "timing"]
