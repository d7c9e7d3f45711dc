"""`null` and `mvdr`: each column of W is a channel or a beam, less what comes from the jammers."""

from math import sqrt

import numpy as np

from ..apply.options import LOADING
from ..blocks.block import Values
from ..blocks.vector import Energy, Exponent, Shifter
from ..blocks.weighting import DiagonalLoader, Floor, Gate, Normalizer
from ..dataflow.machine import Machine
from ..description.spec import Spec
from .formats import SHIFT, most_sources, steering_vectors
from .program import Given, Needs, Recipe, WeightMatrix

LEAST_GAIN_BITS = 2
"""MVDR keeps at least 2^this steps of every vector, so that a beam never comes out as zeros."""
LEAST_RESPONSE_BITS = 10
"""A beam's weights are at most about 2^this times those of a plain beam."""


class Null(Recipe):
    """I - V_r·V_r^H."""

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        self.needs = Needs(self.counts * (self.counting.count.length + 1), most_sources(spec))
        self._gate = Gate(self.word, self.rank_format, True)
        identity = self.word.one * np.eye(spec.size, dtype=np.int64)
        self.initial = WeightMatrix(identity, np.full(spec.size, self.formats.unit_shift))

    def make(self, m: Machine, given: Given) -> WeightMatrix:
        rank, V = self.rank(m, given), self.vectors(m, given)
        start = self.initial.columns * self.word.one
        return WeightMatrix(self.remove(m, rank, V, V, start), self.initial.shifts)

    def remove(self, m: Machine, rank: Values, V: Values, shares: Values, start: Values) -> Values:
        """`start[b]`, less each of the strongest vectors j times the conjugate of its share."""
        m.step("removal of the strongest vectors")
        (gated,) = self.run(m, self._gate, np.arange(len(V))[:, None], rank, shares)
        return self.sum(m, gated[:, :, None], V[:, None, :], start)


class NullSteered(Null):
    """The same times each steering vector, over n: a plain beam has a gain of 1."""

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        self.needs = self.needs._replace(steering=self.formats.columns)
        streams = range(spec.stream_count if spec.wavenumbers else 1)
        units = np.array([steering_vectors(spec, stream) for stream in streams]) / sqrt(spec.size)
        self.steering, *_ = tables = np.round(units * self.word.one)
        # 1 / √n is a scale from 1/2 to 1, and a shift.
        self.halvings = (spec.size.bit_length() - 1) // 2
        self.scale = round(2**self.halvings / sqrt(spec.size) * self.word.one)
        plain = self.product(0, self.scale, self.steering)[1]
        shifts = np.full(len(plain), self.formats.unit_shift + self.halvings)
        self.initial = WeightMatrix(plain, shifts)
        if spec.wavenumbers:
            # All streams start alike, with the first channel in the place of each beam.
            first = np.repeat(self.word.one * np.eye(1, spec.size, dtype=np.int64), len(plain), 0)
            self.stream_steering, self.initial = tables, WeightMatrix(first, shifts - self.halvings)

    def make(self, m: Machine, given: Given) -> WeightMatrix:
        rank, V = self.rank(m, given), self.vectors(m, given)
        m.step("plain beam")
        start, beams = self.run(m, self.product, 0, self.scale, given.steering)
        shares = self.shares(m, beams, V)
        return WeightMatrix(self.remove(m, rank, V, shares, start), self.initial.shifts)

    def shares(self, m: Machine, beams: Values, V: Values) -> Values:
        """s_b^H v_j, with a row for each j."""
        m.step("share of each vector in a beam")
        return self.sum(m, beams.T[:, None, :], V.T[:, :, None])


class Mvdr(NullSteered):
    """V·(Σ² + δ)^-1·V^H·s with a gain of 1 towards s. δ is the loading times the least of Σ²."""

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        word = self.word
        self.needs = self.needs._replace(sigma=spec.size, vectors=spec.size)
        self._loader = DiagonalLoader(word, LOADING, 1 << LEAST_GAIN_BITS)
        self._floor = Floor(word, word.one >> LEAST_RESPONSE_BITS)
        offset = self.formats.unit_shift + self.halvings - 1 - word.fraction
        self._normalizer = Normalizer(self._floor.outputs["floored"], word.real, SHIFT, offset)

    def make(self, m: Machine, given: Given) -> WeightMatrix:
        V, word = self.vectors(m, given), self.word
        shares = self.shares(m, given.steering, V)
        gains = self._gains(m, given)
        m.step("beam of any length")
        beams = self.sum(m, self.times(m, gains[:, None], shares)[:, :, None], V[:, None, :])

        # Near a jammer the beam is short, and would lose its bits in the division.
        m.step("length of about 1")
        energy = 0
        for entries in beams.T:
            (energy,) = self.run(m, Energy(word, 1), energy, entries)
        (exponent,) = self.run(m, Exponent(word), energy)
        (beams,) = self.run(m, Shifter(word), exponent[:, None], beams)

        m.step("gain of 1")
        response = self.sum(m, given.steering.T, beams.T)
        (phase,) = self.run(m, self.phase, response)
        (size,) = self.run(m, self._floor, self.times(m, phase, response))
        mantissa, shifts = self.run(m, self._normalizer, size)
        (gain,) = self.run(m, self.ratio, self.scale, mantissa)
        factor = self.times(m, gain, phase)
        return WeightMatrix(self.times(m, factor[:, None], beams), shifts)

    def _gains(self, m: Machine, given: Given) -> Values:
        """1 / (σ_j² + δ), over its largest value."""
        m.step("inverse of each loaded power")
        (sigma,) = self.run(m, Floor(self.sigma, self.least_sigma), given.sigma)
        (ratio,) = self.run(m, self.ratio, sigma[-1], sigma)
        terms = self.run(m, self._loader, self.times(m, ratio, ratio), given.settings.loading)
        return self.run(m, self.ratio, *terms)[0]
