"""The apply stage: y = W^H x at the input's full rate."""

from .stage import Apply

__all__ = ["Apply"]
