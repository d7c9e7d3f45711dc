"""How the product y = W^H x is cut into passes, so that the fewest multipliers keep up."""

from collections import Counter
from itertools import product
from typing import NamedTuple

from ...golden import Spec
from ...golden.blocks.inner_product import tree_levels
from ...golden.weights.formats import weight_formats
from ..timings import cycles_per_transfer

FETCH_CYCLES = 2
"""From a pass's address to its factors: the RAM, and the choice of the first weights."""


class Tiling(NamedTuple):
    """Each cycle takes `terms` entries of each of `sums` columns of W, for all P vectors."""

    sums: int
    terms: int
    groups: int
    """The passes from column to column."""
    slices: int
    """The passes along one column."""

    @property
    def passes(self) -> int:
        return self.groups * self.slices


def tiling(spec: Spec) -> Tiling:
    """Each count is a power of two, or all there are, so an entry's place needs no division."""
    n, columns = spec.size, weight_formats(spec).columns

    def counts(whole: int) -> list[int]:
        return [*(1 << k for k in range((whole - 1).bit_length())), whole]

    tilings = (
        Tiling(sums, terms, -(-columns // sums), -(-n // terms))
        for sums, terms in product(counts(columns), counts(n))
    )
    fitting = (t for t in tilings if t.passes <= cycles_per_transfer(spec))
    return min(fitting, key=lambda t: (t.sums * t.terms, t.sums))


def summing_cycles(spec: Spec) -> int:
    """From a pass's address to its share of a sum: the factors, the products and a tree."""
    return FETCH_CYCLES + 1 + tree_levels(tiling(spec).terms * spec.formats.sample.parts, 2)


def column_cycles(spec: Spec) -> int:
    """From the address of a column's last pass to its y: the sum, its shift and its rounding."""
    return summing_cycles(spec) + 3


def product_cycles(spec: Spec) -> int:
    """From a transfer into the product until its y is offered, through a queue."""
    return tiling(spec).passes + column_cycles(spec) + 3


def output_cycles(spec: Spec) -> int:
    """From a transfer on `s_axis` to that of its y, with the buffers at both ports."""
    return product_cycles(spec) + 2


def product_multipliers(spec: Spec) -> Counter[tuple[int, int]]:
    """By their operands' bits."""
    cut, sample = tiling(spec), spec.formats.sample
    count = cut.sums * cut.terms * spec.parallel * sample.parts**2
    return Counter({(weight_formats(spec).weight.bits, sample.bits): count})
