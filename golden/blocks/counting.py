"""Counting the singular values that stand out from the noise."""

from dataclasses import dataclass

import numpy as np

from ..description.formats import FLAG, Format, index_format
from .block import Block, PortFormats, Values

THRESHOLD = Format(16, 8, signed=False)


@dataclass(frozen=True)
class SourceLevel(Block):
    """The level that a source exceeds: `threshold` times the noise, rounded down.

    The noise is the greatest of the weakest value, the `floor`, and the strongest over 2^`depth`.
    """

    data: Format
    floor: int
    depth: int
    multipliers: bool

    @property
    def inputs(self) -> PortFormats:
        return {"strongest": self.data, "weakest": self.data, "threshold": THRESHOLD}

    @property
    def outputs(self) -> PortFormats:
        return {"level": self.data}

    @property
    def latency(self) -> int:
        return 4

    def __call__(self, *operands: Values) -> tuple[Values, ...]:
        strongest, weakest, threshold = operands
        noise = np.maximum(np.maximum(strongest >> self.depth, self.floor), weakest)
        whole, fraction = noise >> THRESHOLD.fraction, noise % THRESHOLD.one
        level = whole * threshold + (fraction * threshold >> THRESHOLD.fraction)
        return (np.minimum(level, self.data.highest),)


@dataclass(frozen=True)
class SourceCount(Block):
    """How many of `length` values exceed the level, or 0 unless the window has `filled`.

    A `fixed` rank other than 0 takes the count's place, up to `length`.
    """

    data: Format
    length: int

    @property
    def rank(self) -> Format:
        return index_format(self.length + 1)

    @property
    def inputs(self) -> PortFormats:
        values = {f"sigma{k}": self.data for k in range(self.length)}
        return {"fixed": self.rank, "filled": FLAG, "level": self.data, **values}

    @property
    def outputs(self) -> PortFormats:
        return {"rank": self.rank}

    @property
    def latency(self) -> int:
        return 2

    def __call__(self, *operands: Values) -> tuple[Values, ...]:
        fixed, filled, level, *values = operands
        count = filled * sum(np.asarray(value > level, np.int64) for value in values)
        return (np.where(fixed > 0, np.minimum(fixed, self.length), count),)
