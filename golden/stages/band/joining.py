"""The arithmetic that joins the scans of a round of reports."""

from collections.abc import Iterable
from math import log10
from typing import NamedTuple

import numpy as np

from ...blocks.bearings import BearingTest
from ...blocks.levels import SILENT
from ...blocks.spectrum import SHORT_BITS, VALUE
from ...streams.lanes import Integers
from ..spectrum.model import alias_depth
from ..spectrum.music import Music, Summary
from ..spectrum.search import Demands, Scan
from .rule import FLOOR, LEAST_VOTES, QUORUM_BITS

LIFT = round(10 * log10(1 + FLOOR) * VALUE.one)
"""What brings the decibels of a depth of 1 and the floor up to 0."""
TERM_BITS = 10
"""Of a bin's decibels, which are under 8.5."""
FINE_BITS = 4
"""The further fraction bits of their mean, from which a peak is placed."""
MEAN_BITS = TERM_BITS + FINE_BITS
HYSTERESIS_BITS = 6
"""A null of what the mean lacks of 16 dB begins and ends with 0.12 to 0.25 dB."""
MISFIT, MARGIN = 1, SILENT
"""With these, every direction of the band passes the test of a search, unless it is barred."""


class Joined(NamedTuple):
    decibels: Integers
    scan: Scan
    """Its depths fall as the mean rises, and it has no levels."""


class Joining:
    def __init__(self, music: Music) -> None:
        self._music, self.test = music, BearingTest(music.points)
        self.too_few = min(LEAST_VOTES, len(music.slacks)) - 1
        """So many votes make no bearing, however few bins are used."""

    def demands(self, fixed: Integers) -> Demands:
        """Those of some rounds, by the rank that was given for each, or 0."""
        most = np.where(fixed > 0, fixed, self._music.vectors)
        return Demands(most, np.full_like(most, MISFIT), np.full_like(most, MARGIN))

    def __call__(self, bins: Iterable[tuple[Scan, Summary]], fixed: int) -> Joined:
        points, used = self._music.points, 0
        total, votes = np.zeros((2, points), np.int64)
        for (scan, summary), slack in zip(bins, self._music.slacks, strict=True):
            depths, levels, ambiguous = scan
            if summary.most and (least := depths.min() >> SHORT_BITS) < alias_depth(scan):
                misfit = min(summary.misfit, least + slack)
                (passes,) = self.test(depths, levels, misfit, summary.margin, levels.sum(), points)
                votes += ~ambiguous & (passes | (summary.most == fixed))
                total += (self._music.decibels(depths)[0] + LIFT).clip(0)
                used += 1
        mean, barred = (
            (total << FINE_BITS) // max(used, 1),
            votes <= max(used >> QUORUM_BITS, self.too_few),
        )
        return Joined(mean >> FINE_BITS, Scan((1 << MEAN_BITS) - 1 - mean, 0 * mean, barred))
