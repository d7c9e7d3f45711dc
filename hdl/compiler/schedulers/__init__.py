"""The ways to share operations out among units and cycles."""

from .swept import swept
from .tiled import tiled

__all__ = ["swept", "tiled"]
