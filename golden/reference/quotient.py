"""QSVD and QURV updating of a matrix pair: Moonen, Van Dooren and Vanpoucke, section VI."""

from collections.abc import Callable

import numpy as np

from .interface import Report, ranked
from .orthogonality import orthonormalize_pair, row_pairs
from .pivots import restore_from_left, restore_from_right, sum_difference
from .rotations import SWAP, Angles, Matrix, normalized
from .updating import qr_update, swaps_rows, transform

PairRule = Callable[[Matrix, Matrix, Angles, bool], tuple[Matrix, Matrix, Matrix]]
"""Gives a left rotation for each of two blocks, and the right one that they share."""


def qr_type(
    first: Matrix, second: Matrix, angles: Angles, swap_rows: bool
) -> tuple[Matrix, Matrix, Matrix]:
    """Swap the rows of one block, restore it from the right, and the other from the left."""
    right = restore_from_right(SWAP @ (first if swap_rows else second), angles)
    left = restore_from_left((second if swap_rows else first) @ right, angles)
    return (SWAP, left, right) if swap_rows else (left, SWAP, right)


def two_sided(
    first: Matrix, second: Matrix, angles: Angles, swap_rows: bool
) -> tuple[Matrix, Matrix, Matrix]:
    """The 2x2 QSVD, from the SVD of `first` times the adjugate of `second`."""
    first, second = normalized(first), normalized(second)
    adjugate = np.array([[second[1, 1], -second[0, 1]], [0, second[0, 0]]])
    left, other = sum_difference(first @ adjugate, angles, swap_rows)
    other = other.conj().T
    # The two lower rows are now parallel. The longer has lost less to cancellation.
    safer = max(left @ first, other @ second, key=lambda block: abs(block[1]).max())
    return left, other, restore_from_right(safer, angles)


class QuotientUpdating:
    """Holds the data as U1 R1 Q^H and the noise as U2 R2 Q^H, with R1 R2^-1 nearly diagonal.

    R2 is never inverted, and may be singular.
    """

    def __init__(
        self, size: int, forget: float, rule: PairRule, angles: Angles, *, complex: bool = False
    ) -> None:
        self.size, self.forget = size, forget
        self.rule, self.angles = rule, angles
        self.Q: Matrix = np.eye(size, dtype=np.complex128 if complex else np.float64)
        self.R1: Matrix = np.zeros_like(self.Q)
        self.R2: Matrix = np.zeros_like(self.Q)
        self._passes = 0
        self._pairs = row_pairs(size)

    def update(self, row: Matrix) -> None:
        self.append(row)
        self.refine()

    def append(self, row: Matrix) -> None:
        """Forget, and rotate a data vector and a noise vector, joined, into R1 and R2."""
        for R, vector in zip((self.R1, self.R2), np.reshape(row, (2, self.size)), strict=True):
            R *= self.forget
            qr_update(R, vector.conj() @ self.Q, self.angles)

    def refine(self) -> None:
        self._passes += 1
        for i in range(self.size - 1):
            self.pivot(i, swaps_rows(self._passes, i, self.size))
            orthonormalize_pair(self.Q, *next(self._pairs))

    def pivot(self, i: int, swap_rows: bool) -> None:
        """Apply the rule to rows and columns i and i + 1."""
        pair = slice(i, i + 2)
        blocks = self.R1[pair, pair], self.R2[pair, pair]
        left1, left2, right = self.rule(*blocks, self.angles, swap_rows)
        transform(self.R1, i, left1, right)
        transform(self.R2, i, left2, right)
        self.Q[:, pair] = self.Q[:, pair] @ right

    def report(self) -> Report:
        """|r1_ii / r2_ii|, with 0 / 0 as 0, and the normalized rows of R1 Q^H as columns.

        The columns are not orthogonal. A zero row gives its column of Q.
        """
        data, noise = abs(self.R1.diagonal()), abs(self.R2.diagonal())
        with np.errstate(divide="ignore", over="ignore"):
            sigma = data / np.where(data > 0, noise, 1)
        V = self.Q @ self.R1.conj().T
        lengths = np.linalg.norm(V, axis=0)
        return ranked(sigma, np.divide(V, lengths, out=self.Q.copy(), where=lengths > 0))
