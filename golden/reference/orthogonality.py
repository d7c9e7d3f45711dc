"""Re-orthogonalization of the rows of V, a pair at a time: Moonen 1992, 2.2."""

from collections.abc import Iterator
from itertools import combinations, cycle

import numpy as np

from .rotations import Matrix


def row_pairs(size: int) -> Iterator[tuple[int, int]]:
    """All pairs of rows, sweep after sweep."""
    return cycle(combinations(range(size), 2))


def orthonormalize_pair(V: Matrix, p: int, q: int) -> None:
    """Square the distance of rows p and q from an orthonormal pair, in place."""
    x, y = V[p], V[q]
    overlap = np.vdot(y, x) / 2
    V[p], V[q] = (
        x / np.sqrt(np.vdot(x, x).real) - overlap * y,
        y / np.sqrt(np.vdot(y, y).real) - overlap.conjugate() * x,
    )
