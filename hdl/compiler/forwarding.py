"""Forwarding: a result goes from its cell's last stage straight to the next unit's multiplexer.

That saves the cycle which a link takes, and lengthens the clock by a multiplexer and a wire. So it
is kept to the operations on and beside the diagonal, which make up the feedback loop.
"""

from collections.abc import Sequence
from dataclasses import replace

from ...golden.blocks.rotator import Rotator
from .graph import Operation

_BAND = 2
"""How far from the diagonal results are forwarded. No array's loop is shorter with a wider band."""


def forward(operations: Sequence[Operation], from_rotators: bool = True) -> list[Operation]:
    """`operations`, with leave to forward results within the band.

    A rotator's last stage adds, rounds and saturates, so its forwarded results are the slowest.
    """
    band = {k for k, o in enumerate(operations) if o.row >= 0 and o.column - o.row <= _BAND}
    sources = {k for k in band if from_rotators or not isinstance(operations[k].block, Rotator)}
    found = list(operations)
    for number in band:
        feeders = {producer for feeds in found[number].feeds() for producer, _ in feeds}
        found[number] = replace(found[number], forwarded=frozenset(feeders & sources))
    return found
