"""Plane rotations, and the angles that each rotation scheme can turn by."""

from dataclasses import dataclass
from math import atan, atan2, copysign, cos, floor, log2, pi, sin, tan
from typing import Any

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[Any]
"""Real or complex, as the data is."""

SWAP = np.array([[0.0, 1.0], [1.0, 0.0]])

# Below this an angle changes nothing in double precision.
_NEGLIGIBLE = 2.0**-60


class Angles:
    """Exact angles, which CORDIC gives too. A subclass rounds them."""

    def nearest(self, angle: float) -> float:
        """What stands in for `angle`, which is at most a right angle either way."""
        return angle

    def half(self, angle: float) -> float:
        """What stands in for half of `angle`."""
        return self.nearest(angle / 2)


@dataclass(frozen=True)
class MuAngles(Angles):
    """Sums of `levels` double μ-rotations ±2 atan(2^-i), Götze 1996, (39) and (41).

    Each is the nearest to what those before it have left. If `mirrored`, 36.87° replaces
    53.13°, and an angle past 45° is a right angle less its rounded complement.
    """

    levels: int
    mirrored: bool = True

    def nearest(self, angle: float) -> float:
        if self.mirrored and abs(angle) > pi / 4:
            return copysign(pi / 2 - self.nearest(pi / 2 - abs(angle)), angle)
        turned = 0.0
        for _ in range(self.levels):
            left = angle - turned
            if abs(left) > _NEGLIGIBLE:
                index = _mu_index(abs(left), self.mirrored)
                turned += copysign(_mu_angle(index, self.mirrored), left)
        return turned

    def half(self, angle: float) -> float:
        """Götze's (43): the next smaller μ-rotation serves as half of each."""
        turned = 0.0
        for _ in range(self.levels):
            left = angle - 2 * turned
            if abs(left) > _NEGLIGIBLE:
                index = _mu_index(abs(left), mirrored=False)
                turned += copysign(_mu_angle(index + 1, mirrored=True), left)
        return turned


@dataclass(frozen=True)
class TableAngles(Angles):
    """Angles whose tangent is one of `steps` values an octave, evenly spaced in its logarithm."""

    steps: int = 8

    def nearest(self, angle: float) -> float:
        if abs(angle) < _NEGLIGIBLE:
            return 0.0
        octaves = round(self.steps * log2(tan(abs(angle)))) / self.steps
        return copysign(atan(2**octaves), angle)


def _mu_angle(index: int, mirrored: bool) -> float:
    angle = 2 * atan(2.0**-index)
    return pi / 2 - angle if mirrored and index == 1 else angle


def _mu_index(angle: float, mirrored: bool) -> int:
    above = max(0, floor(-log2(tan(angle / 2))))
    return min(above, above + 1, key=lambda index: abs(_mu_angle(index, mirrored) - angle))


def normalized(block: Matrix) -> Matrix:
    """`block` over its largest entry, so that its squares do not underflow."""
    return block / max(abs(block).max(), 2.0**-500)


def phase(x: complex) -> complex:
    """x / |x|, and 1 for zero."""
    return x / abs(x) if abs(x) > np.finfo(float).tiny else 1.0


def rotation(angle: float, phase: complex) -> Matrix:
    """[[c, s], [-s*, c]], with `phase` in s."""
    c, s = cos(angle), sin(angle) * phase
    return np.array([[c, s], [-s.conjugate(), c]])


def givens(x: complex, y: complex, angles: Angles) -> Matrix:
    """The rotation G for which G (x, y) is (*, 0), as nearly as `angles` allows.

    Only the angle is rounded; the phase of a complex rotation is exact.
    """
    return rotation(angles.nearest(atan2(abs(y), abs(x))), phase(x) * phase(y).conjugate())
