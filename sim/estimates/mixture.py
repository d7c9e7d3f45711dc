"""The powers and the correlations of waves from known directions."""

import numpy as np
from numpy.typing import NDArray

from ..estimators.noise import Flags, Matrices, Reals, channel_levels, diagonal

_CORRELATION, _CROSSTALK = 0.1, 0.12
"""What errors of some degrees make of uncorrelated waves: by both powers, and by the greater."""
_CHANCE = 2.5
"""Over √vectors. One pair in 500 is correlated by more."""
_ALIKE = 0.9


class Mixture:
    """K signals as waves with unit `steering` columns, by least squares. Zeros are no wave."""

    def __init__(self, steering: Matrices, signal: Matrices) -> None:
        self._gram = steering.conj().mT @ steering
        loaded = self._gram + 1e-12 * np.eye(steering.shape[-1])
        waves = np.linalg.solve(loaded, steering.conj().mT @ signal)
        covariance = waves @ waves.conj().mT
        self._level = channel_levels(covariance) + 1e-30
        self._correlation = covariance / (self._level[:, :, None] * self._level[:, None])

    def repeats(self, fit: Reals) -> Flags:
        """The directions that carry the same wave as a neighbour that has a better `fit`."""
        likeness, place = abs(self._gram) ** 2, np.argsort(np.argsort(fit))
        same = ((likeness > _ALIKE) & (abs(self._correlation) > _ALIKE)) | (likeness > 1 - 1e-8)
        return np.asarray((same & (place[:, :, None] < place[:, None])).any(axis=2))

    def powers(self) -> Reals:
        """Without what the array's errors may have leaked into each from stronger ones."""
        level, rows = self._level, np.arange(len(self._level))[:, None]
        order: NDArray[np.intp] = np.argsort(-level)
        ordered = self._correlation[rows[..., None], order[:, :, None], order[:, None]]
        root = np.linalg.cholesky(ordered + 1e-9 * np.eye(level.shape[1]))
        own = level * diagonal(root)[rows, np.argsort(order)]
        return np.maximum(own**2, level**2 - (_CROSSTALK * level.max(axis=1, keepdims=True)) ** 2)

    def is_uncorrelated(self, vectors: Reals) -> Flags:
        ratio = self._level[:, :, None] / self._level[:, None]
        chance = (_CORRELATION + _CHANCE / np.sqrt(vectors))[:, None, None]
        limit = chance + _CROSSTALK * np.maximum(ratio, 1 / ratio) + np.eye(ratio.shape[-1])
        return np.asarray((abs(self._correlation) <= limit).all(axis=(1, 2)))
