"""Adding a wave to the model of a band, and moving all its waves to where they fit best."""

import numpy as np

from ..estimators.noise import Reals
from .band_model import BandModel, Fit

_TIE = 0.98
_STEPS, _SETTLED = 8, 0.003


def extended(band: BandModel, fit: Fit) -> Fit:
    """With the best further wave. Of aliases, it is the one on the horizon."""
    grid, rim = band.sky.grid, len(band.sky.horizon)
    scan = band.scan(fit, grid)
    best, low = grid[scan.argmax(axis=1)], grid[scan[:, :rim].argmax(axis=1)]
    rival = scan[:, :rim].max(axis=1) > scan.max(axis=1) / 2
    rows = np.flatnonzero(rival & (np.linalg.norm(low - best, axis=1) > 2 * band.sky.beam))
    after = _settled(band, np.hstack([fit.points, best[:, None]]))
    if rows.size:
        other = _settled(band.take(rows), np.hstack([fit.points, low[:, None]])[rows])
        cuts = [
            (fit.misfit[rows] - each).sum(axis=1) for each in (other.misfit, after.misfit[rows])
        ]
        tied = cuts[0] > _TIE * cuts[1]
        after.put(rows[tied], other.take(tied))
    return after


def _settled(band: BandModel, points: Reals) -> Fit:
    sky, fit, rows = band.sky, band.fit(points), np.arange(len(points))
    reach = np.full(len(points), sky.step)
    for _ in range(_STEPS):
        part, before = band.take(rows), fit.take(rows)
        step = part.step(before)
        length = np.linalg.norm(step, axis=-1).max(axis=1).clip(1e-30)
        step *= np.minimum(1, reach[rows] / length)[:, None, None]
        after = part.fit(sky.allowed(before.points + step))
        better = after.misfit.sum(axis=1) < before.misfit.sum(axis=1)
        fit.put(rows[better], after.take(better))
        reach[rows] = np.where(better, reach[rows], np.minimum(reach[rows], length) / 4)
        if not (rows := rows[np.minimum(length, reach[rows]) > _SETTLED * sky.beam]).size:
            break
    return fit
