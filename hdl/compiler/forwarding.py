"""Forwarding: a result goes from its cell's last stage straight to the next unit's multiplexer.

That saves the cycle which a link takes, and lengthens the clock by a multiplexer and a wire. So it
is kept to the operations on and beside the diagonal, which make up the feedback loop.
"""

from .graph import Operation

_BAND = 2
"""How far from the diagonal results are forwarded. No array's loop is shorter with a wider band."""


def forward(operations: list[Operation]) -> list[Operation]:
    """`operations`, with leave to forward results within the band."""
    band = {k for k, o in enumerate(operations) if o.row >= 0 and o.column - o.row <= _BAND}
    for number in band:
        feeders = {producer for feeds in operations[number].feeds() for producer, _ in feeds}
        operations[number].forwarded = frozenset(feeders & band)
    return operations
