"""CORDIC: rotations exact to the word length, one shift-add step a cycle."""

from dataclasses import dataclass
from functools import cached_property
from math import atan, log2, prod, sqrt

import numpy as np

from ..formats import FLAG, Format
from .block import Block, PortFormats, Values
from .fixed import round_to_even, saturate_pair
from .papers import GOETZE
from .steps import scale, turn

GUARD_BITS = 4


def _unguard(value: Values) -> Values:
    """`value` without its guard bits. They are so few that ties are common: those go to even."""
    return round_to_even(value, GUARD_BITS)


@dataclass(frozen=True)
class Cordic(Block):
    """What the two modes share: steps by atan(2^-i) until the angle is within 2^-`precision`."""

    source = f"{GOETZE}, equations (4) and (5)"

    data: Format
    precision: int

    @property
    def angle(self) -> Format:
        """Radians, within ±2."""
        return Format(self.precision + 5, self.precision + 3)

    @cached_property
    def arctangents(self) -> list[int]:
        return [round(atan(0.5**i) * self.angle.one) for i in range(self.precision + 2)]

    @property
    def gain(self) -> float:
        """By how much the steps lengthen a pair."""
        return prod(sqrt(1 + 0.25**i) for i in range(len(self.arctangents)))


@dataclass(frozen=True)
class CordicEvaluator(Cordic):
    """atan(y / x) or `half` of it, and 0.41 of the length of (x, y) with the sign of x."""

    half: bool = False

    @property
    def inputs(self) -> PortFormats:
        return {"x": self.data, "y": self.data}

    @property
    def outputs(self) -> PortFormats:
        return {"angle": self.angle, "length": self.data}

    @property
    def interval(self) -> int:
        return len(self.arctangents) + 1

    @property
    def latency(self) -> int:
        return self.interval + 1

    def __call__(self, *operands: Values) -> tuple[Values, ...]:
        signs, length = self._steps(*operands)
        angle = np.tensordot(self.arctangents, signs, 1)
        return np.where(operands[1] == 0, 0, angle >> self.half), length >> GUARD_BITS + 2

    def _steps(self, x: Values, y: Values) -> tuple[list[Values], Values]:
        """The direction of each step towards the x axis, and where they end on it."""
        x_negative, signs = x < 0, []
        x, y = x << GUARD_BITS, y << GUARD_BITS
        for i in range(len(self.arctangents)):
            signs.append(sign := np.where((y < 0) != x_negative, -1, 1))
            x, y = turn(x, y, sign, i)
        return signs, x


@dataclass(frozen=True)
class CordicGivens(CordicEvaluator):
    """cos and sin of atan(y / x) in the same time: a unit vector takes each step backwards."""

    @property
    def start(self) -> int:
        """The length that the steps turn into 1."""
        return round(2 ** (self.precision + GUARD_BITS) / self.gain)

    @property
    def outputs(self) -> PortFormats:
        return dict.fromkeys(["cos", "sin"], Format(self.precision + 2, self.precision))

    def __call__(self, *operands: Values) -> tuple[Values, ...]:
        cos, sin, level = self.start, 0, operands[1] == 0
        for i, sign in enumerate(self._steps(*operands)[0]):
            cos, sin = turn(cos, sin, -sign, i)
        cos, sin = _unguard(cos), _unguard(sin)
        return np.where(level, 1 << self.precision, cos), np.where(level, 0, sin)


@dataclass(frozen=True)
class CordicRotator(Cordic):
    """Turns (x, y) by `angle`, or by its negative if `backward`, and takes the gain out."""

    @cached_property
    def scalings(self) -> list[tuple[int, int]]:
        """The (sign, shift) of factors 1 ± 2^-shift whose product undoes the steps' gain."""
        factors, gain = [(-1, 1)], self.gain / 2
        while abs(gain - 1) > 2.0 ** -(self.precision + 3):
            sign, shift = 1 if gain < 1 else -1, round(-log2(abs(1 / gain - 1)))
            factors.append((sign, shift))
            gain *= 1 + sign * 0.5**shift
        return factors

    @property
    def inputs(self) -> PortFormats:
        return {"angle": self.angle, "backward": FLAG, "x": self.data, "y": self.data}

    @property
    def outputs(self) -> PortFormats:
        return {"u": self.data, "v": self.data, "overflow": FLAG}

    @property
    def interval(self) -> int:
        return len(self.arctangents) + len(self.scalings) + 1

    @property
    def latency(self) -> int:
        return self.interval + 1

    def __call__(self, angle: Values, backward: Values, x: Values, y: Values) -> tuple[Values, ...]:
        x, y, direction = x << GUARD_BITS, y << GUARD_BITS, 1 - 2 * backward
        for i, step in enumerate(self.arctangents):
            sign = 1 - 2 * (angle < 0)
            angle, sign = angle - sign * step, sign * direction
            x, y = turn(x, y, sign, i)
        for sign, shift in self.scalings:
            x, y = scale(x, y, sign, shift)
        return saturate_pair(_unguard(x), _unguard(y), self.data)
