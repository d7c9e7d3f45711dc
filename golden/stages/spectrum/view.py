"""What each stream's spectrum looks at. The model and the reference share this geometry."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...geometry import Line, Positions
from ...geometry.aliases import alias_limits
from ...geometry.arrays import Search, Vectors
from ...geometry.grid import Grid
from ...geometry.tuning import StreamArrays
from ...streams.lanes import Flags, Integers
from .rule import BIN_SLACK, MISFIT, SLACK, BearingRule, bearing_rule

_RIM_STEPS = 1.01
"""The outermost direction of a grid lies up to a step inside the array's view."""


@dataclass(frozen=True)
class View:
    """The directions of a `grid`, as the `arrays` of the streams see them."""

    arrays: StreamArrays
    grid: Grid
    of_bins: bool = False
    """Whether the streams are the bins of a band. Some of those hold only noise, and in others the
    sensors are too far apart. Neither may give a bearing."""
    real_bins: tuple[int, ...] = ()
    """The streams whose samples have no phase."""

    @property
    def spare(self) -> int:
        """The dimensions that counted sources must leave to the noise.

        A fit to one is two equations, which two free angles can solve in any subspace.
        """
        return 2 if self.grid.has_elevations else 1

    @property
    def slack(self) -> float:
        return BIN_SLACK if self.of_bins else SLACK

    @property
    def places(self) -> Positions:
        geometry = self.arrays.geometry
        assert isinstance(geometry, Line | Positions)
        return Positions(geometry.positions)

    @property
    def wavenumbers(self) -> np.ndarray:
        return np.array([self.arrays.wavenumber(stream) for stream in self.arrays.distinct])

    def steering(self, stream: int) -> Vectors:
        """A vector of length 1 for each direction."""
        array = self.arrays[stream]
        return array.steering(*self.grid.degrees) / np.sqrt(array.size)

    def rule(self, stream: int) -> BearingRule:
        grid = self.grid
        return bearing_rule(self.arrays[stream], grid.azimuths, tuple(grid.rings.tolist()))

    def search(self, stream: int) -> Search:
        """The azimuths among which the peaks of a spectrum without elevations are sought."""
        geometry, points = self.arrays.geometry, self.grid.azimuths
        if self.of_bins:
            return (
                Search(0, points, False) if isinstance(geometry, Line) else geometry.search(points)
            )
        # At a wavenumber of 0 the spectrum is flat, and the edge of a view would be its peak.
        if not self.arrays.wavenumber(stream):
            return Search(0, points, closed=True)
        return self.arrays[stream].search(points)

    @property
    def has_ambiguity(self) -> bool:
        """Whether any stream is `ambiguous` at any direction."""
        return self.of_bins and bool(self.aliasing[0].max() >= self.aliasing[1].min())

    def ambiguous(self, stream: int) -> Flags:
        """The directions at which a source elsewhere would make a peak that fits."""
        if not self.of_bins:
            return np.zeros(self.grid.count, bool)
        order, limits = self.aliasing
        return order[stream] >= limits

    @cached_property
    def aliasing(self) -> tuple[Integers, Integers]:
        """Each bin's place among the wavelengths, the longest first, and for each direction the
        place from which on it is ambiguous. A bin without phases comes after all others."""
        waves, rim = abs(self.wavenumbers), np.radians(_RIM_STEPS * self.grid.azimuth_step)
        rising = np.sort(waves)
        limits = alias_limits(self.places, self.grid.units, rising[-1], 1 - MISFIT, rim)
        order = np.where(waves > 0, np.searchsorted(rising, waves), len(waves))
        order[list(self.real_bins)] = len(waves)
        return order, np.searchsorted(rising, limits)
