"""Integer arithmetic that the blocks share."""

from collections.abc import Sequence

import numpy as np

from ..formats import Format
from .block import Values


def split(value: Values, format: Format) -> list[Values]:
    """The real part and, in a complex format, the imaginary part."""
    if not format.complex:
        return [value]
    value = np.asarray(value)
    return [value.real.astype(np.int64), value.imag.astype(np.int64)]


def join(parts: Sequence[Values]) -> Values:
    return parts[0] if len(parts) == 1 else parts[0] + 1j * parts[1]


def widen(value: Values, bits: int) -> Values:
    """`value` in a type that holds a result of `bits` bits."""
    return value if bits < 64 else np.asarray(value).astype(object)


def multiply(a: Sequence[Values], b: Sequence[Values]) -> list[Values]:
    """The product of two real or two complex numbers, each given by its parts."""
    if len(a) == 1:
        return [a[0] * b[0]]
    return [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]]


def conjugate(parts: Sequence[Values]) -> list[Values]:
    return [parts[0], *(-part for part in parts[1:])]


def shift_round(value: Values, bits: Values) -> Values:
    """`value` / 2^`bits` to the nearest integer; a tie goes up."""
    return (value + ((1 << bits) >> 1)) >> bits


def round_to_even(value: Values, bits: int) -> Values:
    """`value` / 2^`bits` to the nearest integer; a tie goes to the even one.

    Ties are common where few bits go. In an FFT their bias would be the same in every bin, and the
    inverse would gather it in one sample of each frame.
    """
    if bits <= 0:
        return value << -bits
    return (value + (1 << bits - 1) - 1 + (value >> bits & 1)) >> bits


def saturate(parts: Sequence[Values], format: Format) -> tuple[Values, Values]:
    """The nearest number in `format`, and whether it is another one."""
    lowest, highest = format.lowest, format.highest
    clipped = [np.asarray(np.minimum(np.maximum(p, lowest), highest), np.int64) for p in parts]
    overflow = clipped[0] != parts[0]
    if len(parts) == 2:
        overflow = overflow | (clipped[1] != parts[1])
    return join(clipped), overflow


def saturate_pair(x: Values, y: Values, format: Format) -> tuple[Values, Values, Values]:
    """The nearest real numbers in `format`, and whether either is another one."""
    (u, u_over), (v, v_over) = saturate([x], format), saturate([y], format)
    return u, v, u_over | v_over


def wrap(value: Values, format: Format) -> Values:
    """The low bits of `value`, as a number in `format`."""
    return (value - format.lowest & (1 << format.bits) - 1) + format.lowest


def unit_vectors(angles: np.ndarray, one: int) -> np.ndarray:
    """A row of (cos, sin) for each angle, in steps of 1 / `one`."""
    return np.rint(one * np.stack([np.cos(angles), np.sin(angles)], axis=-1)).astype(np.int64)


def fold_sign(value: Values) -> Values:
    """|value|, less one if it is negative: it needs no carry, and no extra bit."""
    return value ^ (value >> 63)


def bit_length(value: Values) -> Values:
    return np.frexp(value)[1].astype(np.int64)


def long_bit_length(value: Values) -> Values:
    """`bit_length` of a number that a double may be too short for."""
    high = value >> 32
    return np.where(high > 0, 32 + bit_length(high), bit_length(value % 2**32))


def top_bits(value: Values, length: Values, bits: int) -> Values:
    """The highest `bits` of the `length` bits of `value`, filled up with zeros."""
    return value << np.maximum(bits - length, 0) >> np.maximum(length - bits, 0)
