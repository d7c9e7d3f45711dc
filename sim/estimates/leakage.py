"""Which frequencies a bin really holds, where a Hann window has spread them.

A wave's pattern at the sensors is that of its own frequency, in whichever bin it turns up.
"""

from typing import NamedTuple

import numpy as np

from ..estimators.noise import Flags, Reals

_WIDTH = 3**-0.5
"""In bins, RMS, for a signal that fills them."""
_FARTHEST = 24
"""So many bins away, a tone is 90 dB down."""
_SHARP = 0.25
"""Two bins from its peak, a tone has a fifth of its amplitude at most."""


class Leakage(NamedTuple):
    foreign: Flags
    """K x B: the bins that may hold little but a louder bin's signal."""
    offsets: Reals
    """B x 2: two frequencies that stand for each bin's signal, in bins from its middle."""

    @classmethod
    def of(cls, level: Reals) -> "Leakage":
        """From the amplitude in each of B bins, in each of K rounds."""
        padded, bins = np.pad(level, ((0, 0), (_FARTHEST, _FARTHEST))), level.shape[1]

        def beside(away: int) -> Reals:
            return np.array([padded[:, _FARTHEST + side :][:, :bins] for side in (-away, away)])

        # The window's envelope, doubled, for a tone on the near edge of the louder bin.
        edges = np.arange(2, _FARTHEST) - 0.5
        shares = 2 / (np.pi * edges * (edges**2 - 1))
        leaked = np.max([s * beside(k).max(axis=0) for k, s in enumerate(shares, 2)], axis=0)
        (below, above), inner = beside(1), (beside(2) > 0).all(axis=0)
        tone = inner & (level > np.maximum(below, above)) & (beside(2) < _SHARP * level).all(axis=0)
        foreign = (level < leaked) | np.roll(tone, 1, axis=1) | np.roll(tone, -1, axis=1)
        # Three bins place a tone exactly.
        offset = 2 * (above - below) / (below + 2 * level + above).clip(np.finfo(float).tiny)
        mean = (offset * tone).sum(axis=0) / tone.sum(axis=0).clip(1)
        steady = tone.mean(axis=0) > 0.5
        return cls(foreign, np.where(steady[:, None], mean[:, None], [-_WIDTH, _WIDTH]))
