"""Gentleman's rotator, and what the diagonal finds out before it divides.

The formulas are those of Moonen, Van Dooren and Vandewalle (1993), section 5.

A pair (x, y) with scale factors (dx, dy) stands for the tangent (y / x)·sqrt(dy / dx).
"""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from ..formats import FLAG, Format
from .block import Block, PortFormats, Values
from .fixed import bit_length, saturate_pair, shift_round, top_bits, widen
from .papers import MOONEN_ARRAY

LEADING_BITS = 15
"""The bits that an estimate reads of each number, so that its products fit one multiplier each."""
ESTIMATE = Format(25, 21)
"""Either number of an estimated pair."""
DROPPED_BITS = 2 * LEADING_BITS - ESTIMATE.fraction


def _aligned(values: tuple[Values, ...], bits: int) -> list[Values]:
    """The magnitudes, shifted together until the largest has `bits` bits."""
    magnitudes = [abs(value) for value in values]
    length = bit_length(reduce(np.maximum, magnitudes))
    return [top_bits(magnitude, length, bits) for magnitude in magnitudes]


def _crossed(flip: Values, values: list[Values]) -> tuple[Values, ...]:
    """`values`, with their halves exchanged if `flip`."""
    half = len(values) // 2
    return tuple(np.where(flip, values[k - half], value) for k, value in enumerate(values))


@dataclass(frozen=True)
class FastRotator(Block):
    """Gentleman's rotation on two multipliers: u = x + alpha·y and v = y - beta·x.

    Each is halved if its flag is set, and then rounded once. With `swap` they change places.
    """

    source = f"{MOONEN_ARRAY}, section 5.2"

    data: Format
    coefficient: Format

    @property
    def inputs(self) -> PortFormats:
        return {
            "swap": FLAG,
            **dict.fromkeys(["alpha", "beta"], self.coefficient),
            **dict.fromkeys(["halve_u", "halve_v"], FLAG),
            **dict.fromkeys("xy", self.data),
        }

    @property
    def outputs(self) -> PortFormats:
        return {"first": self.data, "second": self.data, "overflow": FLAG}

    @property
    def latency(self) -> int:
        return 2

    def __call__(self, *operands: Values) -> tuple[Values, ...]:
        swap, alpha, beta, halve_u, halve_v, x, y = operands
        shift = self.coefficient.fraction
        x, y = (widen(value, self.data.bits + self.coefficient.bits + 1) for value in (x, y))
        u = shift_round((x << shift) + alpha * y, shift + halve_u)
        v = shift_round((y << shift) - beta * x, shift + halve_v)
        return saturate_pair(np.where(swap, v, u), np.where(swap, u, v), self.data)


@dataclass(frozen=True)
class Ratio(Block):
    """The p = numerator / (1 + excess) of the rotation that takes (x, y) to (r, 0).

    Its multipliers are alpha = p·dy and beta = p·dx. Within 45°, p is y / (dx·x). Beyond, it is
    -x / (dy·y) with `swap`: then cos² is at least 1/2, and no division is by zero.
    """

    source = f"{MOONEN_ARRAY}, section 5.2"

    data: Format
    scale: Format

    @property
    def inputs(self) -> PortFormats:
        return {"x": self.data, "y": self.data, "dx": self.scale, "dy": self.scale}

    @property
    def outputs(self) -> PortFormats:
        bits = self.scale.fraction
        return {"swap": FLAG, "numerator": Format(bits + 2, bits - 1), "excess": self.scale}

    @property
    def latency(self) -> int:
        return 5

    def __call__(self, x: Values, y: Values, dx: Values, dy: Values) -> tuple[Values, ...]:
        bits, one = self.scale.fraction, self.scale.one
        negative = (x ^ y) < 0
        x, y = _aligned((x, y), bits)
        wx, wy = dx * x >> bits, dy * y >> bits
        swap = wx * x < wy * y
        numerator, denominator = np.where(swap, x, y), np.where(swap, wy, wx)
        # The denominator is at least 1/4, unless the numerator is 0.
        shift = 2 - (denominator >= one // 2) - (denominator >= one)
        numerator = np.where(negative != swap, -numerator, numerator) << shift >> 1
        return swap.astype(np.int64), numerator, (denominator << shift) % one


@dataclass(frozen=True)
class FactoredEstimator(Block):
    """The first rotation of the restoring rule for a factored [[a, b], [0, d]], as a pair.

    With A, B and D the true squares, `flip` says that D > A, `large` and `small` are a and d in
    that order, and y / x = -b·small·w / (|A - D| + B), where w is small's two scale factors. The
    paper's division by `small`, which is 0 after a reset, has been cancelled. The scale factors
    come out again: those of the side that this rotation turns, and then the other's.
    """

    source = f"{MOONEN_ARRAY}, section 5.1"

    data: Format
    scale: Format

    @property
    def weight_shift(self) -> int:
        return 2 * self.scale.fraction - LEADING_BITS

    @property
    def inputs(self) -> PortFormats:
        scales = dict.fromkeys(["row_a", "row_d", "column_a", "column_d"], self.scale)
        return dict.fromkeys("abd", self.data) | scales

    @property
    def outputs(self) -> PortFormats:
        pair = {"flip": FLAG, "large": self.data, "small": self.data, "x": ESTIMATE, "y": ESTIMATE}
        return pair | dict.fromkeys(["dx", "dy", "other_dx", "other_dy"], self.scale)

    @property
    def latency(self) -> int:
        return 6

    def __call__(self, *operands: Values) -> tuple[Values, ...]:
        a, b, d, row_a, row_d, column_a, column_d = operands
        ma, mb, md = _aligned((a, b, d), LEADING_BITS)
        wa, wb, wd = (
            (row * column >> self.weight_shift) * magnitude >> LEADING_BITS
            for row, column, magnitude in (
                (row_a, column_a, ma),
                (row_a, column_d, mb),
                (row_d, column_d, md),
            )
        )
        difference = (wa * ma >> DROPPED_BITS) - (wd * md >> DROPPED_BITS)
        flip = difference < 0
        large, small = _crossed(flip, [a, d])
        x = abs(difference) + (wb * mb >> DROPPED_BITS)
        y = np.where(flip, wa, wd) * mb >> DROPPED_BITS
        scales = _crossed(flip, [row_d, row_a, column_a, column_d])
        return flip.astype(np.int64), large, small, x, np.where((b ^ small) < 0, y, -y), *scales


@dataclass(frozen=True)
class Damper(Block):
    """From the pair with tangent σ, the one with σ / (1 + σ²): (dx·x² + dy·y², dx·x·y)."""

    source = f"{MOONEN_ARRAY}, section 5.1"

    scale: Format

    @property
    def inputs(self) -> PortFormats:
        return {"x": ESTIMATE, "y": ESTIMATE, "dx": self.scale, "dy": self.scale}

    @property
    def outputs(self) -> PortFormats:
        return {"damped_x": ESTIMATE, "damped_y": ESTIMATE}

    @property
    def latency(self) -> int:
        return 5

    def __call__(self, x: Values, y: Values, dx: Values, dy: Values) -> tuple[Values, ...]:
        negative = (x ^ y) < 0
        x, y = _aligned((x, y), LEADING_BITS)
        wx, wy = dx * x >> self.scale.fraction, dy * y >> self.scale.fraction
        xx, yy, xy = (product >> DROPPED_BITS for product in (wx * x, wy * y, wx * y))
        return xx + yy, np.where(negative, -xy, xy)


@dataclass(frozen=True)
class Crossover(Block):
    """Two rows of values in `formats`, one after the other, and in the other order if `flip`."""

    formats: tuple[Format, ...]

    @property
    def inputs(self) -> PortFormats:
        return {"flip": FLAG} | {f"in{k}": f for k, f in enumerate(2 * self.formats)}

    @property
    def outputs(self) -> PortFormats:
        return {f"out{k}": f for k, f in enumerate(2 * self.formats)}

    def __call__(self, *operands: Values) -> tuple[Values, ...]:
        flip, *values = operands
        return _crossed(flip, values)
