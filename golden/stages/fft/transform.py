"""The arithmetic of the FFT and of its inverse, in every bit.

It is decimation in frequency by radix 2² (He and Torkelson, 1996). A *pass* makes exact butterflies
of four numbers, and then multiplies each by its twiddle factor. If the length is no power of four,
the first pass has butterflies of two. Of a length with an odd factor, the passes leave transforms
of that length, which are worked out term by term. Only the models can do that.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...blocks.fixed import multiply, round_to_even, shift_round, unit_vectors
from ...formats import Format
from ...streams.lanes import Flags, Integers

FREQUENCIES = {2: (0, 1), 4: (0, 2, 1, 3)}
"""Those of a butterfly's results in their order, by its radix."""


class Pass(NamedTuple):
    radix: int
    block: int
    """The length of the transforms that it splits. A butterfly's numbers span one."""


@dataclass(frozen=True)
class Transform:
    """The mean of x[n]·exp(-2πi·nk / `length`), or as the `inverse` the sum with the other sign.

    A mean is no larger than its terms, so it cannot overflow. The inverse saturates.
    """

    length: int
    word: Format
    """Of the operands, of the results, and of the numbers between the passes."""
    precision: int
    """The fraction bits of a twiddle factor."""
    inverse: bool = False

    @property
    def index_bits(self) -> int:
        """How often the length can be halved."""
        return (self.length & -self.length).bit_length() - 1

    @property
    def odd_factor(self) -> int:
        return self.length >> self.index_bits

    @cached_property
    def passes(self) -> list[Pass]:
        fours = [Pass(4, self.odd_factor * 4**k) for k in range(self.index_bits // 2, 0, -1)]
        return [Pass(2, self.length), *fours] if self.index_bits % 2 else fours

    @cached_property
    def twiddles(self) -> Integers:
        """Row e has the parts of exp(-2πi·e / `length`). The second half negates the first."""
        hop = self.length // 2
        half = unit_vectors(-np.pi * (np.arange(hop) / hop), 1 << self.precision)
        return np.concatenate([half, -half])

    def exponents(self, each: Pass) -> Integers:
        """The row of `twiddles` for each place of a block after a pass's butterflies."""
        steps = np.arange(each.block // each.radix) * (self.length // each.block)
        return np.outer(FREQUENCIES[each.radix], steps).ravel()

    @cached_property
    def places(self) -> Integers:
        """Where each result lies after the last pass: at its index with the digits reversed."""
        return np.arange(self.length).reshape([2] * self.index_bits + [-1]).T.ravel()

    def __call__(self, parts: Integers) -> tuple[Integers, Flags]:
        """Transform along the last axis. The first has the real and the imaginary parts.

        Also says which of the transforms saturated.
        """
        # The inverse is the same transform with the two parts exchanged, before it and after.
        order, word = slice(None, None, -1 if self.inverse else 1), self.word
        x, saturated = parts[order], np.zeros(parts.shape[1:-1], bool)

        def fitted(values: Integers) -> Integers:
            values = values.reshape(parts.shape)
            if not self.inverse:
                return values
            within = values.clip(word.lowest, word.highest)
            saturated[...] |= (within != values).any(axis=(0, -1))
            return within

        for each in self.passes:
            blocks = *parts.shape[:-1], self.length // each.block
            sums = _butterflies(x.reshape(*blocks, each.radix, each.block // each.radix))
            x = fitted(sums if self.inverse else round_to_even(sums, each.radix // 2))
            if each.block > each.radix:
                twiddles = self.twiddles[self.exponents(each)].T
                products = multiply(list(x.reshape(*blocks, each.block)), list(twiddles))
                x = fitted(shift_round(np.stack(products), self.precision))
        if self.odd_factor > 1:
            x = fitted(self._term_by_term(x.reshape(*parts.shape[:-1], -1, self.odd_factor)))
        return x[order][..., self.places], saturated

    def _term_by_term(self, x: Integers) -> Integers:
        """The transforms along the last axis. Each product is rounded, and so is a mean."""
        count, sums = self.odd_factor, np.zeros_like(x)
        for n in range(count):
            twiddles = self.twiddles[n * np.arange(count) % count << self.index_bits].T
            products = multiply(list(x[..., n, None]), list(twiddles))
            sums += shift_round(np.stack(products), self.precision)
        return sums if self.inverse else (sums + count // 2) // count


def _butterflies(x: Integers) -> Integers:
    """Along the axis before the last."""
    a, b, *others = np.moveaxis(x, -2, 0)
    if not others:
        return np.stack([a + b, a - b], axis=-2)
    (c, d), (real, imaginary) = others, b - others[1]
    turned = np.stack([imaginary, -real])
    return np.stack([a + c + b + d, a + c - b - d, a - c + turned, a - c - turned], axis=-2)
