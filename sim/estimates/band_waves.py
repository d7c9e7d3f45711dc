"""The plane waves that many bins have in common, and whether each is really a source.

Waves are added one at a time, each where it cuts the misfit most. In a room that goes on for
ever, since every wall sends one. So a wave is *sure* only if it cuts the misfit by more than
chance, and by much more than is left to each of the other parameters. The constants were chosen
on simulated rooms with reverberation times of 0.25 to 0.8 s, at lines, rings and cubes.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..estimators.noise import Flags, Reals, diagonal
from ..estimators.sky import Sky
from .band_model import LOADING, BandModel, Fit
from .band_search import extended
from .bearings import Bearings

MOST_WAVES = 12
_CHANCE = 5
"""Standard deviations of the cut that noise alone makes."""
_QUIET_BIN = 0.03
"""The weight of a bin that holds nothing but noise, so that a wide band hides no tone."""
_WORTH_A_TRY, _STRONGEST, _FURTHER, _DECISIVE = 2, 3, 4.5, 15
"""A wave's cut over the misfit that is left for each parameter, as in an F-test."""
_DISTINCT = 60
"""The same beside a stronger wave. Echoes have reached 15, and two free sources have thousands."""
_RIVAL = 0.55
"""Of the strongest wave's power. Nine in ten echoes have less, and nine in ten talkers more."""
_MOST_OF_THE_MISFIT, _LEAST_SHARE = 0.55, 0.1
_PROMISING = 0.3
"""Of the strongest wave's power, or of the misfit. After a wave with less, no source follows."""
_AMBIENT_CUT = 0.04
"""Phases that are 5° RMS off give an ambient field a wave whose cut is 0.015 of its share."""
_FAINT, _POINTED = 2, 0.3
"""A wave under twice the ambient field may be that field's strong side, unless so much of its cut
is left beside lopsided fields. Talkers in rooms keep 0.3 to 1, and such sides less than 0.1."""
_SAME_SIDE = 15
"""In degrees. In the simulated rooms a talker's own bearing strayed by up to 12."""


class _Evidence(NamedTuple):
    """For K rounds and their P waves."""

    significant: Flags
    cut: Reals
    """By how much the misfit of a bin would rise without the wave."""
    ratio: Reals
    """The cut over the misfit that is left for each parameter."""
    part: Reals
    """The cut's share of the misfit without the wave."""
    share: Reals
    """The wave's share of the power, in the bins where it matters."""
    relative: Reals
    """Its share in all bins, over that of the strongest wave."""


def find_waves(
    band: BandModel, vectors: Reals, rank: int | None, most: int
) -> tuple[Bearings, Flags]:
    """Each round's sure bearings up to `most`, or its best `rank`, and whether it is not all noise.

    Each of a round's bins has so many independent `vectors`.
    """
    count, bins = len(vectors), len(band.scales)
    fit, rounds = band.fit(np.zeros((count, 0, len(band.sky.axes)))), np.arange(count)
    busy = vectors[:, None] * fit.misfit > 2 * band.size**2 + 10
    weights, found = np.where(busy, 1, _QUIET_BIN), Bearings.none(count, MOST_WAVES)
    # Two sensors have one phase in a bin, which one wave can always explain.
    limit = min(MOST_WAVES, max(most, rank or 0) + 1) if band.size > 2 else 1
    while rounds.size:
        before, fit = fit, extended(band, fit)
        cuts, waves = (before.misfit - fit.misfit)[..., None], fit.points.shape[1]
        last = _weigh(band, fit, cuts, vectors[rounds], weights[rounds])
        promising = (last.ratio > _WORTH_A_TRY) & (
            np.maximum(last.relative, last.part) > _PROMISING
        )
        more = (last.significant & (promising | (last.share > 0.5)))[:, 0]
        more = (more | (waves < (rank or 0))) & (waves < limit)
        # A last wave that is no chance stays in the model, and takes up the strongest echo.
        stays = last.significant[:, 0] | (waves <= (rank or 1))
        for done, model in ((stays & ~more, fit), (~stays & ~more, before)):
            if (ended := rounds[done]).size:
                part = band.take(done), model.take(done), vectors[ended], weights[ended]
                found.put(ended, _judge(*part, rank, most))
        band, fit, rounds = band.take(more), fit.take(more), rounds[more]
    return found, (busy.sum(axis=1) >= min(3, bins)) | (found.sure_count > 0)


def measure_waves(band: BandModel, angles: Reals, vectors: Reals) -> Bearings:
    """What is known of waves from K x P azimuths and elevations, which are taken to be sources."""
    azimuth, elevation = np.moveaxis(angles, -1, 0)
    fit, count = (
        band.fit(band.sky.points(azimuth, elevation)),
        np.full(len(angles), angles.shape[1]),
    )
    measures = _measures(band, fit, _cuts(band, fit) ** 2, count, vectors)
    return Bearings(azimuth, elevation, *measures, np.ones(azimuth.shape))


def _weigh(band: BandModel, fit: Fit, cuts: Reals, vectors: Reals, weights: Reals) -> _Evidence:
    """What speaks for the last waves of `fit`, of which `cuts` has a column for each."""
    cuts, bins, last = cuts.clip(0), cuts.shape[1], slice(-cuts.shape[2], None)
    chance = bins / 2 + _CHANCE * np.sqrt(2 * bins) + 6
    scaled = cuts / band.sampling_error(fit)[..., last]
    significant = vectors[:, None] * scaled.sum(axis=1) > chance
    weights = (weights / weights.sum(axis=1, keepdims=True))[:, None]
    spare = (band.alive.sum(axis=1)[:, None] ** 2 - (fit.powers > 0).sum(axis=2)).clip(1)
    cut, power = (weights @ cuts)[:, 0], (weights @ fit.waves)[:, 0] + 1e-30
    left, spare = ((weights @ each[..., None])[:, 0] + 1e-30 for each in (fit.misfit, spare))
    share, relative = _mean(fit.waves[..., last], cuts), power / power.max(axis=1, keepdims=True)
    ratio, part = cut / left * spare, cut / (cut + left)
    return _Evidence(significant, cut, ratio, part, share, relative[:, last])


def _judge(
    band: BandModel, fit: Fit, vectors: Reals, weights: Reals, rank: int | None, most: int
) -> Bearings:
    cuts = _cuts(band, fit)
    significant, cut, ratio, part, share, relative = _weigh(band, fit, cuts, vectors, weights)
    ambient = _mean(band.ambient(fit).sum(axis=2, keepdims=True) + 0 * cuts, cuts)
    decisive = (ratio > _DECISIVE) & (part > _MOST_OF_THE_MISFIT)
    rival = (relative > _RIVAL) & (ratio > np.where(relative == 1, _STRONGEST, _FURTHER))
    rival &= (share > _LEAST_SHARE) & (cut > _AMBIENT_CUT * ambient)
    sure, faint = significant & (decisive | rival), share < _FAINT * ambient
    if (rows := np.flatnonzero((sure & faint).any(axis=1))).size:
        lopsided = band.take(rows).lopsided()
        left = (weights[rows, None] @ _cuts(lopsided, lopsided.fit(fit.points[rows])))[:, 0]
        broad = left < _POINTED * cut[rows] * weights[rows].sum(axis=1, keepdims=True)
        # A field that has a strong side may have weaker ones.
        highest = (relative[rows] * (broad & (sure & faint)[rows])).max(axis=1, keepdims=True)
        sure[rows] &= ~faint[rows] | (relative[rows] > highest)

    echo = _echoes(band.sky, fit.points, relative, decisive & (ratio > _DISTINCT))
    sure &= ~echo
    order = np.argsort(np.argsort(np.where(echo, 3, np.where(sure, 0, 1)) - relative))
    kept = (
        sure & (order < most)
        if rank is None
        else ~echo & (order < rank) & (significant | (order == 0))
    )
    measures = _measures(band, fit, cuts**2, kept.sum(axis=1), vectors)
    return Bearings(*band.sky.directions(fit.points), *measures, sure.astype(float)).only(kept)


def _echoes(sky: Sky, points: Reals, power: Reals, distinct: Flags) -> Flags:
    """The waves that may be a stronger one's echoes from the floor or the ceiling.

    Those have its azimuth. A line hears them on the same side, nearer to its broadside.
    """
    apart = np.linalg.norm(points[:, :, None] - points[:, None], axis=-1)
    near = np.degrees(apart) < _SAME_SIDE
    if sky.dimensions > 1:
        azimuth = sky.directions(points)[0]
        near |= abs((azimuth[:, :, None] - azimuth[:, None] + 180) % 360 - 180) < _SAME_SIDE
    else:
        near |= (points * points.mT > 0) & (abs(points) < abs(points.mT))
    same = (apart < sky.beam / 100) | (near & ~distinct[..., None])
    place = np.argsort(np.argsort(-power))
    return np.asarray((same & (place[..., None] > place[:, None])).any(axis=2))


def _cuts(band: BandModel, fit: Fit) -> Reals:
    """K x B x P: by how much the misfit would rise without each wave."""
    fewer = (np.delete(fit.points, k, axis=1) for k in range(fit.points.shape[1]))
    return np.stack([band.fit(points).misfit - fit.misfit for points in fewer], axis=-1).clip(0)


def _measures(
    band: BandModel, fit: Fit, cuts: Reals, count: NDArray[np.intp], vectors: Reals
) -> tuple[Reals, Reals, Reals]:
    """Each wave's power over the noise, its fit, and what the noise takes from that."""
    alive, size = band.alive.sum(axis=1)[:, None], band.size
    values, axes = np.linalg.eigh(band.coherence * band.pairs)
    signal = np.arange(size)[::-1] < np.minimum(count[:, None], alive - 1).clip(1)
    rest = (alive - signal.sum(axis=1, keepdims=True)).clip(1)
    # The loading hides a weak noise from the fit, but the eigenvalues bound it on both sides.
    least = np.take_along_axis(values, (size - alive[..., None]).astype(int), axis=2)[..., 0]
    fitted = np.vecdot(diagonal(band.noise(fit)), band.alive[:, None]) / alive - LOADING * size
    noise = np.maximum(np.minimum(fitted, np.vecdot(values, ~signal[:, None]) / rest), least)
    power = np.exp(_mean(np.log((fit.waves / noise.clip(1e-12)[..., None]).clip(1e-6)), cuts))
    inside = (np.abs(axes.conj().mT @ fit.steering) ** 2 * signal[:, None, :, None]).sum(axis=2)
    excess = alive * power
    noise_misfit = rest * ((1 + excess) / (vectors[:, None] * excess**2) + 1 / alive / (1 + excess))
    return power, _mean(band.pooled(inside), cuts) / alive, noise_misfit


def _mean(values: Reals, cuts: Reals) -> Reals:
    """Over the bins, each by how much the wave matters there."""
    return np.average(values, axis=1, weights=cuts + 1e-30)
