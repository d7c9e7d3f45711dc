"""The plane rotation on multipliers."""

from dataclasses import dataclass

from ..formats import FLAG, Format
from .block import Block, Ports, Values
from .fixed import conjugate, multiply, saturate, shift_round, split, widen


@dataclass(frozen=True)
class Rotator(Block):
    """u = cos·x + sin·y and v = cos·y - sin*·x, each rounded once and saturated."""

    data: Format
    coefficient: Format

    @property
    def inputs(self) -> Ports:
        sin = self.coefficient
        return {"cos": sin.real, "sin": sin, "x": self.data, "y": self.data}

    @property
    def outputs(self) -> Ports:
        return {"u": self.data, "v": self.data, "overflow": FLAG}

    @property
    def latency(self) -> int:
        return 2

    def __call__(self, *operands: Values) -> tuple[Values, ...]:
        cos, sin, x, y = operands
        bits, shift = self.data.bits + self.coefficient.bits + 1, self.coefficient.fraction
        sin = split(sin, self.coefficient)
        x, y = ([widen(part, bits) for part in split(value, self.data)] for value in (x, y))
        u = [shift_round(cos * p + q, shift) for p, q in zip(x, multiply(sin, y), strict=True)]
        crossed = multiply(conjugate(sin), x)
        v = [shift_round(cos * p - q, shift) for p, q in zip(y, crossed, strict=True)]
        (u, u_over), (v, v_over) = saturate(u, self.data), saturate(v, self.data)
        return u, v, u_over | v_over
