"""Directions in azimuth and elevation, for an array that can tell both."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...golden.geometry import Geometry, Positions
from ...golden.geometry.arrays import unit_vectors
from .noise import Matrices, Reals

_FLAT = 0.01
"""In wavelengths, RMS. Sensors that stray less from a plane or a line cannot tell its sides."""
_SLENDER, _STEEP = 0.1, 0.5
"""With less across a line that rises by under 30°, errors of 5° in phase would be as many in
azimuth if the elevation were free."""
_POINTS_A_BEAM, _MOST_POINTS, _COARSEST = 4, 20_000, 0.125
_STEPS = 3
_HORIZON = np.sin(np.radians(5))
"""A source on the horizon may seem to be this far below it."""
_VALUES_AT_ONCE = 1 << 21
_TIE = 1.5
_UPRIGHT, _LEVEL = 0.05, 0.999
"""The height of the unit vector across an array that is within some 3° of either."""


class Sky:
    """The directions that an array tells apart, as *points*.

    A point is the part of a direction's unit vector that lies along the sensors' line, in their
    plane or in space. A direction and its mirror image are one point.
    """

    def __init__(self, array: Positions, most_points: int = _MOST_POINTS) -> None:
        centred = array.positions - array.positions.mean(axis=0)
        axes, spread = _extent(centred)
        slender = len(axes) == 1 or spread[1] < min(_SLENDER, spread[0] / 5)
        self.tells_elevation = not (slender and abs(axes[0, 2]) < _STEEP)
        """If not, the sensors lie near a level line, and only the horizon is searched."""
        self.axes, self.spread = (
            (axes, spread) if self.tells_elevation else _extent(centred * [1, 1, 0])
        )
        self.array, self._phases = array, 2 * np.pi * self.axes @ centred.T
        self.solid = len(self.axes) == 3
        self.dimensions = min(2, len(self.axes))
        self._whole = self.solid or (self.dimensions == 2 and not self.tells_elevation)
        """Whether a point is a whole unit vector."""
        self.beam = 1 / (2 * np.pi * self.spread[0])
        """How far a point moves while its steering vector turns by a radian."""
        least = np.sqrt((4 if self.solid else 1) * np.pi / most_points) ** (3 - self.dimensions)
        self.step = float(max(least, min(self.beam / _POINTS_A_BEAM, _COARSEST)))

    @classmethod
    def of(cls, array: Geometry) -> "Sky | None":
        """Unless the array is a table, or lies exactly in a level line."""
        return cls(array) if isinstance(array, Positions) and array.tells_elevation else None

    def steering(self, points: Reals) -> Matrices:
        return np.exp(1j * (points @ self._phases))

    def points(self, azimuth: Reals, elevation: Reals) -> Reals:
        return unit_vectors(azimuth, elevation) @ self.axes.T

    def directions(self, points: Reals, *, mirrored: bool = False) -> tuple[Reals, Reals]:
        """Azimuths and elevations. Of mirror images, it is the lower that is not underground."""
        along = points @ self.axes
        across = np.sqrt((1 - (points**2).sum(axis=-1, keepdims=True)).clip(0)) * self._normal
        under = (along - across)[..., 2:]
        lower = (under > -_HORIZON) & self.is_tilted
        x, y, z = np.moveaxis(along + np.where(lower != mirrored, -across, across), -1, 0)
        azimuth = np.degrees(np.arctan2(y, x)).round(9) % 360
        return azimuth, np.degrees(np.arcsin(z.clip(-1, 1))) + 0.0

    @property
    def is_level(self) -> bool:
        """Whether the sensors lie in a level plane, under which no source is sought."""
        return self.dimensions == 2 and bool(self._normal[2] >= _LEVEL)

    @property
    def is_tilted(self) -> bool:
        """Whether they lie in a plane or a line that is neither level nor upright."""
        return bool(_UPRIGHT < self._normal[2] < _LEVEL)

    @property
    def axis(self) -> float:
        """The azimuth, from 0° up to 180°, of a line or an upright plane."""
        x, y, _ = self.axes[np.hypot(*self.axes.T[:2]).argmax()]
        return round(float(np.degrees(np.arctan2(y, x))), 6) % 180

    @property
    def is_one_sided(self) -> bool:
        """Whether a direction looks like one on the other side of `axis`."""
        return not self._whole and bool(abs(self._normal[2]) <= _UPRIGHT)

    @cached_property
    def _normal(self) -> Reals:
        """Across the array: upwards, or else to the side that `Positions.searched` takes."""
        if self._whole:
            return np.zeros(3)
        across = np.eye(3) - self.axes.T @ self.axes
        side = unit_vectors(self.axis + 90)
        candidates = [across[2], across @ side] if self.dimensions == 2 else [across[2], across[0]]
        candidates = candidates if self.tells_elevation else [side]
        normal = next(each for each in candidates if np.linalg.norm(each) > _UPRIGHT)
        return normal / np.linalg.norm(normal)

    @cached_property
    def horizon(self) -> Reals:
        count = int(2 * np.pi / self.step) + 1 if self.dimensions > 1 else 1
        return self.points(360 * np.arange(count) / count, np.zeros(1))

    @cached_property
    def grid(self) -> Reals:
        """The `horizon`, and then points that are `step` apart."""
        if self._whole and not self.solid:
            return self.horizon
        if self.solid:
            turn = np.arange(count := int(4 * np.pi / self.step**2))
            heights = np.degrees(np.arcsin((2 * turn + 1) / count - 1))
            inside = self.points(turn * 180 * (3 - np.sqrt(5)), heights)
        else:
            ticks = np.linspace(-1, 1, 2 * int(1 / self.step) + 3)
            square = np.stack(np.meshgrid(*[ticks] * self.dimensions), axis=-1)
            square = square.reshape(-1, self.dimensions)
            inside = self.allowed(square[np.linalg.norm(square, axis=1) < 1 + self.step / 2])
        return np.vstack([self.horizon, inside])

    def allowed(self, points: Reals) -> Reals:
        """The nearest points that stand for real directions."""
        length = np.linalg.norm(points, axis=-1, keepdims=True)
        return points / length.clip(1e-12 if self._whole else 1)

    def search(self, basis: Matrices, gains: Reals) -> Reals:
        """A point for each column of K orthonormal bases, for channels with K x n `gains`.

        Each is the best for the part of the subspace that those before it leave, so that no point
        comes twice (RAP-MUSIC: Mosher and Leahy, 1999).
        """
        count, size, rank = basis.shape
        found, left = np.empty((count, rank, len(self.axes))), basis
        noise = np.eye(size) - basis @ basis.conj().mT
        for source in range(rank):

            def residual(points: Reals, left: Matrices = left) -> Matrices:
                steering = self.steering(points) * gains[:, None]
                outside = steering @ noise.mT
                power = _power(outside) + _power(steering @ left.conj())
                return outside / np.sqrt(power.clip(1e-30))[..., None]

            points, cost = self.refine(self._starts(basis, left, gains), residual)
            # Of aliases, the one nearest to the horizon is the likeliest.
            tied = cost <= _TIE * cost.min(axis=1, keepdims=True) + 1e-5
            height = abs(self.directions(points)[1])
            best = np.where(tied, height + 1e3 * cost, np.inf).argmin(axis=1)
            found[:, source] = self.refine(points[np.arange(count), best, None], residual)[0][:, 0]
            inside = left.conj().mT @ (self.steering(found[:, source]) * gains)[..., None]
            left = left @ np.linalg.qr(inside, mode="complete").Q[..., 1:]
        return found

    def refine(self, points: Reals, residual: Callable[[Reals], Matrices]) -> tuple[Reals, Reals]:
        """The nearby points at which the residuals are shortest, and their squared lengths."""
        unit, nudge = np.eye(len(self.axes)), 1e-6 * self.step
        now, reach = residual(points), np.full((*points.shape[:-1], 1), self.step)
        for _ in range(_STEPS):
            slopes = np.stack([residual(points + nudge * each) - now for each in unit], -2) / nudge
            curvature = np.real(slopes.conj() @ slopes.mT).astype(float)
            pull = -np.vecdot(slopes, now[..., None, :])
            step = self.newton(points[..., None, :], curvature, np.real(pull))[..., 0, :]
            length = np.linalg.norm(step, axis=-1, keepdims=True).clip(1e-30)
            moved = self.allowed(points + step * np.minimum(1, reach / length))
            then = residual(moved)
            better = (_power(then) < _power(now))[..., None]
            points, now = np.where(better, moved, points), np.where(better, then, now)
            reach = np.where(better, reach, np.minimum(reach, length) / 3)
        return points, _power(now)

    def newton(self, points: Reals, curvature: Reals, pull: Reals) -> Reals:
        """Newton's step for several points at once. None leaves the real directions."""
        *_, count, axes = points.shape
        outwards = np.vecdot(pull.reshape(points.shape), points) > 0
        held = self._whole | (outwards & (np.vecdot(points, points) > 1 - 1e-9))
        normals = (held[..., None] * points)[..., None] * np.eye(count)[:, None]
        normals = normals.reshape(*points.shape[:-2], count * axes, count)
        free = np.eye(count * axes) - normals @ normals.mT
        scale = np.trace(curvature, axis1=-2, axis2=-1)[..., None, None]
        loaded = free @ curvature @ free + (1e-9 * scale + 1e-30) * np.eye(count * axes)
        return (free @ np.linalg.solve(loaded, free @ pull[..., None])).reshape(points.shape)

    def _starts(self, basis: Matrices, left: Matrices, gains: Reals) -> Reals:
        """The best points of the grid: on the horizon, anywhere, and away from that one."""
        table = self.steering(self.grid).astype(np.complex64).T
        starts = np.empty((len(basis), 3), np.intp)
        step = max(1, _VALUES_AT_ONCE // (table.shape[1] * basis.shape[-1]))
        for first in range(0, len(basis), step):
            part = slice(first, first + step)

            def inside(columns: Matrices, part: slice = part) -> Reals:
                rows = (columns[part].conj() * gains[part, :, None]).mT.astype(np.complex64)
                values = rows.reshape(-1, len(table)) @ table
                return (values.real**2 + values.imag**2).reshape(*rows.shape[:2], -1).sum(axis=1)

            wanted = inside(left)
            if left is not basis:
                outside = (gains[part] ** 2).sum(axis=1)[:, None] - inside(basis)
                wanted /= wanted + outside.clip(1e-6)
            starts[part, 0] = wanted[:, : len(self.horizon)].argmax(axis=1)
            starts[part, 1] = wanted.argmax(axis=1)
            grid = self.grid.astype(np.float32)
            best = grid[starts[part, 1]]
            apart = (grid**2).sum(axis=1) - 2 * best @ grid.T + (best**2).sum(axis=1)[:, None]
            starts[part, 2] = (wanted * (apart > (4 * self.step) ** 2)).argmax(axis=1)
        return self.grid[starts]


def _extent(centred: Reals) -> tuple[Reals, Reals]:
    """The unit rows along which sensors spread, and how far they do, RMS."""
    _, values, axes = np.linalg.svd(centred / np.sqrt(len(centred)), full_matrices=False)
    kept = values > min(_FLAT, values[0] / 20)
    return axes[kept], values[kept]


def _power(vectors: Matrices) -> Reals:
    return np.real(np.vecdot(vectors, vectors))
