"""Fixed-point formats, and the word lengths that follow from a core's options."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil, log2, sqrt

# Rounding errors and slightly long basis vectors let R pass its exact bound by this much.
_MARGIN = 1.05

MAX_PRECISION = 24
"""The most fraction bits of V. A sum of their products then just fits a complex128's 53 bits."""


@dataclass(frozen=True)
class Format:
    """An integer of `bits` bits that counts steps of 2^-`fraction`; a pair if `complex`."""

    bits: int
    fraction: int = 0
    signed: bool = True
    complex: bool = False

    @cached_property
    def one(self) -> int:
        return 1 << self.fraction

    @cached_property
    def lowest(self) -> int:
        return -(1 << (self.bits - 1)) if self.signed else 0

    @cached_property
    def highest(self) -> int:
        return (1 << (self.bits - self.signed)) - 1

    @cached_property
    def parts(self) -> int:
        return 2 if self.complex else 1

    @cached_property
    def real(self) -> "Format":
        return Format(self.bits, self.fraction, self.signed)


FLAG = Format(1, signed=False)


def index_format(count: int) -> Format:
    """The format of the numbers 0 to `count` - 1."""
    return Format(max(1, (count - 1).bit_length()), signed=False)


@dataclass(frozen=True)
class Formats:
    """The formats of a core. Full scale at the input is 1."""

    sample: Format
    """One channel of an input vector."""
    triangle: Format
    """An entry of R or of a vector in flight."""
    basis: Format
    """An entry of V, a sine or a cosine."""
    extra_bits: int = 0
    """The fraction bits of `triangle` and `basis` beyond those that the samples call for."""

    @classmethod
    def derive(
        cls, *, size: int, width: int, memory: float, complex: bool, levels: int, extra_bits: int
    ) -> "Formats":
        """The formats for a window whose squared weights add up to `memory`."""
        headroom = ceil(log2(_MARGIN * sqrt(size * memory * (2 if complex else 1))))
        octaves = round(log2(memory))
        # A new row adds about 1 / (2 sqrt(memory)) of its own size to the diagonal.
        guard = max(2, ceil(octaves / 2) - 2) + extra_bits
        # The error in a rotation's length must stay far below the forgetting, 1 / memory.
        # It must also stay below what the last level of a μ-rotation gains.
        precision = max(width, min(MAX_PRECISION, max(12, octaves + 9)), 3 * levels + 6)
        precision += extra_bits
        return cls(
            sample=Format(width, width - 1, complex=complex),
            triangle=Format(headroom + width + guard, width - 1 + guard, complex=complex),
            basis=Format(precision + 2, precision, complex=complex),
            extra_bits=extra_bits,
        )
