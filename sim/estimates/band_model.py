"""The covariances of many bins as plane waves from common directions, ambient fields and noise.

Each wave, each field and each channel's noise has a power of its own in each bin, which is not
negative. They are fitted by least squares, weighted by the inverse of the covariance itself
(Ottersten, Stoica and Roy, 1998). The channels are made equally loud first.
"""

from copy import copy
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..estimators.ambient import lopsided_fields
from ..estimators.noise import Matrices, Reals, channel_levels, column_products, diagonal
from ..estimators.sky import Sky

Rounds = NDArray[np.intp] | NDArray[np.bool_]

LOADING = 0.04
"""Of a bin's power, added to each channel as noise. It lets an array be some degrees off: in
simulated rooms 0.01 to 0.06 gave the best directions."""
_DEAF = 0.05
"""A channel is left out if the others predict this much less of it than of the middle one."""


class Fit(NamedTuple):
    """For K rounds of B bins. The parts are the channels' noise, the fields, and then the waves."""

    points: Reals
    """K x waves points of the sky."""
    steering: Matrices
    """What `BandModel.steering` gives for them."""
    powers: Reals
    """K x B x parts."""
    inverse: Reals
    """Of the normal equations of the parts whose power is above 0."""
    misfit: Reals
    """K x B."""

    def take(self, rounds: Rounds) -> "Fit":
        return self._make(each[rounds] for each in self)

    def put(self, rounds: NDArray[np.intp], others: "Fit") -> None:
        for mine, theirs in zip(self, others, strict=True):
            mine[rounds] = theirs

    @property
    def waves(self) -> Reals:
        """K x B x waves powers."""
        return self.powers[..., self.powers.shape[-1] - self.points.shape[1] :]


class BandModel:
    """K rounds of B bins at one array.

    `scales` has a row for each bin: the wavenumbers that stand for its width, over that of `sky`.
    """

    def __init__(self, covariance: Matrices, fields: Matrices, sky: Sky, scales: Reals) -> None:
        level, self.size = channel_levels(covariance), covariance.shape[-1]
        self.coherence = covariance / (level[..., None] * level[..., None, :])
        self.sky, self.scales, self._given = sky, scales, fields
        self.weight = np.linalg.inv(self.coherence + LOADING * self.size * np.eye(self.size))
        predicted = ((1 - 1 / diagonal(np.linalg.inv(self.coherence))) ** 2).mean(axis=1)
        self.alive = 1.0 * (predicted >= _DEAF * np.median(predicted, axis=1, keepdims=True))
        self._fields = fields * self.pairs[:, None]
        weighted = self.weight[:, :, None] @ self._fields
        mixed = diagonal(weighted @ self.weight[:, :, None])
        between = np.einsum("kbfij,kbgji->kbfg", weighted, weighted).real
        self._gram = np.block([[abs(self.weight) ** 2, mixed.mT], [mixed, between]])
        self._target = np.concatenate([diagonal(self.weight), diagonal(weighted).sum(-1)], axis=-1)

    @property
    def pairs(self) -> Reals:
        """K x 1 x n x n: 1 where both channels are alive."""
        return (self.alive[:, :, None] * self.alive[:, None])[:, None]

    def take(self, rounds: Rounds) -> "BandModel":
        part = copy(self)
        for name in ("coherence", "weight", "alive", "_fields", "_gram", "_target"):
            setattr(part, name, getattr(self, name)[rounds])
        return part

    def lopsided(self) -> "BandModel":
        """The same with further fields, which are stronger from one side."""
        more = lopsided_fields(self.sky.array.positions, self.scales.mean(axis=1))
        return BandModel(self.coherence, np.hstack([self._given, more]), self.sky, self.scales)

    def steering(self, points: Reals) -> Matrices:
        """K x B x n columns, for K x P points: all of them at each of a bin's wavenumbers."""
        vectors = self.sky.steering(points[:, None, None] * self.scales[..., None, None])
        vectors = vectors.reshape(len(points), len(self.scales), -1, self.size)
        return (vectors * self.alive[:, None, None]).mT

    def pooled(self, values: Matrices) -> Reals:
        """From a last axis like that of `steering`, the mean for each point."""
        return np.mean(np.split(values, self.scales.shape[1], axis=-1), axis=0)

    def fit(self, points: Reals) -> Fit:
        """With a wave from each of K x P points."""
        steering = self.steering(points)
        weighted = self.weight @ steering
        mixed, among = self._against_noise(weighted), self._overlaps(steering, weighted)
        gram = np.block([[self._gram, mixed], [mixed.mT, among]])
        own = self.pooled(column_products(steering, weighted))
        target, unit = np.dstack([self._target, own]), 1 / np.sqrt(diagonal(gram).clip(1e-30))
        units = unit[..., None] * unit[..., None, :]
        powers, inverse = _not_negative(gram * units, target * unit)
        misfit = (self.size - np.vecdot(powers * unit, target)).clip(0)
        return Fit(points, steering, powers * unit, inverse * units, misfit)

    def noise(self, fit: Fit) -> Matrices:
        """The part of the fitted covariance that is no wave, with the loading."""
        wide = (self.ambient(fit)[..., None, None] * self._fields).sum(axis=2)
        return fit.powers[..., : self.size, None] * np.eye(self.size) + wide

    def ambient(self, fit: Fit) -> Reals:
        """K x B x fields powers."""
        return fit.powers[..., self.size : self._gram.shape[-1]]

    def sampling_error(self, fit: Fit) -> Reals:
        """K x B x P: the square of the error that one vector leaves in a wave's weighted power."""
        weighted = self.weight @ fit.steering
        held = self.pooled(column_products(weighted, self.coherence @ weighted))
        return (held / self.pooled(column_products(fit.steering, weighted))) ** 2

    def scan(self, fit: Fit, grid: Reals) -> Reals:
        """K x G: about the cut in the misfit by one more wave, if no other power changed."""
        count, copies = len(self.alive), self.scales.shape[1]
        waves = np.tile(fit.waves, copies)[:, :, None] / copies
        model = fit.steering * waves @ fit.steering.conj().mT + self.noise(fit)
        forms = np.stack([self.weight - self.weight @ model @ self.weight, self.weight])
        forms, (first, second) = forms * self.pairs, np.triu_indices(self.size, 1)
        traces = diagonal(forms).sum(axis=-1).astype(np.float32)
        pairs = np.ascontiguousarray(2 * forms[..., first, second], np.complex64).view(np.float32)
        total = np.zeros((count, len(grid)))
        for k, scale in enumerate(self.scales.mean(axis=1)):
            steering = self.sky.steering(grid * scale).astype(np.complex64)
            table = steering.take(first, axis=1) * steering.conj().take(second, axis=1)
            slope, own = pairs[:, :, k] @ table.view(np.float32).T + traces[:, :, k, None]
            total += (slope.clip(0) / own.clip(1e-3 / self.size)) ** 2
        return total

    def step(self, fit: Fit) -> Reals:
        """Gauss and Newton's step for all the points, with the powers fitted anew.

        To move a wave is to add the difference of two that lie to either side of it.
        """
        count, waves, axes = fit.points.shape
        nudge, half = 1e-3 * self.sky.beam, waves * axes
        sides = [fit.points[:, :, None] + each * np.eye(axes) for each in (nudge, -nudge)]
        steering = self.steering(np.hstack(sides).reshape(count, -1, axes))
        weighted = self.weight @ steering

        def slope(values: Reals) -> Reals:
            return (values[..., :half] - values[..., half:]) / (2 * nudge)

        parts = [self._against_noise(weighted), self._overlaps(fit.steering, weighted)]
        mixed, powers = slope(np.dstack(parts)), fit.waves.repeat(axes, axis=-1)
        pull = slope(self.pooled(column_products(steering, weighted)))
        pull -= (fit.powers[:, :, None] @ mixed)[:, :, 0]
        curvature = slope(slope(self._overlaps(steering, weighted)).mT)
        curvature -= mixed.mT @ fit.inverse @ mixed
        curvature *= powers[..., None] * powers[:, :, None]
        return self.sky.newton(fit.points, curvature.sum(axis=1), (powers * pull).sum(axis=1))

    def _overlaps(self, steering: Matrices, weighted: Matrices) -> Reals:
        """The normal equations' entries between some waves and others."""
        return self.pooled(self.pooled(abs(weighted.conj().mT @ steering) ** 2).mT)

    def _against_noise(self, weighted: Matrices) -> Reals:
        """The same between the noise's parts and some waves."""
        wide = column_products(weighted[:, :, None], self._fields @ weighted[:, :, None])
        return self.pooled(np.concatenate([abs(weighted) ** 2, wide], axis=2, dtype=float))


def _not_negative(gram: Reals, target: Reals) -> tuple[Reals, Reals]:
    """Least squares without the parts that would be negative, and the inverse for those left."""
    used, pending = np.ones(target.shape, bool), np.ones(target.shape[:2], bool)
    inverse, powers, ridge = np.empty_like(gram), np.empty_like(target), 1e-6 * np.eye(len(gram.T))
    while pending.any():
        both = used[pending][:, :, None] & used[pending][:, None]
        inverse[pending] = np.linalg.inv(gram[pending] * both + ridge) * both
        powers[pending] = (inverse[pending] @ target[pending][..., None])[..., 0]
        # The most negative parts go first, since the others may only make up for them.
        least = powers.min(axis=-1, keepdims=True)
        used &= powers >= np.minimum(least / 2, 0)
        pending = least[..., 0] < 0
    return powers, inverse
