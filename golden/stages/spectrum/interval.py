"""Which reports get a spectrum. That depends on the sequence of transfers alone."""

from math import ceil
from typing import NamedTuple

import numpy as np

from ...geometry.grid import Grid
from ...streams.lanes import Flags, Integers
from ...streams.link import Link
from ...tracking import Tracking
from .search import SPARE_TRIES

MOST_LANES = 4
"""The vectors that the hardware may have to correlate side by side, with three DSPs each."""
_LEAST_PERIOD = 16
"""No core without an integrator takes a complex vector in fewer cycles. Streams share them."""
_LEAST_SHARED_PERIOD = 4
"""The shortest period that the interval allows for, however many streams there are.

Allowing for 1 would make every core's spectra four times as rare, for the sake of cores whose
reports already take longer to leave than their updates.
"""
_LEAST_CYCLES_A_POINT, _SPARE_CYCLES = 4, 128
"""Searching a spectrum and sending it take three cycles a direction, and their pipelines more."""
_SKY_CYCLES_A_POINT, _CYCLES_A_SWEEP = 6, 48
"""With elevations, marking the candidates and sending take so many, beside the sweeps. Each of
those takes a cycle a direction, and so many more."""
_WANTED_RATE = 20
"""The spectra a second for which the bins of an FFT get further lanes: several to a syllable."""


class FrameRate(NamedTuple):
    """How often an FFT, whose bins are the streams, ends a frame."""

    rate: float
    """In a second."""
    cycles: int
    """From one to the next, at the slowest clock that the core is planned for."""

    def note(self, interval: int) -> str:
        """For a datasheet, on spectra that are `interval` frames apart."""
        return (
            f"That is {self.rate / interval:,.1f} spectra a second. The scan is in time at a "
            f"clock of {self.rate * self.cycles / 1e6:.3g} MHz. If it is not, it holds up s_axis."
        )


def spectrum_cycles(tracking: Tracking, grid: Grid, lanes: int) -> int:
    """From one spectrum to the next, if each of the `lanes` makes a complex product a cycle."""
    a_point = tracking.size * ceil(tracking.highest_rank / lanes)
    if not grid.has_elevations:
        return grid.count * max(a_point, _LEAST_CYCLES_A_POINT) + _SPARE_CYCLES
    sweeps = 1 + tracking.highest_rank + SPARE_TRIES
    a_point = max(a_point, _SKY_CYCLES_A_POINT + sweeps)
    return grid.count * a_point + sweeps * _CYCLES_A_SWEEP + _SPARE_CYCLES


def spectrum_interval(link: Link, tracking: Tracking, grid: Grid, frames: FrameRate | None) -> int:
    """The least transfers of a stream from a report that gets a spectrum to the next that does.

    It allows for the fastest array, so that `--cycles` and `--fold` change no result. Behind an
    FFT it allows for the rate of the `frames` instead.
    """
    if frames:
        rounds = (link.streams * spectrum_cycles(tracking, grid, k + 1) for k in range(MOST_LANES))
        steps = [ceil(cycles / frames.cycles / link.step_length) for cycles in rounds]
        enough = max(frames.rate / _WANTED_RATE / link.step_length, steps[-1])
        return link.step_length * next(each for each in steps if each <= enough)
    cycles = spectrum_cycles(tracking, grid, MOST_LANES)
    if link.step:
        return link.step * ceil(cycles / link.step)
    return ceil(cycles / max(_LEAST_SHARED_PERIOD, ceil(_LEAST_PERIOD / link.streams)))


class Holdoff:
    """Lets a report through if it is `interval` transfers or more after the last that it did."""

    def __init__(self, interval: int) -> None:
        self._interval, self._earliest = interval, 0

    def due(self, after: Integers, transfers: int) -> Flags:
        """Whether each report gets through, of those `after` these of a run's `transfers`."""
        due = np.zeros(len(after), bool)
        while (k := np.searchsorted(after, self._earliest)) < len(after):
            due[k], self._earliest = True, int(after[k]) + self._interval
        self._earliest -= transfers
        return due
