"""`project` and `whiten`: W's columns are singular vectors, each carrying on the one before it."""

import numpy as np

from ..blocks.block import Values
from ..blocks.selection import Picker
from ..blocks.weighting import Floor, Gate, Matcher, Normalizer
from ..dataflow.machine import Machine
from ..description.spec import Spec
from .formats import SHIFT
from .program import Given, Needs, Recipe, WeightMatrix

REACH = 2
"""A column may take a vector so many places from its own, so three close ones keep their order."""


class Project(Recipe):
    """The strongest vectors. Those beyond the rank are zeros."""

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        columns = self.formats.columns
        vectors = min(spec.vector_count, columns + REACH)
        self.needs = Needs(
            self.counting.count.length + 1 if self.counts else vectors, vectors, columns
        )
        first = self.word.one * np.eye(columns, spec.size, dtype=np.int64)
        self.initial = WeightMatrix(first, np.full(columns, self.formats.unit_shift))

    def make(self, m: Machine, given: Given) -> WeightMatrix:
        rank = self.rank(m, given)
        _, basis = self.follow(m, given)
        m.step("zeros beyond the rank")
        gate, index = Gate(self.word, self.rank_format, False), np.arange(len(basis))[:, None]
        return WeightMatrix(self.run(m, gate, index, rank, basis)[0], self.initial.shifts, basis)

    def follow(self, m: Machine, given: Given) -> tuple[Values, Values]:
        """The singular value and the vector for each column, in phase with the previous one."""
        V, columns, count = self.vectors(m, given), range(self.formats.columns), 2 * REACH + 1
        windows = [range(b - REACH, b + REACH + 1) for b in columns]
        pairs = [(b, j) for b in columns for j in windows[b] if 0 <= j < len(V)]
        m.step("overlap with the previous column")
        old, new = np.array(pairs).T
        overlap = dict(zip(pairs, self.sum(m, given.previous[old].T, V[new].T), strict=True))

        m.step("match of the columns")
        free: dict[int, Values] = dict.fromkeys(range(len(V)), 1)
        matches, picked = [], []
        for b, window in enumerate(windows):
            there = [0 <= j < len(V) for j in window]
            results = self.run(
                m,
                Matcher(self.sigma, self.word, count),
                *(free.get(j, 0) for j in window),
                *(given.sigma[j] if inside else 0 for j, inside in zip(window, there, strict=True)),
                *(overlap.get((b, j), 0) for j in window),
            )
            free |= {
                j: left for j, left in zip(window, results[count:-2], strict=True) if j in free
            }
            candidates = (V[j] if inside else 0 for j, inside in zip(window, there, strict=True))
            picked += self.run(m, Picker(self.word, count), *results[:count], *candidates)
            matches.append(results[-2:])
        sigma, overlaps = (np.array(values) for values in zip(*matches, strict=True))

        m.step("turn into phase")
        (phase,) = self.run(m, self.phase, overlaps)
        return sigma, self.times(m, phase[:, None], np.array(picked))


class Whiten(Project):
    """Each vector over its singular value, or zeros if that is lost in the rounding."""

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        self._floor = Floor(self.sigma, self.least_sigma)
        offset = self.formats.unit_shift - 1 - self.sigma.fraction
        self._normalizer = Normalizer(self._floor.outputs["floored"], self.word.real, SHIFT, offset)
        self._gate = Gate(self.word.real, self._floor.outputs["floored"], False)
        self.initial = WeightMatrix(0 * self.initial.columns, 0 * self.initial.shifts)

    def make(self, m: Machine, given: Given) -> WeightMatrix:
        sigma, basis = self.follow(m, given)
        m.step("division by the singular value")
        (sigma,) = self.run(m, self._floor, sigma)
        mantissa, shifts = self.run(m, self._normalizer, sigma)
        (gain,) = self.run(m, self.ratio, self.word.one, mantissa)
        (gain,) = self.run(m, self._gate, self.least_sigma, sigma, gain)
        return WeightMatrix(self.times(m, gain[:, None], basis), shifts, basis)
