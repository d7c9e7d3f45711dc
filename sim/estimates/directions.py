"""`--estimate direction`."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...golden import InputError
from ...golden.geometry import Geometry, Line
from .. import estimators
from ..estimators.music import REAL_SAMPLES
from ..result import Result
from .doubts import doubt_bearings
from .sources import Sources
from .subspaces import Indices, Reals, Subspaces
from .table import Estimate, Settings, Waterfall

DRAWN_REPORTS, DRAWN_DIRECTIONS = 800, 360
_LEAST_REACH, _MOST_REACH = 2, 15
"""In degrees. Between them, a source is followed over half the array's beam."""


def estimate_directions(result: Result, settings: Settings) -> Estimate:
    array = result.spec.geometry
    sensors = checked_sensors(result, settings, array)
    subspaces = Subspaces.of(result, settings.given_rank(), settings.smooth)

    def find(rank: int, reports: Indices) -> Reals:
        V = subspaces.V[reports]
        return estimators.direction(V, rank, array=sensors, method=settings.method)

    find(subspaces.fixed or 1, np.arange(0))
    if result.peaks is not None:
        subspaces = subspaces.as_the_core_has_them()
    width = max(1, int(subspaces.rank.max()))
    if result.peaks is None:
        degrees = subspaces.gather(width, find)
    else:
        degrees = np.sort(np.where(np.c_[result.skipped], np.nan, result.peaks))[:, :width]
    missing = np.where(np.isnan(degrees), np.nan, 1)

    def patterns(rank: int, reports: Indices) -> NDArray[np.inexact]:
        return unit_steering(sensors, degrees[reports, :rank])[..., None]

    power = subspaces.gather(width, lambda r, k: subspaces.power(r, k, patterns(r, k))) * missing
    if settings.smooth is None:
        fit = subspaces.gather(width, lambda r, k: subspaces.fit(r, k, patterns(r, k))) * missing
    else:
        fit = _coherent_fit(subspaces, array, degrees, power)
    found = found_bearings(degrees, subspaces, power, fit, array, sensors, settings)
    return replace(found, waterfall=_waterfall(subspaces, sensors))


def found_bearings(
    degrees: Reals,
    subspaces: Subspaces,
    power: Reals,
    fit: Reals,
    array: Geometry,
    sensors: Geometry,
    settings: Settings,
) -> Sources:
    """The sources that each report's bearings add up to, and the doubts about them."""
    found = Sources(
        "direction",
        "degrees",
        degrees,
        subspaces=subspaces,
        power=power,
        fit=fit,
        reach=float(np.clip(sensors.beam / 2, _LEAST_REACH, _MOST_REACH)),
        period=np.inf if isinstance(array, Line) else 360,
    )
    notes, warnings = doubt_bearings(found, array, settings)
    return replace(found, notes=notes, warnings=warnings)


def checked_sensors(result: Result, settings: Settings, array: Geometry) -> Geometry:
    """The sensors that the estimator sees: all, or those of one sub-array."""
    spec, length = result.spec, settings.smooth
    if spec.size != settings.channels:
        raise InputError("--estimate direction takes snapshots of an array; leave out --window")
    if not settings.complex:
        raise InputError(REAL_SAMPLES)
    if spec.spectrum and (length or settings.method):
        raise InputError(
            f"with --spectrum the bearings are the core's own, which has no "
            f"--{'smooth' if length else 'method'}; leave one of them out"
        )
    if length is None:
        return array
    if spec.matrices > 1:
        raise InputError(
            "--smooth needs the covariance, which a qurv core does not report; leave it out, or "
            "choose --algorithm svd"
        )
    estimators.smooth(result.sigma[:0], result.V[:0], length)
    if isinstance(settings.rank, int) and settings.rank >= length:
        raise InputError(
            f"--smooth {length} leaves room for --rank {length - 1} at most; lower the rank, or "
            f"give a longer --smooth"
        )
    return array.subarray(length)


def unit_steering(sensors: Geometry, degrees: Reals) -> NDArray[np.inexact]:
    """Unit vectors, and zeros for a direction that is NaN."""
    vectors = sensors.steering(np.nan_to_num(degrees)) / np.sqrt(sensors.size)
    return vectors * np.isfinite(degrees)[..., None]


def _coherent_fit(subspaces: Subspaces, array: Geometry, degrees: Reals, power: Reals) -> Reals:
    """1 less the signal that all the bearings together leave unexplained, over each one's power.

    It is judged before the smoothing, after which nearly any data fit some bearings.
    """
    whole = Subspaces.of(subspaces.result, subspaces.fixed or "auto")

    def misfit(rank: int, reports: Indices) -> Reals:
        mixing = unit_steering(array, degrees[reports, :rank]).mT
        kept = min(rank, whole.V.shape[-1])
        sigma = whole.sigma[reports, :kept] / whole.sigma[reports, :1].clip(np.finfo(float).tiny)
        counted = np.arange(kept) < whole.count[reports, None].clip(1)
        signal = whole.V[reports, :, :kept] * (sigma * counted)[:, None]
        left = signal - mixing @ np.linalg.pinv(mixing, rcond=1e-6) @ signal
        sums = [(abs(part) ** 2).sum(axis=(1, 2)) for part in (left, signal)]
        return (sums[0] / sums[1].clip(np.finfo(float).tiny))[:, None]

    total = np.nansum(power, axis=1, keepdims=True)
    return (1 - subspaces.gather(1, misfit) * total / power.clip(1e-12)).clip(0)


def _waterfall(subspaces: Subspaces, sensors: Geometry) -> Waterfall:
    """A report without a source is drawn as if it had one."""
    chosen = np.unique(np.linspace(0, len(subspaces.V) - 1, DRAWN_REPORTS).round().astype(int))
    index, own = subspaces.result.index[chosen], subspaces.result.spectrum
    if own is not None:
        return Waterfall(index, sensors.grid(own.shape[1]), own[chosen])
    ranks, spectra = subspaces.rank[chosen].clip(1), np.empty((len(chosen), DRAWN_DIRECTIONS))
    for rank in np.unique(ranks).tolist():
        V = subspaces.V[chosen[ranks == rank]]
        spectra[ranks == rank] = estimators.spectrum(V, rank, DRAWN_DIRECTIONS, array=sensors)
    return Waterfall(index, sensors.grid(DRAWN_DIRECTIONS), 10 * np.log10(spectra))
