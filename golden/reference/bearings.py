"""The packets of `p_axis` in floating point."""

import numpy as np
from numpy.typing import NDArray

from ..description.spec import Spec
from ..rank.rule import core_rule
from ..spectrum.rule import LEAST_WEIGHT, MISFIT, bearing_rule
from .rank import Flags, Reals, census, sources
from .spectrum import deepest_nulls

_LEAST_DEPTH = 1e-15


def spectrum_packets(spec: Spec, sigma: Reals, V: NDArray[np.inexact], filled: Flags) -> Reals:
    """A row for each report: the spectrum in dB, the rank, and the bearings, with NaN for none."""
    array, points, rule = spec.geometry, spec.spectrum or 0, core_rule(spec)
    limits, grid, found = bearing_rule(array, points), array.grid(points), census(sigma, V, rule)
    steering, in_view = array.steering(grid) / np.sqrt(spec.size), array.searched(grid)
    is_source, counted = sources(found, spec.rank, filled), sources(found, None, filled).sum(-1)
    weights = (found.noise / found.power).clip(LEAST_WEIGHT, 1)[:, : V.shape[-1]]
    margin = -np.inf if isinstance(spec.rank, int) else np.log2(rule.threshold) + limits.ripple
    packets = np.full((len(V), points + 1 + spec.highest_rank), np.nan)
    for k, (vectors, live) in enumerate(zip(V, found.live, strict=True)):
        rank, signal = is_source[k].sum(), is_source[k, : V.shape[-1]].copy()
        signal[0] |= rank == 0 or not spec.tracked_rank
        shares = abs(steering * live @ np.linalg.qr(vectors).Q.conj()) ** 2
        whole = (abs(steering * live) ** 2).sum(axis=1)
        depth = (whole - shares @ signal).clip(_LEAST_DEPTH)
        levels = np.log2((whole - shares @ (1 - weights[k])).clip(_LEAST_DEPTH))
        misfit = MISFIT * (live.sum() - rank) / (spec.size - 1) + limits.grid_misfit
        passes = (depth < misfit) & (levels + margin < levels[in_view].mean())

        nulls = deepest_nulls(depth, points, array)
        nulls = nulls[~np.isnan(nulls)]
        places = np.rint((nulls - array.first) / array.span * points).astype(int) % points
        bearings = nulls[passes[places]][: min(rank, counted[k] or rank)]
        packets[k, : points + 1 + len(bearings)] = [*-10 * np.log10(depth), rank, *bearings]
    return packets
