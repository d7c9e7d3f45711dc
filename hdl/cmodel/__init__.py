"""Bit-exact C, made from a program's calls on a `Machine` and from the twins of its blocks.

`CSource` does that for any program, and `emit_c_model` for a core.
"""

from .source import CSource
from .tracker import emit_c_model

__all__ = ["CSource", "emit_c_model"]
