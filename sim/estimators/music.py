"""Directions of arrival at a uniform linear array, by MUSIC and root-MUSIC.

Both look for the phase steps ω at which the steering vector exp(jωk) has least in the noise
subspace. That amount, the null spectrum, is a trigonometric polynomial in ω.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ...golden.errors import InputError, check_choice, check_number
from .subspace import noise_projector

_GRID_POINTS_A_SENSOR = 256
_REPORTS_AT_ONCE = 256
# Lifts the null spectrum off zero, so that a double root parts into one root on each side of
# the unit circle.
_LOADING = 1e-10


def direction(
    V: NDArray[np.inexact], rank: int, *, spacing: float = 0.5, method: str = "root-music"
) -> NDArray[np.float64]:
    """The directions of `rank` sources, rising, in degrees from broadside.

    Sensor k receives exp(-j 2π `spacing` k sin θ), with `spacing` in wavelengths. Past half a
    wavelength several directions look alike, and the one nearest to broadside is given. A source
    that is not found, or that lies in no real direction, is NaN.
    """
    check_choice("--method", method, _METHODS)
    check_number("--spacing", spacing, "wavelengths above 0", above=0)
    projector = noise_projector(V, rank)
    if not np.iscomplexobj(projector):
        raise InputError("real samples cannot tell left from right; give complex ones")
    size = projector.shape[-1]
    sums = [np.trace(projector, lag, axis1=-2, axis2=-1) for lag in range(size)]
    terms = np.stack(sums, axis=-1).reshape(-1, size)
    phases = np.empty((len(terms), rank))
    for start in range(0, len(terms), _REPORTS_AT_ONCE):
        part = slice(start, start + _REPORTS_AT_ONCE)
        phases[part] = _METHODS[method](terms[part], rank)
    sines = -phases / (2 * np.pi * spacing)
    degrees = np.degrees(np.arcsin(np.where(abs(sines) <= 1, sines, np.nan)))
    return np.sort(degrees).reshape(*projector.shape[:-2], rank)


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


_METHODS: dict[str, Callable[[NDArray[np.inexact], int], NDArray[np.floating]]] = {
    "music": _deepest_minima,
    "root-music": _nearest_roots,
}
