"""`--estimate direction` on the bins of an FFT: the sum of their MUSIC spectra.

Each spectrum is scaled to its peak first, so that no loud or clean bin outvotes the others.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...golden import InputError
from ...golden.geometry import Geometry
from .. import estimators
from ..estimators.music import fine_points
from ..result import Result
from .directions import (
    DRAWN_DIRECTIONS,
    DRAWN_REPORTS,
    checked_sensors,
    found_bearings,
    unit_steering,
)
from .subspaces import Indices, Reals, Subspaces
from .table import Estimate, Settings, Waterfall

_VALUES_AT_ONCE = 1 << 22
_LEAST_BINS = 3
"""A Hann window spreads a tone over three bins. Noise passes in a single one now and then."""

_Measure = Callable[[Subspaces, int, Indices, NDArray[np.inexact]], Reals]


class _Bin(NamedTuple):
    subspaces: Subspaces
    sensors: Geometry
    """In the bin's own wavelengths."""


def estimate_wideband(result: Result, settings: Settings) -> Estimate:
    """A row for each round of reports, in which every bin reports once."""
    if result.spec.array is None and result.spec.spacing is None:
        raise InputError("--fft needs the sensors' places in metres; give --array or --spacing")
    if settings.method is not None and settings.method != "music":
        raise InputError("--fft sums the bins' MUSIC spectra; leave out --method")
    wavelengths = settings.wavelengths or {}
    array, rank = result.spec.geometry, settings.given_rank()
    sensors = checked_sensors(result, settings, array)
    bins = [
        _Bin(Subspaces.of(result.of_stream(k), rank, settings.smooth), sensors.at_wavelength(each))
        for k, each in wavelengths.items()
    ]
    # The longest waves alias least, and the shortest need the finest grid.
    longest, shortest = (pick(map(abs, wavelengths.values())) for pick in (max, min))
    searched, points = sensors.at_wavelength(longest), fine_points(sensors.at_wavelength(shortest))
    counts = np.array([each.subspaces.count for each in bins])
    together = replace(bins[0].subspaces, count=_usual(counts))
    width = max(1, int(together.rank.max()))

    def find(rank: int, rounds: Indices) -> Reals:
        parts = np.array_split(rounds, 1 + len(rounds) * points // _VALUES_AT_ONCE)
        return np.vstack([estimators.peaks(_sum(bins, p, points), rank, searched) for p in parts])

    degrees = together.gather(width, find)
    power, fit = (
        np.where(
            np.isnan(degrees), np.nan, together.gather(width, partial(_mean, bins, degrees, f))
        )
        for f in (Subspaces.power, Subspaces.fit)
    )
    drawn = np.unique(np.linspace(0, len(degrees) - 1, DRAWN_REPORTS).round().astype(int))
    spectra = _sum(bins, drawn, DRAWN_DIRECTIONS)
    decibels = 10 * np.log10(spectra / spectra.min(axis=1, keepdims=True))
    found = found_bearings(
        degrees, together, power, fit, array.at_wavelength(longest), searched, settings
    )
    index = together.result.index
    return replace(
        found, waterfall=Waterfall(index[drawn], searched.grid(DRAWN_DIRECTIONS), decibels)
    )


def _usual(counts: NDArray[np.int64]) -> NDArray[np.int64]:
    """In each round, the median count of the bins that see a source, if enough do."""
    ordered, seeing = np.sort(counts, axis=0), np.count_nonzero(counts, axis=0)
    median = ordered[(len(counts) - 1 - seeing // 2).clip(0), np.arange(counts.shape[1])]
    return median * (seeing >= min(_LEAST_BINS, len(counts) / 4))


def _sum(bins: list[_Bin], rounds: Indices, points: int) -> Reals:
    """The scaled spectra of those bins whose rank is above 0, summed. With none, it is flat."""
    total = np.full((len(rounds), points), np.finfo(float).eps)
    for subspaces, sensors in bins:
        ranks = subspaces.rank[rounds]
        for rank in np.unique(ranks[ranks > 0]).tolist():
            V = subspaces.V[rounds[ranks == rank]]
            spectra = estimators.spectrum(V, rank, points, array=sensors)
            total[ranks == rank] += spectra / spectra.max(axis=1, keepdims=True)
    return total


def _mean(
    bins: list[_Bin], degrees: Reals, measure: _Measure, sources: int, rounds: Indices
) -> Reals:
    """The `power` or the `fit` of each bearing, over the bins that see a source, or else all."""
    values, weights = [], []
    for subspaces, sensors in bins:
        patterns = unit_steering(sensors, degrees[rounds, :sources])[..., None]
        values.append(measure(subspaces, sources, rounds, patterns))
        weights.append(np.maximum(subspaces.count[rounds, None] > 0, 1e-9) * np.ones(sources))
    return np.average(values, axis=0, weights=weights)
