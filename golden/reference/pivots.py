"""The pivot rules: which rotations a triangular 2x2 diagonal block asks for.

A rule gives (left, right) such that left @ block @ right is upper triangular again, with its
diagonal entries exchanged. Without that exchange only neighbours would ever meet.
"""

from collections.abc import Callable
from math import atan2, pi

from .rotations import SWAP, Angles, Matrix, givens, normalized, phase, rotation

Rule = Callable[[Matrix, Angles, bool], tuple[Matrix, Matrix]]
"""Takes the block, the angles on offer, and whether a one-sided rule is to swap the rows."""


def sum_difference(block: Matrix, angles: Angles, swap_rows: bool) -> tuple[Matrix, Matrix]:
    """The 2x2 SVD from two independent angles: Götze 1996, (17) to (21)."""
    a, b, d = abs(block[0, 0]), abs(block[0, 1]), abs(block[1, 1])
    half_r = angles.half(atan2(-b, d + a))
    half_s = angles.half((atan2(b, d - a) + pi / 2) % pi - pi / 2)
    left_phase = phase(block[0, 1]) * phase(block[1, 1]).conjugate()
    right_phase = phase(block[0, 1]) * phase(block[0, 0]).conjugate()
    left, right = rotation(half_r - half_s, left_phase), rotation(half_s + half_r, right_phase)
    return SWAP @ left, right @ SWAP


def restoring(block: Matrix, angles: Angles, swap_rows: bool) -> tuple[Matrix, Matrix]:
    """A first-order rotation on one side, and on the other the one that restores the triangle.

    This is approximation 1 of Moonen 1993, 5.1.
    """
    scaled = normalized(block)
    a, b, d = scaled[0, 0], scaled[0, 1], scaled[1, 1]
    gap = abs(abs(a) ** 2 - abs(d) ** 2) + abs(b) ** 2
    if abs(a) >= abs(d):
        left = SWAP @ givens(gap, d * b.conjugate(), angles)
        return left, restore_from_right(left @ block, angles)
    right = SWAP @ givens(gap, a.conjugate() * b, angles).conj().T
    return restore_from_left(block @ right, angles), right


def one_sided(block: Matrix, angles: Angles, swap_rows: bool) -> tuple[Matrix, Matrix]:
    """A swap on one side and a rotation on the other: Moonen, Van Dooren and Vanpoucke, IV."""
    if swap_rows:
        return SWAP, restore_from_right(SWAP @ block, angles)
    return restore_from_left(block @ SWAP, angles), SWAP


def restore_from_left(block: Matrix, angles: Angles) -> Matrix:
    """The row rotation that makes `block` upper triangular."""
    return givens(block[0, 0], block[1, 0], angles)


def restore_from_right(block: Matrix, angles: Angles) -> Matrix:
    """The column rotation that makes `block` upper triangular."""
    return givens(block[1, 0], block[1, 1], angles).T @ SWAP
