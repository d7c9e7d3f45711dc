"""MUSIC and root-MUSIC at a line of evenly spaced sensors.

Both look for the phase steps ω at which the steering vector exp(jωk) has least in the noise
subspace. That amount, the null spectrum, is a trigonometric polynomial in ω.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

_GRID_POINTS_A_SENSOR = 256
# Lifts the null spectrum off zero, so that a double root parts into one root on each side of
# the unit circle.
_LOADING = 1e-10


def line_directions(
    projector: NDArray[np.inexact], rank: int, spacing: float, method: str
) -> NDArray[np.floating]:
    """`rank` directions for each of K projectors on the noise, in degrees from broadside."""
    size = projector.shape[-1]
    sums = [np.trace(projector, lag, axis1=-2, axis2=-1) for lag in range(size)]
    sines = -METHODS[method](np.stack(sums, axis=-1), rank) / (2 * np.pi * spacing)
    return np.degrees(np.arcsin(np.where(abs(sines) <= 1, sines, np.nan)))


def _deepest_minima(terms: NDArray[np.inexact], rank: int) -> NDArray[np.floating]:
    """Search a grid, and place each minimum by a parabola through its neighbours."""
    points = _GRID_POINTS_A_SENSOR * terms.shape[-1]
    spectrum = np.fft.irfft(terms, points)
    before, after = np.roll(spectrum, 1, axis=-1), np.roll(spectrum, -1, axis=-1)
    depth = np.where((spectrum < before) & (spectrum <= after), spectrum, np.nan)
    best = np.argpartition(depth, rank - 1)[:, :rank]
    left, middle, right = (np.take_along_axis(x, best, -1) for x in (before, depth, after))
    turns = (best + (left - right) / (2 * (left - 2 * middle + right))) / points
    return 2 * np.pi * ((turns + 0.5) % 1 - 0.5)


def _nearest_roots(terms: NDArray[np.inexact], rank: int) -> NDArray[np.floating]:
    """Take the roots that are nearest to the unit circle from inside."""
    size = terms.shape[-1]
    powers = np.hstack([terms[:, :0:-1], terms[:, :1] + _LOADING, terms[:, 1:].conj()])
    leading = np.where(np.abs(powers[:, :1]) < _LOADING**2, _LOADING**2, powers[:, :1])
    companion = np.tile(np.eye(2 * size - 2, k=-1, dtype=complex), (len(terms), 1, 1))
    companion[:, 0] = -powers[:, 1:] / leading
    roots = np.linalg.eigvals(companion)
    inside = np.argsort(abs(roots))[:, size - 1 - rank : size - 1]
    flat = np.abs(terms[:, 1:]).max(axis=-1, keepdims=True) < _LOADING
    return np.where(flat, np.nan, np.angle(np.take_along_axis(roots, inside, -1)))


METHODS: dict[str, Callable[[NDArray[np.inexact], int], NDArray[np.floating]]] = {
    "music": _deepest_minima,
    "root-music": _nearest_roots,
}
