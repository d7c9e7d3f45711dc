"""The ways to share operations out among units and cycles."""

from .interleaved import interleaved
from .swept import swept

__all__ = ["interleaved", "swept"]
