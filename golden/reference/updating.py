"""SVD updating (Moonen 1992, 2.2), and with the one-sided rule URV updating."""

import numpy as np

from .interface import Report, ranked
from .orthogonality import orthonormalize_pair, row_pairs
from .pivots import Rule
from .rotations import Angles, Matrix, givens


class Updating:
    """Holds the weighted rows as U R V^H, with R triangular and nearly diagonal.

    An update is a QR update and then `sequences` passes of the pivot down the diagonal.
    """

    def __init__(
        self,
        size: int,
        forget: float,
        rule: Rule,
        angles: Angles,
        *,
        complex: bool = False,
        sequences: int = 1,
    ) -> None:
        self.size, self.forget, self.sequences = size, forget, sequences
        self.rule, self.angles = rule, angles
        self.V: Matrix = np.eye(size, dtype=np.complex128 if complex else np.float64)
        self.R: Matrix = np.zeros_like(self.V)
        self._passes = 0
        self._pairs = row_pairs(size)

    def update(self, row: Matrix) -> None:
        self.append(row)
        self.refine()

    def append(self, row: Matrix) -> None:
        """Forget, and rotate the vector into R."""
        self.R *= self.forget
        qr_update(self.R, np.conj(row) @ self.V, self.angles)

    def refine(self) -> None:
        for _ in range(self.sequences):
            self._passes += 1
            for i in range(self.size - 1):
                self.pivot(i, swaps_rows(self._passes, i, self.size))
                orthonormalize_pair(self.V, *next(self._pairs))

    def pivot(self, i: int, swap_rows: bool) -> None:
        """Apply the rule to rows and columns i and i + 1."""
        pair = slice(i, i + 2)
        left, right = self.rule(self.R[pair, pair], self.angles, swap_rows)
        transform(self.R, i, left, right)
        self.V[:, pair] = self.V[:, pair] @ right

    def report(self) -> Report:
        return ranked(abs(self.R.diagonal()), self.V)


def swaps_rows(k: int, i: int, size: int) -> bool:
    """Whether pivot i (from 0) of pass k (from 1) is in the row-swapping half of the cycle."""
    return (2 * k + i + 1) % (2 * size) < size


def qr_update(R: Matrix, row: Matrix, angles: Angles) -> None:
    """Rotate `row` into the triangle, in place. What a rounded rotation leaves is dropped."""
    for i in range(len(R)):
        G = givens(R[i, i], row[i], angles)
        R[i, i:], row[i:] = G @ (R[i, i:], row[i:])


def transform(R: Matrix, i: int, left: Matrix, right: Matrix) -> None:
    """Rotate rows and columns i and i + 1 in place, and drop what stays under the diagonal."""
    pair = slice(i, i + 2)
    R[pair] = left @ R[pair]
    R[:, pair] = R[:, pair] @ right
    R[i + 1, i] = 0
