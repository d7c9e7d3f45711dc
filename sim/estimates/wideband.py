"""`--estimate direction` on the bins of an FFT."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import ceil, log2

import numpy as np

from ...golden import InputError
from ...golden.geometry import Line, Positions
from ..estimators.ambient import ambient_fields
from ..estimators.counting import groups
from ..estimators.noise import Flags, Matrices, Reals
from ..estimators.sampling import delays_in
from ..estimators.sky import Sky
from ..result import Result
from .band_model import BandModel
from .band_waves import MOST_WAVES, find_waves, measure_waves
from .bearing_warnings import bearing_warnings
from .bearings import Bearings, own_bearings, searches_sky
from .directions import as_estimate, checked_sensors, smoothed
from .estimate import Estimate, EstimateOptions
from .leakage import Leakage
from .narrowband import Detections, within_spread
from .pictures import music_picture
from .reports import StreamReports
from .sources import Sources
from .tracks import Track

_LEADERS_A_WINDOW = 8
_BRIEF_CROSSING, _LONGEST_CROSSING = 0.01, 0.25
"""Of a frame. Up to the first, the array sees a bin as one frequency, and then as two."""
_MOST_POINTS, _MATRICES_AT_ONCE = 3000, 1024
_ROUNDS_FOR_DELAYS = 8
_OFTEN, _UNRESOLVED = 1 / 3, 0.7


def estimate_wideband(result: Result, options: EstimateOptions) -> Estimate:
    """A row for each round of reports, in which every bin reports once.

    If the core has joined the bins itself, its peaks are the bearings.
    """
    if result.spec.array is None and result.spec.spacing is None:
        raise InputError("--fft needs the sensors' places in metres; give --array or --spacing")
    if options.method not in (None, "music"):
        raise InputError("--fft searches a grid with all bins together; leave out --method")
    array, rank = result.spec.geometry, options.given_rank()
    sensors = checked_sensors(result, options, array)
    own = own_bearings(result)
    wavelengths = options.wavelengths or {}
    bins = [
        smoothed(StreamReports.of(result.of_stream(k), rank), options.smooth) for k in wavelengths
    ]
    arrays = [sensors.at_wavelength(each) for each in wavelengths.values()]
    assert isinstance(sensors, Line | Positions)
    wavenumbers, reports = 1 / np.array(list(wavelengths.values())), bins[0]
    usual, longest = float(np.sqrt(np.mean(wavenumbers**2))), 1 / abs(wavenumbers).min()
    sky = Sky(Positions(sensors.positions * usual), _MOST_POINTS)
    fields = np.array([ambient_fields(each) for each in arrays])
    crossing = _crossing(sensors.positions, wavenumbers)
    delays = _late_channels(bins, crossing, wavenumbers)
    most = MOST_WAVES if delays is None and crossing <= _LONGEST_CROSSING else 1

    def band_of(rounds: np.ndarray) -> BandModel:
        matrices, held = _matrices(bins, rounds), wavenumbers[:, None]
        if crossing > _BRIEF_CROSSING:
            levels = [each.covariances.sigma[rounds, 0] for each in bins]
            foreign, offsets = Leakage.of(np.transpose(levels))
            matrices[foreign] = np.eye(sensors.size)
            held = held + offsets * np.diff(wavenumbers).min()
        return BandModel(matrices, fields, sky, held / usual)

    bearings, busy = _found(bins, band_of, most) if own is None else _measured(bins, band_of, own)
    bearings = within_spread(bearings, [each.covariances for each in bins])
    if isinstance(sensors, Line) and own is None:
        bearings = bearings._replace(
            azimuth=_from_broadside(bearings.azimuth, sensors.spacing, wavenumbers)
        )
    seeing, shown = (
        sensors.at_wavelength(1 / usual),
        sky if sensors.tells_elevation and searches_sky(result) else None,
    )
    found = as_estimate(Detections(bearings, bearings.sure_count), reports, seeing, shown)
    found = found.followed(pruned=own is None, confirm=partial(_is_no_echo, found, sky.beam))
    if not found.sources:
        found = replace(found, components=reports.counted(busy.astype(np.int64)))
    widest = array.at_wavelength(longest)
    notes, warnings = bearing_warnings(found, widest, options, delays)
    if crossing > _LONGEST_CROSSING and busy.any():
        times = 2 ** ceil(log2(2 * crossing / _LONGEST_CROSSING))
        warnings.append(
            f"A wave takes {crossing:.0%} of a frame to cross the array, and then looks like "
            f"several, so only the strongest can be told; make --fft {times} times as long."
        )
    picture = partial(music_picture, found, [each.covariances for each in bins], arrays, shown)
    return replace(found, notes=notes, warnings=warnings, picture=picture)


def _found(
    bins: list[StreamReports], band_of: Callable[[np.ndarray], BandModel], most: int
) -> tuple[Bearings, Flags]:
    """The bearings of each round, and whether it is not all noise."""
    reports, count = bins[0], len(bins[0].settled)
    bearings, busy = Bearings.none(count, MOST_WAVES), np.zeros(count, bool)
    for group in groups(reports.result, reports.covariances, _LEADERS_A_WINDOW, len(bins)):
        vectors = reports.covariances.vectors[group.leaders]
        waves, signals = find_waves(band_of(group.leaders), vectors, reports.fixed, most)
        bearings.put(group.reports, waves.take(group.leader))
        busy[group.reports] = signals[group.leader]
    return bearings, busy


def _measured(
    bins: list[StreamReports], band_of: Callable[[np.ndarray], BandModel], own: Reals
) -> tuple[Bearings, Flags]:
    """The same for the core's `own` peaks."""
    result, vectors = bins[0].result, bins[0].covariances.vectors
    assert result.spectrum is not None and result.repeated is not None
    bearings = Bearings.none(*own.shape[:2])
    counts = np.where(result.repeated, 0, np.isfinite(own[..., 0]).sum(axis=1))
    for count in np.unique(counts[counts > 0]):
        alike = np.flatnonzero(counts == count)
        parts = min(len(alike), 1 + len(alike) * len(bins) // _MATRICES_AT_ONCE)
        for rounds in np.array_split(alike, parts):
            bearings.put(
                rounds, measure_waves(band_of(rounds), own[rounds, :count], vectors[rounds])
            )
    return bearings, result.spectrum.reshape(len(own), -1).max(axis=1) > 0


def _is_no_echo(found: Sources, beam: float, track: Track) -> bool:
    """For a while, an echo may rival its source, or split it into two within one `beam`."""
    if len(track[0]) > _OFTEN * found.seen.sum():
        return True
    leading = found.power[track] >= np.nanmax(found.power[track[0]], axis=1)
    apart = np.linalg.norm(found.places[track[0]] - found.places[track][:, None], axis=-1)
    alone = (apart < _UNRESOLVED * np.degrees(beam)).sum(axis=1) == 1
    return bool((leading & alone).mean() > _OFTEN)


def _matrices(bins: list[StreamReports], rounds: np.ndarray) -> Matrices:
    return np.stack([each.covariances.matrices(rounds) for each in bins], axis=1)


def _from_broadside(azimuth: Reals, spacing: float, wavenumbers: Reals) -> Reals:
    """In a band so narrow that all bins have the same aliases, the one nearest to broadside."""
    sine, steps = np.sin(np.radians(azimuth)), spacing * abs(wavenumbers)
    if np.ptp(steps) < 0.01 * steps.mean():
        sine = sine - np.round(sine * steps.mean()) / steps.mean()
    return np.degrees(np.arcsin(sine))


def _crossing(positions: Reals, wavenumbers: Reals) -> float:
    """The share of a frame that a wave needs to cross the array. Of one bin it is not known."""
    aperture = np.linalg.norm(positions[:, None] - positions, axis=-1).max()
    return float(aperture * np.diff(wavenumbers).min()) if len(wavenumbers) > 1 else 0


def _late_channels(bins: list[StreamReports], crossing: float, wavenumbers: Reals) -> Reals | None:
    """Each channel's delay in microseconds, if a wave needs less to cross the array."""
    result = bins[0].result
    if (hertz := result.frequencies) is None or len(bins) < 8 or len(hertz) > len(bins) + 1:
        return None
    rounds = np.linspace(0, len(result.index) - 1, _ROUNDS_FOR_DELAYS + 1)[1:].astype(int)
    step = np.diff(wavenumbers).min()
    cycles = (wavenumbers - wavenumbers[0]) / step / len(bins)
    delays = delays_in(_matrices(bins, rounds).mean(axis=0), cycles)
    if delays is None or np.nanmax(delays) < 1.5 * crossing * len(bins) + 0.1:
        return None
    return 1e6 * delays / (len(bins) * (hertz[1] - hertz[0]))
