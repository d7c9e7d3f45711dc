"""The packets of `p_axis` in floating point."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...blocks.bearings import LEAST_CROWD, SCANT_NOISE
from ...blocks.spectrum import WEIGHT
from ...geometry.grid import Grid
from ...reference.music import deepest_nulls
from ...stage import StageModel
from ...streams.lanes import Flags
from ...streams.runs import Results, Samples
from ..rank.reference import Reals, detect, sources
from ..rank.rule import LEAST_THRESHOLD, SourceCount
from ..rank.window import WindowFill
from .interval import Holdoff
from .rule import FAINT, LEANING, LEAST_WEIGHT, MISFIT, STRONG, lead_in
from .view import View

_LEAST_DEPTH = 1e-15


class FloatScan(NamedTuple):
    """The spectrum of one report, and for each direction what it has of a bearing."""

    depth: Reals
    rank: int
    most: int
    """The most bearings."""
    fits: Flags
    near_best: Flags
    stands_out: Flags


def float_scan(
    count: SourceCount,
    view: View,
    stream: int,
    report: tuple[Reals, NDArray[np.inexact]],
    taken: int,
    *,
    trusts_rank: bool,
) -> FloatScan:
    """For a report after `taken` vectors.

    If it `trusts_rank`, the noise needs no spare dimension, and no direction needs to stand out.
    Of a bin, the latter holds only if it has so many sources.
    """
    (sigma, V), size, rule, limits = report, count.tracking.size, count.rule(), view.rule(stream)
    found, filled = detect(sigma, V, rule), taken >= rule.fill
    is_source, counted = sources(found, count.rank, filled), sources(found, None, filled)
    is_many = not count.fixed and not view.of_bins and counted.sum() >= LEAST_CROWD
    is_faint = counted & (found.power < FAINT * found.power[0]) & is_many
    if is_faint.any() and counted.sum() >= found.live.sum() - 1:
        is_source = found.power > STRONG * found.power[0]
    rank, signal = int(is_source.sum()), is_source[: V.shape[-1]].copy()
    signal[0] |= rank == 0 or not count.tracking.rank
    steering = view.steering(stream) * found.live
    shares, whole = abs(steering @ np.linalg.qr(V).Q.conj()) ** 2, (abs(steering) ** 2).sum(axis=1)
    depth = (whole - shares @ signal).clip(_LEAST_DEPTH)
    weights = (found.noise / found.power).clip(LEAST_WEIGHT, 1)[: V.shape[-1]]
    levels = np.log2((whole - shares @ (1 - weights)).clip(_LEAST_DEPTH))

    spare = found.live.sum() - rank
    fits = depth < MISFIT * spare / (size - 1) + limits.grid_misfit
    fits &= depth < depth[view.ambiguous(stream)].min(initial=np.inf)
    fits &= spare >= (1 if trusts_rank else view.spare)
    if spare <= SCANT_NOISE:
        leans = shares @ (is_faint[: len(signal)] & signal) >= LEANING
        fits &= ~leans | (depth < np.ceil(limits.grid_misfit * WEIGHT.one) / WEIGHT.one)
    near_best = depth < depth.min() + view.slack + limits.grid_misfit
    start, length, _ = (0, len(depth), 0) if view.grid.has_elevations else view.search(stream)
    usual = np.roll(levels, -start)[:length].mean()
    stands_out = levels + np.log2(rule.threshold) + limits.ripple < usual
    most = counted.sum() or rank
    if view.of_bins:
        bar = max(rule.threshold, LEAST_THRESHOLD**2) if filled else rule.threshold**4
        most = (found.power > bar * found.noise)[:-1].sum()
        most = most if taken >= lead_in(rule.fill, size) else 0
    stands_out |= trusts_rank and (most >= rank or not view.of_bins)
    return FloatScan(depth, rank, min(rank, int(most)), fits, near_best, stands_out)


def float_bearings(view: View, stream: int, depth: Reals, passes: Flags, most: int) -> Reals:
    """A row of azimuths, and with elevations a row of those, for the `most` deepest nulls."""
    grid = view.grid
    if grid.has_elevations:
        return _sky_nulls(grid, depth, passes & ~grid.mirrored)[:, :most]
    array, points = grid.array, grid.azimuths
    nulls = deepest_nulls(depth, points, array, view.search(stream))
    nulls = nulls[~np.isnan(nulls)]
    places = np.rint((nulls - array.first) / array.span * points).astype(int) % points
    return nulls[passes[places]][None, :most]


def _sky_nulls(grid: Grid, depth: Reals, passes: Flags) -> Reals:
    """The directions that are the deepest of all near them, each placed by two parabolas."""
    rings, count, found = depth.reshape(grid.elevations, -1), grid.azimuths, []
    rings = np.where(abs(grid.rings[:, None]) > 90 - 1e-6, rings[:, :1], rings)
    walled = np.pad(rings, ((1, 1), (0, 0)), constant_values=np.inf)
    sides = np.array(
        [np.roll(rings, 1, axis=1), np.roll(rings, -1, axis=1), walled[:-2], walled[2:]]
    )
    others = np.where(grid.mirrored.reshape(rings.shape), np.inf, rings)
    for ring, place in np.argwhere(passes.reshape(rings.shape) & (rings <= sides.min(axis=0))):
        apart = abs((np.arange(count) - place + count // 2) % count - count // 2)
        near = np.where(apart < grid.reach[ring][:, None], others, np.inf)
        if near.argmin() == ring * count + place:
            left, right, below, above = sides[:, ring, place] - rings[ring, place]
            azimuth = (place + _vertex(left, right)) * grid.azimuth_step % 360
            elevation = grid.rings[ring] + _vertex(below, above) * grid.elevation_step
            found.append((rings[ring, place], azimuth, elevation))
    return np.reshape(sorted(found), (-1, 3)).T[1:]


def _vertex(before: float, after: float) -> float:
    """The steps to the lowest point of a parabola, from the rises to its two neighbours."""
    return before / (before + after) - 0.5 if 0 < before + after < np.inf else 0


def float_packet(decibels: Reals, rank: int, bearings: Reals, slots: int) -> Reals:
    """The spectrum in dB, the rank, and the angles of the bearings, with NaN for none."""
    spare = slots - bearings.shape[1]
    return np.r_[decibels, rank, *np.pad(bearings, ((0, 0), (0, spare)), constant_values=np.nan)]


class SpectrumReference(StageModel):
    """A packet is what `float_packet` gives."""

    def __init__(
        self, count: SourceCount, view: View, interval: int, length: int, stream: int
    ) -> None:
        self._count, self._view, self._length = count, view, length
        self._stream = stream % len(view.arrays.distinct)
        self._window, self._holdoff = WindowFill(count.rule().fill), Holdoff(interval)

    def run(self, samples: Samples, reports: Results) -> Results:
        samples = samples.tracked
        taken = self._window.taken(samples, reports)
        is_due = self._holdoff.due(reports.after(samples), len(samples))
        due = reports[is_due]
        packets = [self._packet(*pair) for pair in zip(due.lanes, taken[is_due], strict=True)]
        lanes = np.reshape(packets, (-1, self._length))
        return Results(lanes, due.origin, {"number": due.tags["count"]})

    def _packet(self, report: tuple[Reals, NDArray[np.inexact]], taken: int) -> Reals:
        count, view, stream = self._count, self._view, self._stream
        scan = float_scan(count, view, stream, report, taken, trusts_rank=bool(count.fixed))
        passes = scan.fits & scan.stands_out & (scan.near_best | view.of_bins | bool(count.fixed))
        bearings = float_bearings(view, stream, scan.depth, passes, scan.most)
        decibels = -10 * np.log10(scan.depth)
        return float_packet(decibels, scan.rank, bearings, count.tracking.highest_rank)
