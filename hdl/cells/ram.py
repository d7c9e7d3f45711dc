"""RAM whose output is a register."""

from amaranth.lib.memory import Memory

_SHALLOW = 32
_BLOCK = {"ram_style": "block", "no_rw_check": 1}


def registered_ram(bits: int, depth: int) -> Memory:
    """A RAM for words that are never needed from a read in the cycle of their writing.

    Saying so spares a block RAM the logic that would settle such a collision.
    """
    return Memory(shape=bits, depth=depth, init=[], attrs=_BLOCK if depth > _SHALLOW else {})
