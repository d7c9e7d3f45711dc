"""The two shift-add steps that CORDIC and the μ-rotations are made of."""

from .block import Values
from .fixed import shift_round


def turn(x: Values, y: Values, sign: Values, shift: Values) -> tuple[Values, Values]:
    """The pair turned by ±atan(2^-`shift`), and longer by √(1 + 4^-`shift`)."""
    return x + sign * shift_round(y, shift), y - sign * shift_round(x, shift)


def scale(x: Values, y: Values, sign: Values, shift: Values) -> tuple[Values, Values]:
    """The pair times 1 ± 2^-`shift`."""
    return x + sign * shift_round(x, shift), y + sign * shift_round(y, shift)
