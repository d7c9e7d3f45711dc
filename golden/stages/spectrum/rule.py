"""When a peak of the spectrum is a bearing.

It must *fit*: its steering vector, in the channels that are live, lies nearly in the signal
subspace. And it must *stand out*. A diffuse field can put every steering vector of a small array
into that subspace, but it leaves Capon's power nearly the same in all directions, and a source
does not.

Channels that differ in their delays or filters make further components of a wide source, which are
no plane waves. Three rules keep those from giving bearings where the sources are counted. A peak
must fit nearly as well as the best, since an array's errors are much the same for all its sources.
One dimension of noise is no evidence for faint components, since a single vector has nulls by
chance: only the strong ones are then sources. And two are poor evidence: a direction that leans on
faint components must then fit as closely as the grid allows.

A bin of an FFT is too narrow for such components. There a peak must be deeper than every direction
at which the array is ambiguous. Otherwise a poor fit would take the place of a source that cannot
be given.
"""

from functools import lru_cache
from math import ceil
from typing import NamedTuple

import numpy as np

from ...geometry import Geometry

MISFIT = 1 / 6
"""The share of a steering vector that one source may miss. Gains of ±3 dB take up to 0.11 of it,
and phases that are 8° RMS off 0.02."""
SLACK, BIN_SLACK = 1 / 64, 1 / 32
"""By so much, and by what the grid may miss, a direction's depth may exceed the deepest. With gains
of ±3 dB, the first lost a source in one scene of 600. The second is for the votes of a band's bins,
where it cut those for the echo of a floor from 22 bins of 60 to 2."""
FAINT, STRONG = 1 / 100, 1 / 10
"""Of the first component's power. With channels that are up to half a sample and 1 dB off, 200
jammers over 0.4 of the band nearly all had a third component under the first share, and a second
under the other. Three sources that were well apart, and within 10 dB of each other, had no
component so faint."""
LEANING = 1 / 8
"""The share of its steering vector in faint components from which a direction leans on them. Twice
as much left a false bearing beside a wide jammer on five antennas in 2 scenes of 100."""
LEAST_WEIGHT = 2**-8
"""No component weighs less in the Capon spectrum, whose rounding would then show."""
_COARSEST = 1 / 4
_FIELD_POWERS = 10.0 ** np.arange(4)
_RIPPLE_STEPS = 8
_PROBES, _PROBES_A_RING = 180, 36


class BearingRule(NamedTuple):
    grid_misfit: float
    """What a steering vector misses of one that lies half a step of the spectrum away."""
    ripple: float
    """In octaves: the most that Capon's power in a diffuse field lies over its geometric mean."""


@lru_cache(maxsize=16)
def bearing_rule(array: Geometry, points: int, rings: tuple[float, ...] = (0,)) -> BearingRule:
    """For a spectrum of so many azimuths, at each of the elevations of `rings`."""
    degrees = array.grid(max(points, _PROBES) if len(rings) == 1 else _PROBES_A_RING)
    steering = array.steering(degrees[array.searched(degrees)], np.array(rings)[:, None])
    steering = steering.reshape(-1, array.size) / np.sqrt(array.size)
    field, vectors = np.linalg.eigh(array.diffuse_coherence)
    powers, shares = 1 + np.outer(_FIELD_POWERS, field.clip(0)), abs(steering @ vectors.conj()) ** 2
    weights = (1 / (1 / powers).mean(axis=1, keepdims=True) / powers).clip(LEAST_WEIGHT, 1)
    levels = np.log2(weights @ shares.T)
    # The steps are coarse, so that every machine's LAPACK gives the same core.
    ripple = ceil(_RIPPLE_STEPS * (levels.mean(axis=1) - levels.min(axis=1)).max() - 0.1)
    half_step = array.span / points / 2 / array.beam
    half_rise = _turn(array, degrees, rings) / 2 if len(rings) > 1 else 0
    return BearingRule(min(half_step**2 + half_rise**2, _COARSEST), ripple / _RIPPLE_STEPS)


def _turn(array: Geometry, degrees: np.ndarray, rings: tuple[float, ...]) -> float:
    """The most radians by which a steering vector turns from one elevation to the next."""
    steering = array.steering(degrees, np.array(rings)[:, None])
    likeness = abs(np.vecdot(steering[1:], steering[:-1])).min() / array.size
    return float(np.arccos(min(1, likeness)))


def lead_in(fill: int, size: int) -> int:
    """The frames before which a bin gives no bearing, if its window has filled after `fill`.

    From then on, white noise stays under twice the threshold in dB. That threshold allows for noise
    of which only every eighth vector is independent, and of frames it is every second at least.
    """
    return min(fill, max(6 * size, fill // 16))
