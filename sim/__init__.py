"""Recordings through a core, and what can be learned from the reports."""

from .recordings import Recording
from .result import Result
from .run import simulate

__all__ = ["Recording", "Result", "simulate"]
