"""How large each channel of a recording is, gathered a block at a time."""

import numpy as np
from numpy.typing import NDArray

from .recordings.source import Block

_MOST_OUTLIERS = 10
_ROWS_AN_OUTLIER = 20


class Levels:
    """The mean, the spread and the extremes of each channel, in the units of the blocks.

    `mean` and the extremes have two rows, for the real and the imaginary parts.
    """

    def __init__(self, channels: int) -> None:
        self.rows = 0
        self.complex = False
        self.whole = True
        """Whether every sample is a whole number, as a converter's counts are."""
        self.mean = np.zeros((2, channels))
        self.deviation = np.zeros(channels)
        """The RMS about the mean."""
        # The least and the greatest few of each part, along the last axis.
        self._ends = np.zeros((2, channels, 0))

    def add(self, block: Block) -> None:
        if not len(block):
            return
        self.complex |= np.iscomplexobj(block)
        parts = np.stack([block.real.T, block.imag.T], dtype=float)
        self.whole = self.whole and bool((parts == np.rint(parts)).all())

        # No sample is squared as it stands, since its unit may be 1e200.
        scale = abs(parts).max(axis=(0, 2)).clip(np.finfo(float).tiny)
        scaled = parts / scale[:, None]
        mean, deviation = scale * scaled.mean(axis=2), scale * np.hypot(*scaled.std(axis=2))
        new = len(block) / (self.rows + len(block))
        old, step = 1 - new, mean - self.mean
        within = np.hypot(old**0.5 * self.deviation, new**0.5 * deviation)
        self.deviation = np.hypot(within, (old * new) ** 0.5 * np.hypot(*step))
        self.mean = self.mean + new * step
        self.rows += len(block)

        ends, kept = np.sort(np.concatenate([self._ends, parts], axis=2)), _MOST_OUTLIERS + 1
        self._ends = np.delete(ends, np.s_[kept:-kept], axis=2)

    def extremes(self) -> NDArray[np.floating]:
        """The least and the greatest value of each part."""
        return np.stack([self._ends[..., 0], self._ends[..., -1]])

    def usual_extremes(self) -> NDArray[np.floating]:
        """The same without the few values at either end that could be outliers."""
        few = min(_MOST_OUTLIERS, self.rows // _ROWS_AN_OUTLIER)
        return np.stack([self._ends[..., few], self._ends[..., -1 - few]])
