"""Which rounds of reports get a spectrum. A *round* has a report of each bin, the lowest first."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...streams.runs import Results, Samples
from ..rank.window import WindowFill
from ..spectrum.interval import Holdoff


class RoundSelector:
    """All bins get the same commands, so the last stands for them all."""

    def __init__(self, bins: int, fill: int, interval: int, none: np.ndarray) -> None:
        """`none` is the lanes of no packets at all."""
        self._bins, self._none = bins, none
        self._window, self._holdoff = WindowFill(fill), Holdoff(interval)

    def run(
        self, samples: Samples, reports: Results, packet: Callable[[Any, int], np.ndarray]
    ) -> Results:
        """`packet` takes the lanes of a round's reports, and the frames since a restart."""
        bins, samples = self._bins, samples.tracked
        samples, last = samples[samples.stream == bins - 1], reports[bins - 1 :: bins]
        taken = self._window.taken(samples, last)
        due = np.flatnonzero(self._holdoff.due(last.after(samples), len(samples)))
        packets = [packet(reports.lanes[k * bins : (k + 1) * bins], taken[k]) for k in due]
        lanes = np.array(packets) if packets else self._none
        return Results(lanes, last.origin[due], {"number": last.tags["count"][due]})
