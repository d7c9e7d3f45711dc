"""Recordings through a core, and what can be learned from the reports."""

from .calibration import Calibration, calibrate
from .recordings import Recording
from .result import Result
from .run import simulate

__all__ = ["Calibration", "Recording", "Result", "calibrate", "simulate"]
