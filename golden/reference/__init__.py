"""Float references: the papers' algorithms as sequential loops, in double precision."""

from .interface import Tracker
from .trackers import tracker

__all__ = ["Tracker", "tracker"]
