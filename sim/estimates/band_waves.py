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
from .band_model import Band, Fit
from .bearings import Bearings

MOST_WAVES = 12
_CHANCE = 5
"""Standard deviations of the cut that noise alone makes."""
_QUIET_BIN = 0.03
"""The weight of a bin that holds nothing but noise, so that a wide band hides no tone."""
_WORTH_A_TRY, _STRONGEST, _FURTHER, _DECISIVE = 2, 3, 4.5, 15
"""A wave's cut over the misfit that is left for each parameter, as in an F-test."""
_RIVAL = 0.55
"""Of the strongest wave's power. Nine in ten echoes have less, and nine in ten talkers more."""
_MOST_OF_THE_MISFIT = 0.55
_LEAST_SHARE = 0.1
_SAME_SIDE = 15
"""In degrees. The floor and the ceiling send a talker's echoes from its own azimuth."""


class _Evidence(NamedTuple):
    """For K rounds and their P waves."""

    cuts: Reals
    """K x B x P: by how much the misfit would rise without the wave."""
    significant: Flags
    ratio: Reals
    """The cut over the misfit that is left for each parameter."""
    part: Reals
    """The cut's share of the misfit without the wave."""
    share: Reals
    """The wave's share of the power, in the bins where it matters."""


def find_waves(band: Band, vectors: Reals, rank: int | None, most: int) -> tuple[Bearings, Flags]:
    """Each round's sure bearings, or its best `rank`, and whether it holds more than noise.

    Each of its bins has so many independent `vectors`.
    """
    count, bins = len(vectors), len(band.scales)
    points = np.zeros((count, 0, len(band.sky.axes)))
    fit, rounds = band.fit(points), np.arange(count)
    busy = vectors[:, None] * fit.misfit > 2 * band.size**2 + 10
    weights = np.where(busy, 1, _QUIET_BIN)
    found, step = Bearings.none(count, MOST_WAVES), band.sky.step / 2
    while rounds.size:
        start = band.start(fit, step)
        points, before = np.hstack([points, start[:, None]]), fit
        if points.shape[1] > 1:
            points = _refined(band, points, step)
        fit = band.fit(points)
        cut = (before.misfit - fit.misfit)[..., None]
        last = _weigh(band, fit, cut, vectors[rounds], weights[rounds])
        more = last.significant & ((last.ratio > _WORTH_A_TRY) | (last.share > 0.5))
        more = (more[:, 0] | (points.shape[1] < (rank or 0))) & (points.shape[1] < MOST_WAVES)
        if (done := ~more).any():
            ended = rounds[done]
            judged = _judge(
                band.take(done), points[done], vectors[ended], weights[ended], rank, most
            )
            found.put(ended, judged)
        band, points, rounds = band.take(more), points[more], rounds[more]
        fit = fit.take(more)
    return found, (busy.sum(axis=1) >= min(3, bins)) | (found.sure_count > 0)


def _refined(band: Band, points: Reals, step: float) -> Reals:
    """The newest point and its two neighbours, each moved to its best beside the others."""
    points, rows = points.copy(), np.arange(len(points))
    nearest = np.argsort(np.linalg.norm(points - points[:, -1:], axis=-1))
    for moving in nearest[:, 2::-1].T:
        others = points[np.arange(points.shape[1]) != moving[:, None]]
        fit = band.fit(others.reshape(len(rows), -1, points.shape[-1]))
        points[rows, moving] = band.climb(fit, points[rows, moving], step)[0]
    return points


def _weigh(band: Band, fit: Fit, cuts: Reals, vectors: Reals, weights: Reals) -> _Evidence:
    """What speaks for the last waves of `fit`, of which `cuts` has a column for each."""
    cuts, bins, waves = cuts.clip(0), cuts.shape[1], cuts.shape[2]
    chance = bins / 2 + _CHANCE * np.sqrt(2 * bins) + 6
    scaled = cuts / band.sampling_error(fit.steering[..., -waves:])
    significant = vectors[:, None] * scaled.sum(axis=1) > chance
    spare = (band.alive.sum(axis=1)[:, None] ** 2 - (fit.powers > 0).sum(axis=2)).clip(1)
    left, cut = np.vecdot(weights, fit.misfit)[:, None] + 1e-30, (weights[:, None] @ cuts)[:, 0]
    ratio = cut / left * (np.vecdot(weights, spare) / weights.sum(axis=1))[:, None]
    share = _mean(fit.powers[..., -waves:], cuts)
    return _Evidence(cuts, significant, ratio, cut / (cut + left), share)


def _judge(
    band: Band, points: Reals, vectors: Reals, weights: Reals, rank: int | None, most: int
) -> Bearings:
    fit, waves = band.fit(points), points.shape[1]
    without = [band.fit(np.delete(points, k, axis=1)).misfit for k in range(waves)]
    evidence = _weigh(band, fit, np.stack(without, -1) - fit.misfit[..., None], vectors, weights)
    power = (weights[:, None] @ fit.powers[..., -waves:])[:, 0] + 1e-30
    relative = power / power.max(axis=1, keepdims=True)
    decisive = (evidence.ratio > _DECISIVE) & (evidence.part > _MOST_OF_THE_MISFIT)
    rival = (relative > _RIVAL) & (evidence.ratio > np.where(relative == 1, _STRONGEST, _FURTHER))
    sure = evidence.significant & (decisive | (rival & (evidence.share > _LEAST_SHARE)))

    azimuth, elevation = band.sky.directions(points)
    apart = np.linalg.norm(points[:, :, None] - points[:, None], axis=-1)
    twice = apart < band.sky.beam / 100
    near = np.degrees(apart) < _SAME_SIDE
    if band.sky.dimensions > 1:
        near |= abs((azimuth[:, :, None] - azimuth[:, None] + 180) % 360 - 180) < _SAME_SIDE
    place = np.argsort(np.argsort(-power))
    echo = ((twice | (near & ~decisive[..., None])) & (place[..., None] > place[:, None])).any(2)
    sure &= ~echo
    order = np.argsort(np.argsort(np.where(echo, 3, np.where(sure, 0, 1)) - relative))
    kept = sure & (order < most) if rank is None else ~echo & (order < rank)
    measures = _measures(band, fit, evidence.cuts, kept.sum(axis=1), vectors)
    return Bearings(azimuth, elevation, *measures, sure * 1.0).only(kept)


def _measures(
    band: Band, fit: Fit, cuts: Reals, count: NDArray[np.intp], vectors: Reals
) -> tuple[Reals, Reals, Reals]:
    """Each wave's power over the noise, its fit, and what the noise takes from that."""
    alive, size = band.alive.sum(axis=1)[:, None], band.size
    heard = band.coherence * (band.alive[:, :, None] * band.alive[:, None])[:, None]
    values, axes = np.linalg.eigh(heard)
    signal = np.arange(size)[::-1] < np.minimum(count[:, None], alive - 1).clip(1)
    rest = (alive - signal.sum(axis=1, keepdims=True)).clip(1)
    least = np.take_along_axis(values, (size - alive[..., None]).astype(int), axis=2)[..., 0]
    fitted = np.vecdot(diagonal(band.noise(fit)), band.alive[:, None])
    noise = np.minimum(
        fitted / alive - band.loading * size, np.vecdot(values, ~signal[:, None]) / rest
    )
    power = fit.powers[..., -cuts.shape[2] :] / np.maximum(noise, least).clip(1e-12)[..., None]
    inside = abs(axes.conj().mT @ fit.steering) ** 2 * signal[:, None, :, None]
    power = np.exp(_mean(np.log(power.clip(1e-6)), cuts))
    excess = alive * power
    noise_misfit = rest * (1 + excess) / (vectors[:, None] * excess**2) + rest / alive / (
        1 + excess
    )
    return power, _mean(inside.sum(axis=2), cuts) / alive, noise_misfit


def _mean(values: Reals, cuts: Reals) -> Reals:
    """Over the bins, each by how much the wave matters there."""
    return np.average(values, axis=1, weights=cuts + 1e-30)
