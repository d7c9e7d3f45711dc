"""The coherence between the sensors of noise that comes from all round."""

import numpy as np

from ...golden.geometry import Geometry, Line, Positions
from .noise import Matrices, Reals


def ambient_fields(array: Geometry) -> Matrices:
    """A field from all of space, and one from all round the horizon. A table knows only that."""
    if isinstance(array, Line | Positions):
        from scipy.special import j0  # SciPy takes a fifth of a second to load.

        apart = array.positions[:, None] - array.positions
        level = np.linalg.norm(apart[..., :2], axis=-1)
        return np.array([array.diffuse_coherence, j0(2 * np.pi * level)])
    if not array.search(360).closed:
        return np.zeros((0, array.size, array.size))
    return array.diffuse_coherence[None]


def lopsided_fields(positions: Reals, wavenumbers: Reals) -> Matrices:
    """For each wavenumber, fields of the power (1 + cos)² about each end of each axis."""
    from scipy.special import spherical_jn

    apart = positions[:, None] - positions
    distance = np.linalg.norm(apart, axis=-1)
    cosines = np.moveaxis(apart / distance.clip(1e-30)[..., None], -1, 0)
    cosines = np.vstack([cosines, -cosines]) * np.sign(wavenumbers)[:, None, None, None]
    phases = 2 * np.pi * abs(wavenumbers)[:, None, None, None] * distance
    even, odd, second = (spherical_jn(order, phases) for order in range(3))
    return even + 1.5j * odd * cosines - second * (3 * cosines**2 - 1) / 4
