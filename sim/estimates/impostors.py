"""What a covariance takes for a plane wave, but the samples themselves show to be none."""

import numpy as np

from ...golden.geometry import Geometry
from ..estimators.sampling import frames
from .sources import Sources
from .tracks import Track

_ALIGNED = 0.85
_LEAST_ROWS = 512
_CONCENTRATED = 6
"""A signal that is so much stronger at one frequency than on average is looked at there."""
_COMPANY = 0.1
_MISFIT, _MISFIT_MARGIN = 0.03, 3


def is_genuine(found: Sources, array: Geometry, track: Track) -> bool:
    """Whether a track is neither a DC offset, nor a blend of signals at different frequencies.

    With more signals than sensors, one bearing may stand for two of them, and lie between. At the
    frequency where it is strongest, there is then a wave from elsewhere.
    """
    result, reports = found.reports.result, track[0]
    if (excerpt := result.excerpt) is None or result.spec.matrices > 1:
        return True
    ends = excerpt.starts[:, None] + np.arange(excerpt.pieces.shape[1])
    held = np.isin(np.searchsorted(result.index, ends), reports)
    if not held.any():
        return True
    middle = int(
        np.linalg.norm(found.places[track] - np.median(found.places[track], 0), axis=1).argmin()
    )
    report, column = reports[middle], track[1][middle]
    elevations = 0 if found.elevation is None else np.nan_to_num(found.elevation[report])
    steering = array.steering(np.nan_to_num(found.values[report]), elevations)
    rows = excerpt.pieces[held]
    level = np.sqrt((abs(rows) ** 2).mean(axis=0))
    alive = level > 1e-6 * level.max()
    steering = (steering * np.isfinite(found.values[report, :, None]))[:, alive]
    scale = level[alive] / np.sqrt((abs(steering) ** 2).sum(axis=0))
    beam = np.linalg.pinv(steering, rcond=1e-3)[:, column]

    rows, wanted = rows[:, alive] / scale, steering[column]
    offset, excess = rows.mean(axis=0), array.size * float(np.median(found.power[track]))
    aligned = abs(np.vdot(wanted, offset)) > _ALIGNED * np.linalg.norm(wanted) * np.linalg.norm(
        offset
    )
    if aligned and abs(offset @ beam) ** 2 > excess / (2 + 2 * excess) * np.mean(
        abs(rows @ beam) ** 2
    ):
        return False
    scatter = np.linalg.norm(found.places[track] - found.places[report, column], axis=1)
    if (
        len(rows) < _LEAST_ROWS
        or np.median(found.components[reports]) < 2
        or np.median(scatter) > found.reach / 2
    ):
        return True
    spectra = frames((excerpt.pieces[..., alive] / scale - offset) * held[..., None])
    power = (abs(spectra @ beam) ** 2).sum(axis=0)
    if power.max() < _CONCENTRATED * power.mean():
        return True
    there = spectra[:, power.argmax()]
    values, axes = np.linalg.eigh(there.T @ there.conj())
    signal = axes[:, values > _COMPANY * power.max() * np.vdot(wanted, wanted).real]
    misfit = 1 - (abs(wanted.conj() @ signal) ** 2).sum() / np.vdot(wanted, wanted).real
    return bool(misfit < _MISFIT + _MISFIT_MARGIN * (1 - np.median(found.fit[track])))
