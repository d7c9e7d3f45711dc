"""MUSIC on one report, written once as calls of blocks."""

from math import ceil
from typing import NamedTuple

import numpy as np

from ...blocks.bearings import FINE_BITS, LEAST_CROWD, SCANT_NOISE, BearingLimits, CrowdedRank
from ...blocks.block import Values
from ...blocks.counting import SourceFlag
from ...blocks.fixed import join, wrap
from ...blocks.levels import LEVEL, SILENT, Amplitude, Level, level_of
from ...blocks.spectrum import (
    CAPON,
    DEPTH,
    SHARE,
    SHORT_BITS,
    STEERING,
    WEIGHT,
    Decibels,
    Depth,
    Share,
    WeightedShare,
)
from ...dataflow.levels import Levels, spread
from ...dataflow.machine import Machine
from ...formats import FLAG, Format
from ...streams.lanes import Flags, Integers
from ..rank.counting import Detection, counting_of
from ..rank.rule import LEAST_THRESHOLD, SourceCount
from .rule import FAINT, LEANING, LEAST_WEIGHT, MISFIT, STRONG, lead_in
from .steering import SteeringPhases, SteeringTables
from .view import View

_NOISE_FLOOR = 16
"""The least depth whose sixteenth is not 0."""
FAINT_SHIFT = SHARE.fraction - 7
"""The low bits of a share that its sum over the faint components does without."""
LEANS_FROM = int(LEANING * SHARE.one) >> FAINT_SHIFT
_SIGNAL_FLOOR, _STEPS_A_VECTOR = 2**-10, 16
"""1 less the signal's share is off by the table's rounding, which the hysteresis must outweigh at
this floor, and by some steps of V for each vector that is not quite of length 1."""
_LEAST_SQUARE, _LEAST_BAR = level_of(LEAST_WEIGHT**2), level_of(LEAST_THRESHOLD**2)


class ArrayLimits(NamedTuple):
    """What the array alone asks of a bearing, as `BearingLimits` takes it."""

    least_misfit: Values
    ripple: Values


ARRAY_LIMITS = ArrayLimits(WEIGHT, LEVEL)
"""Their formats."""


class Summary(NamedTuple):
    """The single numbers that a report's spectrum is made with. `BearingLimits` explains four."""

    rank: Values
    most: Values
    misfit: Values
    whole: Values
    margin: Values
    reference: Values
    """The weight of the component that is not scanned."""


class Prepared(NamedTuple):
    """What the scan needs of a report besides its vectors."""

    summary: Summary
    is_source: Values
    weights: Values
    """For each vector that is scanned."""
    is_faint: Values | None
    """Likewise, whether it is a faint source of a report that is doubted, if any can be."""
    live: Values
    """A flag for each channel. The others are left out of the steering vectors."""


class Music:
    """The formats and the blocks of a core's spectrum.

    A full report has the noise's vectors: all but those of the sources, and never the first. A
    rank-r tracker's has only the `signal`'s, and the depth is then what those leave.
    """

    def __init__(self, count: SourceCount, view: View, floor: float | None = None) -> None:
        """A bin that is to be joined with others has a `floor`, which is added to each depth."""
        tracking, basis = count.tracking, count.tracking.formats.basis
        self.view, self.size, self.vectors = view, tracking.size, tracking.highest_rank
        self.points, self._is_joined = view.grid.count, floor is not None
        self.signal = tracking.rank is not None
        self.first = int(not self.signal)
        """The first of the report's transfers whose vectors are read."""
        self.dropped = max(0, basis.fraction - STEERING.fraction)
        """The low bits of V that are not."""
        self.entry = Format(basis.bits - self.dropped, basis.fraction - self.dropped, complex=True)
        bits = self.entry.bits + STEERING.bits + self.size.bit_length()
        self.share = Share(Format(bits, self.entry.fraction + STEERING.fraction, complex=True))
        total = Format(SHARE.bits + (self.vectors - 1).bit_length(), SHARE.fraction, signed=False)
        least = max(_SIGNAL_FLOOR, _STEPS_A_VECTOR * self.vectors / self.entry.one) * DEPTH.one
        least = max(least if self.signal else _NOISE_FLOOR, (floor or 0) * DEPTH.one)
        self.depth, self.decibels = Depth(total, self.signal, int(least)), Decibels()
        self.counting = counting_of(count)
        self.lead_in = lead_in(self.counting.fill, self.size) if view.of_bins else 0
        self.steering = SteeringPhases(view) if view.of_bins else SteeringTables(view)
        self.limits = [self._array_limits(stream) for stream in view.arrays.distinct]
        """One for all streams, or with wavenumbers one for each."""
        beyond_floor = (each.least_misfit - (floor or 0) * WEIGHT.one for each in self.limits)
        self.slacks = [ceil(misfit + view.slack * WEIGHT.one) for misfit in beyond_floor]
        """Likewise, by how much a depth may exceed the deepest."""
        self.weighted, self.level = WeightedShare(), Level(CAPON)
        rank = self.counting.rank
        step = round(MISFIT / (self.size - 1) * (WEIGHT.one << FINE_BITS))
        self._limits = BearingLimits(self.size, rank, step, view.of_bins, view.spare)
        self._can_be_crowded = not view.of_bins and self.vectors >= LEAST_CROWD
        self.doubts = self._can_be_crowded and self.size >= LEAST_CROWD + SCANT_NOISE
        """Whether a direction can be barred for leaning on faint components."""
        self.formats = Prepared(
            Summary(rank, rank, WEIGHT, WEIGHT, LEVEL, WEIGHT), FLAG, WEIGHT, FLAG, FLAG
        )

    def _array_limits(self, stream: int) -> ArrayLimits:
        rule = self.view.rule(stream)
        least = ceil((rule.grid_misfit + self.depth.floor / DEPTH.one) * WEIGHT.one)
        return ArrayLimits(least, round(2 * rule.ripple * LEVEL.one))

    def prepare(
        self, m: Machine, detection: Detection, fixed: Values, array: ArrayLimits
    ) -> Prepared:
        """Capon's spectrum weighs each component by its noise over its power, and at most by 1."""
        counting, levels, scanned = self.counting, Levels(m), slice(self.first, None)
        m.step("limits of a bearing")
        live = counting.live_channels(m, detection)
        counted = self._clear(levels, detection) if self.view.of_bins else detection.counted
        rank, counted, channels = (
            counting.count(m, flags)[0] for flags in (detection.sources, counted, live)
        )
        fixed, sources = 0 if self._is_joined else fixed, detection.sources
        is_faint = None
        if self._can_be_crowded:
            sources, rank, is_faint = self._uncrowded(m, detection, fixed, rank, channels)
        limits = spread(
            m, self._limits, fixed, rank, counted, channels, detection.threshold, *array
        )
        m.step("weights of Capon's spectrum")
        excess = detection.excess[: self.first + self.vectors]
        squares = levels.scaled(0, over=levels.scaled(excess, excess), least=_LEAST_SQUARE, most=0)
        weights, _ = spread(m, Amplitude(WEIGHT), squares)
        summary = Summary._make([rank, *limits, WEIGHT.one if self.signal else weights[0]])
        return Prepared(summary, self._of_scanned(sources), weights[scanned], is_faint, live)

    def _of_scanned(self, flags: Values) -> Values:
        """From one for each component but the last."""
        return flags if self.signal else np.append(flags[1:], 0)

    def _uncrowded(
        self, m: Machine, detection: Detection, fixed: Values, rank: Values, channels: Values
    ) -> tuple[Values, Values, Values | None]:
        """The flags of the sources, their number, and `is_faint`, as `CrowdedRank` decides."""
        counting, levels, power = self.counting, Levels(m), detection.power
        bars = levels.scaled(power[0], np.array([level_of(FAINT), level_of(STRONG)]))
        over = [counting.count(m, levels.above(power[:-1], bar))[0] for bar in bars]
        crowded = CrowdedRank(self.size, counting.rank)
        imposed, rank, doubted = spread(m, crowded, fixed, rank, *over, channels)
        index = np.arange(len(detection.counted))
        _, sources = spread(m, SourceFlag(counting.rank), index, imposed, 1, detection.counted)
        if not self.doubts:
            return sources, rank, None
        bar = levels.choose(sources, 0, levels.choose(doubted, 0, bars[0], SILENT), SILENT)
        return sources, rank, self._of_scanned(levels.above(bar, power[:-1]))

    @staticmethod
    def _clear(levels: Levels, detection: Detection) -> Values:
        """The components of a bin that are no noise, by which a rank that is given is limited.

        The threshold allows for noise that is oversampled, and a bin's is not, so half of it in dB
        is enough. Twice the threshold serves from the `lead_in` until the window has filled.
        """
        threshold = detection.threshold
        half = levels.scaled(levels.root(threshold), least=_LEAST_BAR)
        half, twice = levels.scaled(half, most=threshold), levels.scaled(threshold, threshold)
        bar = levels.choose(detection.filled, 0, half, twice)
        return levels.above(detection.excess[:-1], bar)

    def scan(
        self, table: Integers, report: Integers, made: Prepared, array: ArrayLimits
    ) -> tuple[Integers, Integers, Flags]:
        """The depth of each direction, its level in Capon's spectrum, and whether it is in doubt.

        A report without a source is scanned as if its first vector were one.
        """
        lanes = report[self.first : self.first + self.vectors, 1 : 1 + 2 * self.size]
        re, im = (made.live * (lanes[:, part::2] >> self.dropped) for part in (0, 1))
        a, b, summary = table[..., 0].T, table[..., 1].T, made.summary
        is_signal = made.is_source.astype(bool)
        is_signal[0] |= self.signal and summary.rank == 0
        counted = (is_signal == self.signal)[:, None]
        squares, shares = self.share(join([re @ a + im @ b, re @ b - im @ a]), counted)
        (terms,) = self.weighted(squares, made.weights[:, None], summary.reference)
        start = summary.whole if self.signal else summary.reference
        capon = wrap((start << CAPON.fraction - WEIGHT.fraction) + terms.sum(axis=0), CAPON)
        (depths,) = self.depth(shares.sum(axis=0), summary.whole)
        faint = 0 if made.is_faint is None else made.is_faint @ (squares >> FAINT_SHIFT)
        in_doubt = (faint >= LEANS_FROM) & (depths >> SHORT_BITS >= array.least_misfit)
        return depths, self.level(capon)[0], in_doubt
