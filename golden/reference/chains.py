"""SVD updating with V kept as angles: Götze, Rieder and Hekstra (1996), sections 3 and 5."""

from math import atan2

import numpy as np

from .interface import Report, ranked
from .pivots import Rule
from .rotations import Angles, Matrix, rotation
from .updating import qr_update, transform


class Chains:
    """V = C_0 C_1 ... C_n-2 D, where C_k = G_k ... G_1 G_0 and D holds signs.

    G_i turns columns i and i + 1, in chain k by `chains[k][i]`.
    """

    def __init__(self, size: int) -> None:
        self.chains = [[0.0] * (k + 1) for k in range(size - 1)]
        self.signs = np.ones(size)

    def project(self, rows: Matrix) -> Matrix:
        """`rows` times V."""
        rows = np.array(rows, float)
        for chain in self.chains:
            for i in reversed(range(len(chain))):
                _turn(rows, i, chain[i])
        return rows * self.signs

    def append(self, i: int, right: Matrix) -> None:
        """Multiply columns i and i + 1 of V by the orthogonal 2x2 matrix `right`."""
        block = self.signs[i : i + 2, None] * right
        self.signs[i : i + 2] = 1, np.sign(np.linalg.det(block))
        angle = atan2(block[1, 0], block[0, 0])
        for plane, chain in zip(range(i, 0, -1), reversed(self.chains), strict=False):
            angle, chain[plane], chain[plane - 1] = turn_over(chain[plane], chain[plane - 1], angle)
        self.chains[-1 - i][0] += angle


def turn_over(a: float, b: float, c: float) -> tuple[float, float, float]:
    """The d, e and f for which G_1(a) G_0(b) G_1(c) = G_0(d) G_1(e) G_0(f)."""
    product = np.eye(3)
    for plane, angle in ((1, a), (0, b), (1, c)):
        _turn(product, plane, angle)
    # The last row gives f and e. What they leave is G_0(d), even where f was free.
    f = atan2(product[2, 0], product[2, 1])
    _turn(product, 0, -f)
    e = atan2(product[2, 1], product[2, 2])
    return atan2(product[1, 0], product[0, 0]), e, f


def _turn(rows: Matrix, i: int, angle: float) -> None:
    rows[..., i : i + 2] = rows[..., i : i + 2] @ rotation(angle, 1).T


class ChainUpdating:
    """Two-sided updating of real data in rotations alone, with no re-orthogonalization."""

    def __init__(self, size: int, forget: float, rule: Rule, angles: Angles) -> None:
        self.size, self.forget, self.rule, self.angles = size, forget, rule, angles
        self.basis = Chains(size)
        self.R: Matrix = np.zeros((size, size))

    def update(self, row: Matrix) -> None:
        self.append(row)
        self.refine()

    def append(self, row: Matrix) -> None:
        """Forget, and rotate the vector into R."""
        self.R *= self.forget
        qr_update(self.R, self.basis.project(row), self.angles)

    def refine(self) -> None:
        for i in range(self.size - 1):
            self.pivot(i, False)

    def pivot(self, i: int, swap_rows: bool) -> None:
        """Apply the rule to rows and columns i and i + 1."""
        left, right = self.rule(self.R[i : i + 2, i : i + 2], self.angles, swap_rows)
        transform(self.R, i, left, right)
        self.basis.append(i, right)

    def report(self) -> Report:
        return ranked(abs(self.R.diagonal()), self.basis.project(np.eye(self.size)))
