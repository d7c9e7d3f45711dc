"""The DC blocker in floating point."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...stage import StageModel
from ...streams.link import Link
from ...streams.runs import Samples
from .constants import QUICK_SHIFT, QUICK_TRANSFERS, SETTLING_TRANSFERS, SLOW_SHIFT

Rows = NDArray[np.inexact]

_RUN = 4096
"""The transfers filtered at once. The weights within such a run differ by a factor of 55."""


class DcBlocker:
    """y = x - m, where m follows the mean of each `parallel` vectors through a one-pole filter.

    Full scale is 1. While m settles, a transfer that y takes beyond that becomes zeros.
    """

    def __init__(self, parallel: int) -> None:
        self._parallel, self._count = parallel, 0
        self._level: Rows = np.zeros(1)

    def filter(self, vectors: Rows) -> Rows:
        """The vectors without their offset. Only the last call may end inside a transfer."""
        padded = np.pad(vectors, ((0, -len(vectors) % self._parallel), (0, 0)), mode="edge")
        x = padded.reshape(-1, self._parallel, vectors.shape[1])
        done, early = 0, x[: max(0, SETTLING_TRANSFERS - self._count)]
        while done < len(x):
            if not self._count:
                self._level, x[0], length = x[0].mean(axis=0), 0, 1
            elif self._count < QUICK_TRANSFERS:
                length = self._follow(x[done : done + QUICK_TRANSFERS - self._count], QUICK_SHIFT)
            else:
                length = self._follow(x[done : done + _RUN], SLOW_SHIFT)
            done, self._count = done + length, self._count + length
        early[(np.maximum(abs(early.real), abs(early.imag)) > 1).any(axis=(1, 2))] = 0
        return x.reshape(padded.shape)[: len(vectors)]

    def _follow(self, x: Rows, shift: int) -> int:
        gain = 2.0**-shift
        decay = (1 - gain) ** np.arange(1, len(x) + 1)[:, None]
        x -= self._level
        moved = decay * np.cumsum(gain * x.mean(axis=1) / decay, axis=0)
        x[1:] -= moved[:-1, None]
        self._level = self._level + moved[-1]
        return len(x)


class ConditionerReference(StageModel):
    """Only a register could make a gain differ from 1, and a reference has none."""

    def __init__(self, link: Link, dc_block: bool) -> None:
        self._link, self._blocker = link, DcBlocker(link.parallel) if dc_block else None

    def run(self, samples: Samples) -> Samples:
        if not self._blocker:
            return samples
        link, lanes = self._link, samples.lanes.copy()
        for k, places in enumerate(samples.vectors_between_restarts()):
            if k:
                self._blocker = DcBlocker(link.parallel)
            vectors = self._blocker.filter(lanes[places].reshape(-1, link.channels))
            lanes[places] = vectors.reshape(-1, lanes.shape[1])
        return replace(samples, lanes=lanes)
