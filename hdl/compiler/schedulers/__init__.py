"""The ways to share operations out among units and cycles."""

from .swept import streamed
from .tiled import tiled

__all__ = ["streamed", "tiled"]
