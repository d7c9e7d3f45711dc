"""The arithmetic that makes weights from a report, apart from its sums of products.

It has many cycles for each report, so its divider and its CORDIC take one step a cycle.
"""

from dataclasses import dataclass
from functools import cached_property
from math import prod

import numpy as np

from ..formats import FLAG, Format
from .block import Block, PortFormats, Values
from .fixed import bit_length, fold_sign, join, shift_round, split, top_bits, widen, wrap

PHASE_GUARD_BITS = 3
CLOSE_BITS = 3
"""Two singular values are close if they differ by at most 2^-this of the larger."""


@dataclass(frozen=True)
class Rescaler(Block):
    """A number in another format with the same range, rounded."""

    given: Format
    wanted: Format

    @property
    def inputs(self) -> PortFormats:
        return {"x": self.given}

    @property
    def outputs(self) -> PortFormats:
        return {"rescaled": self.wanted}

    def __call__(self, *operands: Values) -> tuple[Values, ...]:
        up, down = self.wanted.fraction, self.given.fraction
        parts = [shift_round(part << up, down) for part in split(operands[0], self.given)]
        return (join([wrap(part, self.wanted) for part in parts]),)


@dataclass(frozen=True)
class Mask(Block):
    """x, or -x if the block `negates`, for an index below the limit; and else 0."""

    data: Format
    index: Format
    negates: bool

    @property
    def inputs(self) -> PortFormats:
        return {"index": self.index, "limit": self.index, "x": self.data}

    @property
    def outputs(self) -> PortFormats:
        return {"gated": self.data}

    def __call__(self, index: Values, limit: Values, x: Values) -> tuple[Values, ...]:
        sign = (index < limit) * (-1 if self.negates else 1)
        return (join([wrap(sign * part, self.data) for part in split(x, self.data)]),)


@dataclass(frozen=True)
class LowerBound(Block):
    """The real part of x, or `least` if that is more."""

    data: Format
    least: int

    @property
    def inputs(self) -> PortFormats:
        return {"x": self.data}

    @property
    def outputs(self) -> PortFormats:
        return {"floored": Format(self.data.bits - 1, signed=False)}

    def __call__(self, *operands: Values) -> tuple[Values, ...]:
        return (np.maximum(split(operands[0], self.data)[0], self.least),)


@dataclass(frozen=True)
class Normalizer(Block):
    """x as a mantissa from 1 to under 2, rounded down, and its bit length plus `offset`."""

    data: Format
    mantissa: Format
    shift: Format
    offset: int

    @property
    def inputs(self) -> PortFormats:
        return {"x": self.data}

    @property
    def outputs(self) -> PortFormats:
        return {"mantissa": self.mantissa, "shift": self.shift}

    @property
    def latency(self) -> int:
        return 2

    def __call__(self, *operands: Values) -> tuple[Values, ...]:
        (x,), bits = operands, self.mantissa.fraction + 1
        length = bit_length(x)
        return top_bits(x, length, bits) | self.mantissa.one, wrap(length + self.offset, self.shift)


@dataclass(frozen=True)
class SerialDivider(Block):
    """a / b, rounded down, and saturated from 2 on; one bit a cycle."""

    data: Format
    quotient: Format

    @property
    def inputs(self) -> PortFormats:
        return {"a": self.data, "b": self.data}

    @property
    def outputs(self) -> PortFormats:
        return {"ratio": self.quotient}

    @property
    def interval(self) -> int:
        return self.quotient.bits

    @property
    def latency(self) -> int:
        return self.interval + 1

    def __call__(self, *operands: Values) -> tuple[Values, ...]:
        (a, b), quotient = operands, self.quotient
        scaled = widen(a, self.data.bits + quotient.bits) << quotient.fraction
        ratio = np.where(a < 2 * b, scaled // np.maximum(b, 1), quotient.highest)
        return (np.asarray(ratio, np.int64),)


@dataclass(frozen=True)
class Sign(Block):
    """x / |x| for a real x, and 1 for 0."""

    data: Format

    @property
    def inputs(self) -> PortFormats:
        return {"x": self.data}

    @property
    def outputs(self) -> PortFormats:
        return {"phase": self.data}

    def __call__(self, *operands: Values) -> tuple[Values, ...]:
        return (np.where(operands[0] < 0, -self.data.one, self.data.one),)


@dataclass(frozen=True)
class Phase(Sign):
    """x / |x| for a complex x, and 1 for 0. CORDIC turns x onto the real axis, and 1 back."""

    @property
    def steps(self) -> int:
        return self.data.fraction

    @cached_property
    def radius(self) -> int:
        """What the steps lengthen to 1."""
        gain = prod(1 + 0.25**k for k in range(self.steps)) ** 0.5
        return round((self.data.one << PHASE_GUARD_BITS) / gain)

    @property
    def interval(self) -> int:
        return self.steps + 1

    @property
    def latency(self) -> int:
        return self.interval + 1

    def __call__(self, *operands: Values) -> tuple[Values, ...]:
        real, imag = split(operands[0], self.data)
        side = real >> 63
        x, y = ((part << PHASE_GUARD_BITS) ^ side for part in (real, imag))
        u, v = self.radius * (side | 1), 0 * side
        for k in range(self.steps):
            sign = y >> 63 | 1
            x, y = x + sign * shift_round(y, k), y - sign * shift_round(x, k)
            u, v = u - sign * shift_round(v, k), v + sign * shift_round(u, k)
        phase = join([shift_round(part, PHASE_GUARD_BITS) for part in (u, v)])
        return (np.where(operands[0] == 0, self.data.one, phase),)


@dataclass(frozen=True)
class Matcher(Block):
    """Which of `count` singular vectors, in falling order, carries on a column of W.

    Each comes with whether it is still `free`, its singular value, and its `overlap` with the
    column. The first, if free, has its last chance and is taken. Otherwise it is the one with the
    largest overlap among those that are free and whose value is close to the largest of them.
    The results are a flag for the one taken, those still free, and the taken one's two numbers.
    """

    sigma: Format
    overlap: Format
    count: int

    @property
    def inputs(self) -> PortFormats:
        kinds = {"free": FLAG, "sigma": self.sigma, "overlap": self.overlap}
        return {f"{name}{k}": format for name, format in kinds.items() for k in range(self.count)}

    @property
    def outputs(self) -> PortFormats:
        flags = {f"{name}{k}": FLAG for name in ("taken", "left") for k in range(self.count)}
        return flags | {"sigma": self.sigma, "overlap": self.overlap}

    @property
    def latency(self) -> int:
        return 6

    def __call__(self, *operands: Values) -> tuple[Values, ...]:
        arrays = np.broadcast_arrays(*operands)
        free, sigma, overlap = (
            np.array(arrays[k : k + self.count]) for k in range(0, len(arrays), self.count)
        )
        free = free.astype(bool)
        top = _pick(free & (np.cumsum(free, axis=0) == 1), sigma)
        size = sum(fold_sign(part) for part in split(overlap, self.overlap))
        score = np.where(free & (sigma >= top - (top >> CLOSE_BITS)), size + 1, 0)
        best = np.where(free[0], 0, score.argmax(axis=0))
        taken = np.array([best == k for k in range(self.count)])
        return *taken, *(free & ~taken), _pick(taken, sigma), _pick(taken, overlap)


def _pick(flags: np.ndarray, values: np.ndarray) -> np.ndarray:
    return (flags * values).sum(axis=0)
