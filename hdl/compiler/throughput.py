"""Choosing the cells of an array that streams keep busy. No result changes."""

from collections import Counter

from ...golden.blocks.block import Block
from ...golden.blocks.mu import MuRotator
from ...golden.blocks.rotator import Rotator
from ...golden.blocks.throughput import ThreeProductRotator, UnrolledMuRotator
from .graph import Operation

_UNROLLED_AREA = 2
"""The iterative μ-rotators, with their links, that take about the area of one unrolled one."""


def for_throughput(operations: list[Operation], period: int, slack: bool) -> list[Operation]:
    """`operations` on the cells that do most for their area; on slower ones only given `slack`."""
    uses = Counter(operation.block for operation in operations)
    better = {block: _better(block, count, period, slack) for block, count in uses.items()}
    for operation in operations:
        operation.block = better[operation.block]
    return operations


def _better(block: Block, uses: int, period: int, slack: bool) -> Block:
    if isinstance(block, Rotator) and slack and not block.data.complex:
        # x + y is a bit longer than x, which a word that just fits a DSP could not afford.
        longer = block.data.bits > block.coefficient.bits
        return ThreeProductRotator(block.data, block.coefficient) if longer else block
    if isinstance(block, MuRotator):
        iterative, unrolled = uses * block.interval / period, -(-uses // period)
        if iterative > _UNROLLED_AREA * unrolled:
            return UnrolledMuRotator(block.data, block.precision)
    return block
