"""The restoring rule on a factored R: Moonen, Van Dooren and Vandewalle (1993), section 5.1."""

from collections.abc import Sequence

import numpy as np

from ..beat import Beat
from ..blocks.block import Values
from ..blocks.gentleman import Damper, FactoredEstimator
from ..blocks.pivot import Exchange
from ..formats import FLAG
from ..machine import Machine
from ..program import Fields
from ..schemes.gentleman import Factors, GentlemanScheme
from ..schemes.rotors import Rotation
from ..schemes.scheme import Scheme
from ..triangle import Triangle
from .rule import Rule


class FactoredRestoring(Rule):
    """The paper's approximation 1: the estimated rotation has the tangent σ."""

    def __init__(self, scheme: Scheme) -> None:
        super().__init__(scheme)
        assert isinstance(scheme, GentlemanScheme)
        self.gentleman = scheme

    def pivot(
        self, m: Machine, triangles: Sequence[Triangle], beat: Beat, agenda: Fields
    ) -> Rotation:
        (triangle,) = triangles
        scheme, factors = self.gentleman, triangle.scales
        assert isinstance(factors, Factors)
        # In the order (x, y) of each side's pairs.
        columns = np.array([beat.pivots, beat.pivots + 1])
        rows = columns[::-1]
        scales = factors.rows[rows], factors.columns[columns]
        left, right = self._multipliers(m, *triangle.blocks(beat), *scales)
        left, factors.rows[rows] = scheme.rescale(m, left, scales[0])
        right, factors.columns[columns] = scheme.rescale(m, right, scales[1])
        triangle.turn(beat.rows, left)
        triangle.turn(beat.columns, right)
        return right

    def approximate(
        self, m: Machine, x: Values, y: Values, scales: np.ndarray
    ) -> tuple[Values, ...]:
        """The pair that the first rotation annihilates, from the one with the tangent σ."""
        return x, y

    def _multipliers(
        self, m: Machine, a: Values, b: Values, d: Values, rows: np.ndarray, columns: np.ndarray
    ) -> tuple[Rotation, Rotation]:
        scheme = self.gentleman
        estimator = FactoredEstimator(scheme.data, scheme.scale)
        flip, large, small, x, y = m.run(estimator, a, b, d, *rows[::-1], *columns)
        exchange = Exchange(scheme.coefficient)
        leading, restoring = m.run(exchange, flip, rows, columns)
        x, y = self.approximate(m, x, y, leading)
        first = scheme.multipliers(m, x, y, leading)
        # Only the ratio of these two counts, so they need not wait for their scale factor.
        # Halved, they cannot overflow.
        _, diagonal = scheme.rotate(m, (*first, 1, 1), 0, large, scheme.data)
        _, corner = scheme.rotate(m, (*first, 1, 1), small, b, scheme.data)
        second = scheme.multipliers(m, diagonal, corner, restoring)
        sides = zip((Exchange(FLAG), exchange, exchange), first, second, strict=True)
        left, right = zip(*(m.run(block, flip, p, q) for block, p, q in sides), strict=True)
        return left, right


class FactoredDamped(FactoredRestoring):
    """Approximation 2: the tangent is σ / (1 + σ²)."""

    def approximate(
        self, m: Machine, x: Values, y: Values, scales: np.ndarray
    ) -> tuple[Values, ...]:
        return m.run(Damper(self.gentleman.scale), x, y, *scales)
