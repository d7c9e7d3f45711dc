"""The Gram matrix of a step, Σ x·x^H, summed exactly."""

from functools import cache
from typing import NamedTuple

import numpy as np

from ..description.formats import Format
from ..description.spec import Spec

_GUARD_BITS = 12
"""Fraction bits beyond the square of a row's step. They keep the rounding floor under that step."""


class Entry(NamedTuple):
    """A real number in the lower triangle of a Gram matrix, or of its Cholesky factor."""

    matrix: int
    """0 for the data, and 1 for the noise of `qurv`."""
    row: int
    column: int
    imaginary: bool


@cache
def entries(size: int, matrices: int, complex: bool) -> list[Entry]:
    """Every entry, in the order in which the array takes them: a column after another."""
    return [
        Entry(matrix, row, column, imaginary)
        for column in range(size)
        for matrix in range(matrices)
        for row in range(column, size)
        for imaginary in ([False, True] if complex and row > column else [False])
    ]


def gram_entries(spec: Spec) -> list[Entry]:
    return entries(spec.size, spec.matrices, spec.complex)


def row_precision(spec: Spec) -> int:
    """The fraction bits of an entry of the factor over 2^`Formats.step_shift`."""
    return spec.formats.row.fraction + spec.formats.step_shift


def gram_format(spec: Spec) -> Format:
    """An entry over 4^`Formats.step_shift`, which is at least K. It is then at most 2."""
    fraction = 2 * row_precision(spec) + _GUARD_BITS
    return Format(fraction + 3, fraction)


def gram_shift(spec: Spec) -> int:
    """The low bits of an exact sum that `gram_format` drops. If negative, it adds that many."""
    formats = spec.formats
    return 2 * (formats.sample.fraction + formats.step_shift) - gram_format(spec).fraction


class GramSum:
    """Adds up vectors, each given as its integer lanes."""

    def __init__(self, spec: Spec) -> None:
        self._spec, parts = spec, spec.formats.sample.parts
        self._lanes = spec.matrices * spec.size * parts
        self._products = np.zeros((self._lanes, self._lanes), object)
        # Doubles are many times faster, and as exact while every sum stays within their 53 bits.
        self._type, bits = (np.float64, 53) if spec.width <= 20 else (np.int64, 62)
        self._most_rows = 1 << bits - 2 * (spec.width - 1)

    def add(self, lanes: np.ndarray) -> None:
        vectors = lanes.reshape(-1, self._lanes)
        for first in range(0, len(vectors), self._most_rows):
            block = vectors[first : first + self._most_rows].astype(self._type)
            self._products += (block.T @ block).astype(np.int64).astype(object)

    def take(self) -> np.ndarray:
        """The entries so far in `gram_format`, rounded down. The next sum starts from zero."""
        spec, products, shift = self._spec, self._products, gram_shift(self._spec)
        matrix, row, column, imaginary = np.array(gram_entries(spec)).T
        i, j = ((matrix * spec.size + k) * spec.formats.sample.parts for k in (row, column))
        sums = products[i, j]
        if spec.complex:
            real, imag = sums + products[i + 1, j + 1], products[i + 1, j] - products[i, j + 1]
            sums = np.where(imaginary, imag, real)
        self._products = np.zeros_like(products)
        return (sums >> shift if shift > 0 else sums << -shift).astype(np.int64)
