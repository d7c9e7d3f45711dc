"""CORDIC: rotations exact to the word length, one shift-add step a cycle."""

from dataclasses import dataclass
from functools import cached_property
from math import atan, log2, prod, sqrt

import numpy as np

from ..formats import FLAG, Format
from .block import Block, Ports, Values
from .fixed import saturate, shift_round

GUARD_BITS = 4


@dataclass(frozen=True)
class Cordic(Block):
    """What the two modes share: steps by atan(2^-i) until the angle is within 2^-`precision`."""

    data: Format
    precision: int

    @property
    def angle(self) -> Format:
        """Radians, within ±2."""
        return Format(self.precision + 5, self.precision + 3)

    @cached_property
    def arctangents(self) -> list[int]:
        return [round(atan(0.5**i) * self.angle.one) for i in range(self.precision + 2)]


@dataclass(frozen=True)
class CordicEvaluator(Cordic):
    """atan(y / x) or `half` of it, and 0.41 of the length of (x, y) with the sign of x."""

    half: bool = False

    @property
    def inputs(self) -> Ports:
        return {"x": self.data, "y": self.data}

    @property
    def outputs(self) -> Ports:
        return {"angle": self.angle, "length": self.data}

    @property
    def interval(self) -> int:
        return len(self.arctangents) + 1

    @property
    def latency(self) -> int:
        return self.interval + 1

    def __call__(self, *operands: Values) -> tuple[Values, ...]:
        x, y = operands
        x_negative, level, angle = x < 0, y == 0, 0
        x, y = x << GUARD_BITS, y << GUARD_BITS
        for i, step in enumerate(self.arctangents):
            sign = 1 - 2 * ((y < 0) != x_negative)
            x, y = x + sign * shift_round(y, i), y - sign * shift_round(x, i)
            angle = angle + sign * step
        return np.where(level, 0, angle >> self.half), x >> GUARD_BITS + 2


@dataclass(frozen=True)
class CordicRotator(Cordic):
    """Turns (x, y) by `angle`, or by its negative if `backward`, and takes the gain out."""

    @cached_property
    def scalings(self) -> list[tuple[int, int]]:
        """The (sign, shift) of factors 1 ± 2^-shift whose product undoes the steps' gain."""
        gain = prod(sqrt(1 + 0.25**i) for i in range(len(self.arctangents)))
        factors = [(-1, 1)]
        gain /= 2
        while abs(gain - 1) > 2.0 ** -(self.precision + 3):
            sign, shift = 1 if gain < 1 else -1, round(-log2(abs(1 / gain - 1)))
            factors.append((sign, shift))
            gain *= 1 + sign * 0.5**shift
        return factors

    @property
    def inputs(self) -> Ports:
        return {"angle": self.angle, "backward": FLAG, "x": self.data, "y": self.data}

    @property
    def outputs(self) -> Ports:
        return {"u": self.data, "v": self.data, "overflow": FLAG}

    @property
    def interval(self) -> int:
        return len(self.arctangents) + len(self.scalings) + 1

    @property
    def latency(self) -> int:
        return self.interval + 1

    def __call__(self, *operands: Values) -> tuple[Values, ...]:
        angle, backward, x, y = operands
        x, y, direction = x << GUARD_BITS, y << GUARD_BITS, 1 - 2 * backward
        for i, step in enumerate(self.arctangents):
            sign = 1 - 2 * (angle < 0)
            angle, sign = angle - sign * step, sign * direction
            x, y = x + sign * shift_round(y, i), y - sign * shift_round(x, i)
        for sign, shift in self.scalings:
            x, y = x + sign * shift_round(x, shift), y + sign * shift_round(y, shift)
        # With so few bits dropped, ties are common: they go to the even side.
        (u, u_over), (v, v_over) = (
            saturate([shift_round(p - (~p >> GUARD_BITS & 1), GUARD_BITS)], self.data)
            for p in (x, y)
        )
        return u, v, u_over | v_over
