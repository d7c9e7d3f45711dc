"""The ways to share operations out among units and cycles."""

from .interleaved import interleaved
from .swept import swept
from .tiled import tiled

__all__ = ["interleaved", "swept", "tiled"]
