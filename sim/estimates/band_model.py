"""The covariances of many bins as plane waves from common directions, ambient fields and noise.

Each wave, each field and each channel's noise has a power of its own in each bin, which is not
negative. They are fitted by least squares, weighted by the inverse of the covariance itself
(Ottersten, Stoica and Roy, 1998). The channels are made equally loud first.
"""

from copy import copy
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..estimators.noise import Matrices, Reals, channel_levels, column_products, diagonal
from ..estimators.sky import Sky

_DEAF = 0.05
"""A channel is left out if the others predict this much less of it than of the middle one."""
_TIE = 0.98
_STENCILS = 5


class Fit(NamedTuple):
    """For K rounds of B bins. The parts are the channels' noise, the fields, and then the waves."""

    steering: Matrices
    """K x B x n x waves."""
    powers: Reals
    """K x B x parts."""
    inverse: Reals
    """Of the normal equations of the parts whose power is above 0."""
    misfit: Reals
    """K x B."""

    def take(self, rounds: NDArray[np.bool_]) -> "Fit":
        return self._make(each[rounds] for each in self)


class Band:
    """K rounds of B bins at one array. `scales` is each bin's wavenumber over that of `sky`."""

    def __init__(
        self, covariance: Matrices, fields: Matrices, sky: Sky, scales: Reals, loading: float
    ) -> None:
        level, self.size = channel_levels(covariance), covariance.shape[-1]
        self.coherence = covariance / (level[..., None] * level[..., None, :])
        self.fields, self.sky, self.scales, self.loading = fields, sky, scales, loading
        self.weight = np.linalg.inv(self.coherence + loading * self.size * np.eye(self.size))
        predicted = 1 - 1 / diagonal(np.linalg.inv(self.coherence))
        predicted = (predicted**2).mean(axis=1)
        self.alive = 1.0 * (predicted >= _DEAF * np.median(predicted, axis=1, keepdims=True))
        self._heard = fields * (self.alive[:, :, None] * self.alive[:, None])[:, None, None]
        weighted = self.weight[:, :, None] @ self._heard
        self._seen = weighted @ self.weight[:, :, None]
        mixed = diagonal(self._seen)
        between = np.einsum("kbfij,kbgji->kbfg", weighted, weighted).real
        self._gram = np.block([[abs(self.weight) ** 2, mixed.mT], [mixed, between]])
        own, wide = diagonal(self.weight), np.trace(weighted, 0, 3, 4)
        self._target = np.concatenate([own, wide], axis=-1).real

    def take(self, rounds: NDArray[np.intp] | NDArray[np.bool_]) -> "Band":
        part = copy(self)
        names = "coherence", "weight", "alive", "_heard", "_seen", "_gram", "_target"
        for name in names:
            setattr(part, name, getattr(self, name)[rounds])
        return part

    def steering(self, points: Reals) -> Matrices:
        """K x B x n x P, for K x P points."""
        vectors = self.sky.steering(points[:, None] * self.scales[:, None, None])
        return (vectors * self.alive[:, None, None]).mT

    def fit(self, points: Reals) -> Fit:
        """With a wave from each of K x P points."""
        steering = self.steering(points)
        weighted = self.weight @ steering
        mixed, among = self._against_noise(weighted), steering.conj().mT @ weighted
        gram = np.block([[self._gram, mixed], [mixed.mT, abs(among) ** 2]])
        target = np.concatenate([self._target, diagonal(among)], axis=-1)
        unit = 1 / np.sqrt(diagonal(gram).clip(1e-30))
        gram, target = gram * unit[..., None] * unit[..., None, :], target * unit
        identity, used = np.eye(gram.shape[-1]), np.ones(target.shape, bool)
        inverse, pending = np.empty_like(gram), np.ones(target.shape[:2], bool)
        powers = np.empty_like(target)
        while pending.any():
            both = used[pending][:, :, None] & used[pending][:, None]
            inverse[pending] = np.linalg.inv(gram[pending] * both + 1e-6 * identity) * both
            powers[pending] = (inverse[pending] @ target[pending][..., None])[..., 0]
            # The most negative parts go first, since the others may only make up for them.
            least = powers.min(axis=-1, keepdims=True)
            used &= powers >= np.minimum(least / 2, 0)
            pending = least[..., 0] < 0
        misfit = (self.size - np.vecdot(powers, target)).clip(0)
        return Fit(steering, powers * unit, inverse * unit[..., None] * unit[..., None, :], misfit)

    def gains(self, fit: Fit, points: Reals) -> Reals:
        """K x B x P: by how much one more wave, from each of `points`, would cut the misfit."""
        steering = self.steering(points)
        weighted = self.weight @ steering
        own = column_products(steering, weighted)
        among = abs(fit.steering.conj().mT @ weighted) ** 2
        mixed = np.concatenate([self._against_noise(weighted), among], axis=2)
        slope = own - (fit.powers[:, :, None] @ mixed)[:, :, 0]
        new = own**2 * (1 + 1e-6) - column_products(mixed, fit.inverse @ mixed)
        return np.minimum(slope.clip(0) ** 2 / new.clip(1e-30), fit.misfit[..., None])

    def sampling_error(self, steering: Matrices) -> Reals:
        """K x B x P: the square of the error that one vector leaves in a wave's weighted power."""
        weighted = self.weight @ steering
        held = column_products(weighted, self.coherence @ weighted)
        return (held / column_products(steering, weighted)) ** 2

    def start(self, fit: Fit, step: float) -> Reals:
        """For each round, the point of the best further wave. Of aliases, it is on the horizon."""
        grid, rim = self.sky.grid, len(self.sky.horizon)
        scan = self._scan(fit, grid)
        best, gain = self.climb(fit, grid[scan.argmax(axis=1)], step)
        low = grid[scan[:, :rim].argmax(axis=1)]
        rival = scan[:, :rim].max(axis=1) > scan.max(axis=1) / 2
        if (rival & (np.linalg.norm(low - best, axis=1) > 2 * self.sky.beam)).any():
            low, other = self.climb(fit, low, step)
            best = np.where((other > _TIE * gain)[:, None], low, best)
        return best

    def _scan(self, fit: Fit, grid: Reals) -> Reals:
        """K x G: about the sum of `gains` over the bins, with the other powers left as they are."""
        size, (first, second) = self.size, np.triu_indices(self.size, 1)
        waves = fit.powers[..., None, self._gram.shape[-1] :]
        model = fit.steering * waves @ fit.steering.conj().mT + self.noise(fit)
        alive = (self.alive[:, :, None] * self.alive[:, None])[:, None]
        forms = np.stack([self.weight - self.weight @ model @ self.weight, self.weight]) * alive
        traces = np.trace(forms, axis1=3, axis2=4).real.astype(np.float32)
        pairs = np.ascontiguousarray(2 * forms[..., first, second], np.complex64).view(np.float32)
        total = np.zeros((len(self.alive), len(grid)))
        for k, scale in enumerate(self.scales):
            steering = self.sky.steering(grid * scale).astype(np.complex64)
            table = np.ascontiguousarray(steering[:, first] * steering[:, second].conj())
            slope, own = pairs[:, :, k] @ table.view(np.float32).T + traces[:, :, k, None]
            total += (slope.clip(0) / own.clip(1e-3 / size)) ** 2
        return total

    def climb(self, fit: Fit, points: Reals, step: float) -> tuple[Reals, Reals]:
        """From K `points` to the nearest that cut the misfit most, and by how much they do."""
        count, axes = points.shape
        rows, steps = np.arange(count), np.full((count, 1, 1), step)
        stencil = np.vstack([np.zeros(axes), np.eye(axes), -np.eye(axes)])
        best = np.zeros(count)
        for _ in range(_STENCILS):
            around = self.sky.allowed(points[:, None] + steps * stencil)
            values = self.gains(fit, around).sum(axis=1)
            middle, up, down = values[:, :1], values[:, 1 : axes + 1], values[:, axes + 1 :]
            offset = ((up - down) / (2 * (2 * middle - up - down)).clip(1e-30)).clip(-1.5, 1.5)
            summit = self.sky.allowed(points[:, None] + steps * offset[:, None])
            around = np.hstack([around, summit])
            values = np.hstack([values, self.gains(fit, summit).sum(axis=1)])
            moved, best = around[rows, values.argmax(axis=1)], values.max(axis=1)
            far = np.linalg.norm(moved - points, axis=1)[:, None, None] > 0.9 * steps
            points, steps = moved, np.where(far, steps, steps / 3)
        return points, best

    def noise(self, fit: Fit) -> Matrices:
        """The part of the fitted covariance that is no wave."""
        own, wide = fit.powers[..., : self.size], fit.powers[..., self.size : self._gram.shape[-1]]
        return own[..., None] * np.eye(self.size) + (wide[..., None, None] * self._heard).sum(2)

    def _against_noise(self, weighted: Matrices) -> Reals:
        """The normal equations' entries between the noise's parts and some waves."""
        wide = column_products(weighted[:, :, None], self._heard @ weighted[:, :, None])
        return np.concatenate([abs(weighted) ** 2, wide], axis=2, dtype=float)
