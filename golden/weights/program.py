"""W from a report, written once as calls of blocks, like an update of the array.

Matrices here have a row for each singular vector, beam or column of W.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from math import ceil, sqrt
from typing import NamedTuple

import numpy as np

from ..apply.options import LOADING
from ..blocks.block import Block, Values
from ..blocks.inner_product import InnerProduct
from ..blocks.weighting import Phase, Ratio, Rescaler, Sign
from ..dataflow.machine import Machine
from ..description.formats import Format
from ..description.spec import Spec
from ..description.subspace import is_auto
from ..programs import program
from ..rank.model import Counting
from .formats import weight_formats

QUIETEST = 0.25
"""A singular value counts as at least that of noise of so many steps RMS. Rounding gives 0.29."""
_PLACES = 1 << 12
"""Each call's elements are spread evenly over so many places, so that units work side by side."""


class Settings(NamedTuple):
    """The numbers that weights are made with, besides the report."""

    rank: Values
    """With `--rank auto`, 0 counts the sources."""
    threshold: Values
    loading: Values


class Given(NamedTuple):
    """What one W is made from. A recipe's `needs` say how many rows of each it reads."""

    sigma: Values
    vectors: Values
    previous: Values
    """The `basis` of the weights before, or zeros."""
    steering: Values
    """Steering vectors of unit length."""
    filled: Values
    settings: Settings


class Needs(NamedTuple):
    sigma: int
    vectors: int
    previous: int = 0
    steering: int = 0


class WeightMatrix(NamedTuple):
    """y_b is the inner product of `columns[b]` with the samples, shifted down by `shifts[b]`."""

    columns: Values
    shifts: Values
    basis: Values = None
    """The vectors behind the columns, which the next weights keep in phase with."""


class Recipe(ABC):
    """How one mode of `--apply` makes its weights."""

    needs: Needs
    initial: WeightMatrix
    """Those in use before the first report's."""

    def __init__(self, spec: Spec) -> None:
        self.spec, self.formats, self.counting = spec, weight_formats(spec), Counting(spec)
        self.word = word = self.formats.weight
        sigma, vector = program(spec).report_groups
        self.sigma, self.vector = sigma.format, vector.format
        self.counts = is_auto(spec.rank) and spec.apply in ("project", "null")
        self.rank_format = self.counting.count.rank
        self.settings = Settings(
            self.counting.fixed, self.counting.threshold, round((spec.loading or 0) * LOADING.one)
        )
        """The first settings."""
        self.steering = np.zeros((0, spec.size), complex)
        """The first steering vectors."""
        self.stream_steering: np.ndarray | None = None
        """With `Spec.wavenumbers`, those of each stream, which take their place."""
        quietest = QUIETEST * sqrt(spec.memory) / spec.formats.sample.one
        self.least_sigma = ceil(quietest * self.sigma.one)
        self.phase = Phase(word) if spec.complex else Sign(word)
        self.product = InnerProduct(word, 1, word, word.fraction)
        self.dividend = Format(max(self.sigma.bits, word.bits + LOADING.bits), signed=False)
        self.ratio = Ratio(self.dividend, word.real)

    @abstractmethod
    def make(self, m: Machine, given: Given) -> WeightMatrix: ...

    def run(self, m: Machine, block: Block, *operands: Values) -> tuple[Values, ...]:
        shape = np.broadcast_shapes(*map(np.shape, operands))
        count = int(np.prod(shape))
        m.place(-1, (np.arange(count) * _PLACES // count).reshape(shape))
        return m.run(block, *operands)

    def rank(self, m: Machine, given: Given) -> Values:
        rank, threshold, _ = given.settings
        if not self.counts:
            return rank
        m.place(-1, 0)
        return self.counting.rank(m, given.sigma, given.filled, rank, threshold)

    def vectors(self, m: Machine, given: Given) -> Values:
        """The report's vectors in the words of W."""
        if self.vector == self.word:
            return given.vectors
        m.step("vectors in the words of W")
        return self.run(m, Rescaler(self.vector, self.word), given.vectors)[0]

    def times(self, m: Machine, a: Values, b: Values) -> Values:
        """The conjugate of a, times b."""
        return self.sum(m, [a], [b])

    def sum(
        self, m: Machine, a: Sequence[Values], b: Sequence[Values], start: Values = 0
    ) -> Values:
        """`start` and the products of a's conjugates with b, added exactly and rounded once."""
        total = rounded = start
        for left, right in zip(a, b, strict=True):
            total, rounded = self.run(m, self.product, total, left, right)
        return rounded
