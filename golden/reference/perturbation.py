"""Rank-r tracking by constrained perturbations (Champagne, Tables 1 to 3)."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from .interface import Report
from .rotations import Matrix

Reals = NDArray[np.floating]
Turns = Callable[[Reals, Reals], Iterator[tuple[int, int, float]]]
"""From |y| and the squared singular values, the (i, j, angle) that turn column i towards j."""


def every_pair(y: Reals, power: Reals) -> Iterator[tuple[int, int, float]]:
    """SVD1 (Table 2): r(r + 1) / 2 rotations, of 45° at most."""
    for i in range(len(y) - 1):
        for j in range(i + 1, len(y)):
            gap = power[i] - power[j]
            yield i, j, np.copysign(min(np.arctan2(y[i] * y[j], abs(gap)), np.pi / 4), gap)


def neighbours(y: Reals, power: Reals) -> Iterator[tuple[int, int, float]]:
    """SVD2 (Table 3): 2r - 1 rotations. No θ exceeds 45°, since its divisor is at least z²."""
    y, z = y[:-1], np.sqrt(np.cumsum(y[:0:-1] ** 2))[::-1]
    phi, theta = np.arctan2(z, y), np.arctan2(y * z, np.maximum(power[:-1], z**2))
    for i in reversed(range(len(y))):
        yield i, i + 1, theta[i] + (phi[i] if i else 0)
    for i in range(1, len(y)):
        yield i, i + 1, -phi[i]


class PerturbationUpdating:
    """Holds r singular vectors, and the squares of their singular values and of the noise level.

    It departs from Table 1 where the first-order terms stay the same. A quotient is taken as the
    angle's tangent, and its singular values already hold the new vector, so that no step
    overshoots, even from zero. The noise is averaged in power, as in the paper's (29).
    """

    def __init__(
        self, size: int, rank: int, forget: float, turns: Turns, *, complex: bool = False
    ) -> None:
        self.forget, self.turns = forget, turns
        self.U: Matrix = np.eye(size, rank, dtype=np.complex128 if complex else np.float64)
        self.power = np.zeros(rank + 1)

    def update(self, row: Matrix) -> None:
        size, rank = self.U.shape
        U, y = self._sphericalize(row)
        phases = np.divide(y, abs(y), out=np.ones_like(y), where=y != 0)
        U, y = U * phases, abs(y)
        power = self.forget**2 * self.power + y**2 / np.append(np.ones(rank), size - rank)
        for i, j, angle in self.turns(y, power):
            cos, sin = np.cos(angle), np.sin(angle)
            U[:, [i, j]] = U[:, [i, j]] @ [[cos, -sin], [sin, cos]]
        order = np.argsort(-power, kind="stable")
        self.U, self.power = (U / phases)[:, order[:-1]], power[order]

    def refine(self) -> None:
        """Nothing is left to diagonalize."""

    def report(self) -> Report:
        return np.sqrt(self.power), self.U.copy()

    def _sphericalize(self, x: Matrix) -> tuple[Matrix, Matrix]:
        """U with the direction of what it misses of x as one more column, and x in that basis."""
        y = self.U.conj().T @ x
        once = x - self.U @ y
        twice = once - self.U @ (self.U.conj().T @ once)
        length = np.linalg.norm(twice)
        # What shrinks again when it is projected again was rounding error.
        if length <= np.linalg.norm(once) / np.sqrt(2):
            return np.column_stack([self.U, 0 * twice]), np.append(y, 0)
        return np.column_stack([self.U, twice / length]), np.append(y, length)
