"""Which reports get a spectrum. That depends on the sequence of transfers alone."""

from math import ceil

import numpy as np
from numpy.typing import NDArray

from ..description.lanes import Integers
from ..description.spec import Spec

MOST_LANES = 4
"""The vectors that the hardware may have to correlate side by side, with three DSPs each."""
_LEAST_PERIOD = 16
"""No core without an integrator takes a complex vector in fewer cycles."""
_LEAST_CYCLES_A_POINT, _SPARE_CYCLES = 4, 128
"""Searching a spectrum and sending it take three cycles a direction, and their pipelines more."""


def spectrum_cycles(spec: Spec, lanes: int) -> int:
    """From one spectrum to the next, if each of the `lanes` makes a complex product a cycle."""
    assert spec.spectrum
    a_point = spec.size * ceil(spec.highest_rank / lanes)
    return spec.spectrum * max(a_point, _LEAST_CYCLES_A_POINT) + _SPARE_CYCLES


def spectrum_interval(spec: Spec) -> int:
    """The least number of transfers from a report that gets a spectrum to the next that does."""
    cycles, step = spectrum_cycles(spec, MOST_LANES), spec.transfers_per_step
    return step * ceil(cycles / step) if spec.integrate else ceil(cycles / _LEAST_PERIOD)


class Pace:
    """Follows the transfers since `rst`, a run of them at a time."""

    def __init__(self, spec: Spec) -> None:
        self._interval, self._earliest = spectrum_interval(spec), 0

    def due(self, after: Integers, transfers: int) -> NDArray[np.bool_]:
        """Whether each report gets one, of those `after` these of a run's `transfers`."""
        due = np.zeros(len(after), bool)
        while (k := np.searchsorted(after, self._earliest)) < len(after):
            due[k], self._earliest = True, int(after[k]) + self._interval
        self._earliest -= transfers
        return due
