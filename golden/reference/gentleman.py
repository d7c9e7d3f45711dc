"""Square-root-free SVD updating with Gentleman's rotations: Moonen 1993, section 5."""

from math import frexp

import numpy as np

from .interface import Report, ranked
from .orthogonality import row_pairs
from .rotations import Matrix, normalized
from .updating import transform


class GentlemanUpdating:
    """Holds R as D_row^½ `R` D_col^½ and V as `V` D_col^½, for real data.

    Every rotation is a matrix with two ones, so a pair costs two multiplications, and only
    `report` takes a square root. `approximation` is the paper's 1 (tangent σ) or 2 (tangent
    σ / (1 + σ²)). The scale factors stay in [1/4, 1).
    """

    def __init__(self, size: int, forget: float, *, approximation: int = 1) -> None:
        self.size, self.forget, self.approximation = size, forget, approximation
        self.R: Matrix = np.zeros((size, size))
        self.V: Matrix = 2 * np.eye(size)
        self.d_row: Matrix = np.full(size, 0.25)
        self.d_col: Matrix = np.full(size, 0.25)
        self._pairs = row_pairs(size)

    def update(self, row: Matrix) -> None:
        self.append(row)
        self.refine()

    def append(self, row: Matrix) -> None:
        """Forget, and rotate the vector into R."""
        R = self.R
        self.d_row *= self.forget**2
        y, weight = row @ self.V, 1.0
        for i in range(self.size):
            G, (self.d_row[i], weight) = _annihilate(R[i, i], y[i], self.d_row[i], weight)
            R[i, i:], y[i:] = G @ (R[i, i:], y[i:])

    def refine(self) -> None:
        for i in range(self.size - 1):
            self.pivot(i, False)
            self._renormalize(i)
            self._orthonormalize_pair(*next(self._pairs))
        self._renormalize(self.size - 1)

    def report(self) -> Report:
        sigma = abs(self.R.diagonal()) * np.sqrt(self.d_row * self.d_col)
        return ranked(sigma, self.V * np.sqrt(self.d_col))

    def pivot(self, i: int, swap_rows: bool) -> None:
        """Apply the restoring rule, which ignores `swap_rows`, to rows and columns i and i + 1."""
        pair = slice(i, i + 2)
        block, rows, columns = self.R[pair, pair], self.d_row[pair], self.d_col[pair]
        scaled = normalized(block)
        (a, b), (_, d) = scaled
        (a2, b2), (_, d2) = np.outer(rows, columns) * scaled**2
        gap = abs(a2 - d2) + b2
        if self.approximation == 2 and gap:
            gap += min(a2, d2) * b2 / gap
        # The tangent is `product` times the root of the two scale factors on its side.
        if a2 >= d2:
            product = columns[1] * d * b / gap if gap else 0.0
            left, rows[:] = _turn_and_swap(product, *rows)
            G, weights = _annihilate(*(left @ block)[1], *columns)
            right, columns[:] = G[::-1].T, weights[::-1]
        else:
            G, columns[:] = _turn_and_swap(-rows[0] * a * b / gap, *columns)
            right = G.T
            left, rows[:] = _annihilate(*(block @ right)[:, 0], *rows)
        transform(self.R, i, left, right)
        self.V[:, pair] = self.V[:, pair] @ right

    def _renormalize(self, i: int) -> None:
        """Move powers of 4 out of the scale factors i, which each rotation makes smaller."""
        row, column = (2.0 ** -(-frexp(d[i])[1] // 2) for d in (self.d_row, self.d_col))
        self.d_row[i] /= row**2
        self.R[i] *= row
        self.d_col[i] /= column**2
        self.R[:, i] *= column
        self.V[:, i] *= column

    def _orthonormalize_pair(self, p: int, q: int) -> None:
        """The first-order form of `orthonormalize_pair`, in inner products weighted by D_col."""
        rows = self.V[[p, q]]
        self.V[[p, q]] = rows - ((rows * self.d_col) @ rows.T - np.eye(2)) / 2 @ rows


def _turn_and_swap(product: float, upper: float, lower: float) -> tuple[Matrix, list[float]]:
    """The outer rotation of two rows with these scale factors, and their new ones."""
    cos2 = 1 / (1 + product**2 * upper * lower)
    return np.array([[-product * upper, 1], [1, product * lower]]), [lower * cos2, upper * cos2]


def _annihilate(x: float, y: float, upper: float, lower: float) -> tuple[Matrix, list[float]]:
    """The G for which G (x, y) is (*, 0), and the two new scale factors.

    Of its two forms this takes the one with cos² >= 1/2, which never divides by zero.
    """
    if y == 0:
        return np.eye(2), [upper, lower]
    larger = max(abs(x), abs(y))
    if upper * (x / larger) ** 2 >= lower * (y / larger) ** 2:
        G, weights = _turn_and_swap(y / x / upper, upper, lower)
        return G[::-1], weights[::-1]
    return _turn_and_swap(-x / y / lower, upper, lower)
