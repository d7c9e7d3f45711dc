"""Which peaks of a spectrum are given as bearings."""

from dataclasses import dataclass

import numpy as np

from ..formats import FLAG, Format, index_format
from .block import Block, PortFormats, Values
from .fixed import wrap
from .levels import LEVEL, SILENT
from .spectrum import DEPTH, WEIGHT

FINE_BITS = 6
"""The further fraction bits of what one channel adds to a share."""
LEAST_CROWD = 3
"""A second component is too often a true source, and a wide source's own is seldom faint."""
SCANT_NOISE = 2
"""So many dimensions of noise still have nulls by chance. Doubting three as well took out few more
false bearings, and lost half as many true ones again on uncalibrated arrays."""


@dataclass(frozen=True)
class CrowdedRank(Block):
    """The rank that is `imposed` on a report, or 0 for none, and its `resulting` rank.

    A `fixed` rank is imposed. So is the number of `strong` components, if the `rank` is 3 or more,
    leaves one of the `live` channels at most, and exceeds the components that are `not_faint`.
    If such a rank leaves `SCANT_NOISE` channels at most, the report is `doubted`.
    """

    size: int
    rank: Format

    @property
    def inputs(self) -> PortFormats:
        ranks = dict.fromkeys(["fixed", "rank", "not_faint", "strong"], self.rank)
        return ranks | {"live": index_format(self.size + 1)}

    @property
    def outputs(self) -> PortFormats:
        return dict.fromkeys(["imposed", "resulting"], self.rank) | {"doubted": FLAG}

    @property
    def latency(self) -> int:
        return 2

    def __call__(self, *operands: Values) -> tuple[Values, ...]:
        fixed, rank, not_faint, strong, live = operands
        is_many = (fixed == 0) & (rank >= LEAST_CROWD)
        is_cut = is_many & (rank + 1 >= live) & (not_faint < rank)
        doubted = is_many & (rank + SCANT_NOISE >= live)
        return np.where(is_cut, strong, fixed), np.where(is_cut, strong, rank), doubted


@dataclass(frozen=True)
class BearingLimits(Block):
    """What a report asks of a peak, from its `rank` and its number of `live` channels.

    - `most` is the rank, or the sources that are `counted` if those are fewer, but not none
      unless it is `strict`.
    - `misfit` is the greatest depth: `least_misfit`, and `step` for each dimension of noise. It is
      0 without any such dimension, or with fewer than are to be `spare` unless the rank is `fixed`.
    - `whole` is the share of a steering vector in the live channels, rounded up.
    - `margin` is the `threshold` plus the `ripple`. With a `fixed` rank every peak has it, unless
      it is `strict` and fewer sources are counted.
    """

    size: int
    rank: Format
    step: int
    strict: bool = False
    spare: int = 1

    @property
    def channel(self) -> int:
        return -(-(WEIGHT.one << FINE_BITS) // self.size)

    @property
    def inputs(self) -> PortFormats:
        ranks = dict.fromkeys(["fixed", "rank", "counted"], self.rank)
        array = {"least_misfit": WEIGHT, "ripple": LEVEL}
        return ranks | {"live": index_format(self.size + 1), "threshold": LEVEL} | array

    @property
    def outputs(self) -> PortFormats:
        return {"most": self.rank, "misfit": WEIGHT, "whole": WEIGHT, "margin": LEVEL}

    @property
    def latency(self) -> int:
        return 2

    def __call__(self, *operands: Values) -> tuple[Values, ...]:
        fixed, rank, counted, live, threshold, least_misfit, ripple = operands
        misfit = ((live - rank) * self.step >> FINE_BITS) + least_misfit
        is_trusted = (fixed > 0) & ((counted >= rank) | (not self.strict))
        return (
            np.where(((counted > 0) | self.strict) & (counted < rank), counted, rank),
            wrap(np.where(live - rank >= np.where(fixed > 0, 1, self.spare), misfit, 0), WEIGHT),
            wrap(live * self.channel >> FINE_BITS, WEIGHT),
            wrap(np.where(is_trusted, SILENT, threshold + ripple), LEVEL),
        )


@dataclass(frozen=True)
class BearingTest(Block):
    """Whether a null is a bearing.

    Its `depth` must be under the `misfit`, and its `level` must lie by the `margin` under the mean
    of the levels of all `count` directions, which add up to `total`. They are `most` at most.
    """

    most: int

    @property
    def total(self) -> Format:
        return Format(LEVEL.bits + self.most.bit_length(), LEVEL.fraction)

    @property
    def inputs(self) -> PortFormats:
        null = {"depth": DEPTH, "level": LEVEL}
        view = {"total": self.total, "count": index_format(self.most + 1)}
        return null | {"misfit": WEIGHT, "margin": LEVEL} | view

    @property
    def outputs(self) -> PortFormats:
        return {"is_bearing": FLAG}

    @property
    def latency(self) -> int:
        return 3

    def __call__(self, *operands: Values) -> tuple[Values, ...]:
        depth, level, misfit, margin, total, count = operands
        fits = depth >> DEPTH.fraction - WEIGHT.fraction < misfit
        return (fits & ((level + margin) * count < total),)
