"""The weights and the apply stage in floating point."""

from typing import NamedTuple

import numpy as np

from ..apply.timetable import Order, Timetable
from ..blocks.weighting import CLOSE_BITS
from ..description.lanes import Integers
from ..description.ports import has_samples
from ..description.spec import Spec
from ..rank.rule import core_rule
from ..weights.components import QUIETEST, REACH
from ..weights.formats import given_rank, weight_formats
from ..weights.steering import steering_vectors
from .beams import beams
from .interface import Report
from .rank import census, sources
from .rotations import Matrix


class FloatWeights(NamedTuple):
    W: Matrix
    """n x columns."""
    basis: Matrix | None = None
    """The vectors behind the columns, which the next weights keep in phase with."""


def initial_weights(spec: Spec) -> FloatWeights:
    if spec.wavenumbers:
        return FloatWeights(np.repeat(np.eye(spec.size, 1), len(spec.steer), axis=1))
    if spec.steer:
        return FloatWeights(steering_vectors(spec).T / spec.size)
    return FloatWeights(np.eye(spec.size, weight_formats(spec).columns) * (spec.apply != "whiten"))


def weights(
    spec: Spec,
    report: Report,
    previous: FloatWeights | None = None,
    filled: bool = True,
    stream: int = 0,
) -> FloatWeights:
    """W from singular values with full scale 1 and their vectors."""
    (sigma, V), plain = report, initial_weights(spec).W
    if rank := given_rank(spec):
        sigma, V = sigma[: rank + 1], V[:, :rank]
    found = census(sigma, V, core_rule(spec))
    is_source = found.counted if spec.apply == "mvdr" else sources(found, spec.rank, filled)
    if spec.steer:
        return FloatWeights(beams(spec, V, found, is_source, stream))
    if spec.apply == "null":
        return FloatWeights(plain - V * is_source[: V.shape[1]] @ V.conj().T)
    old = np.zeros_like(plain) if previous is None or previous.basis is None else previous.basis
    order, basis = _follow(sigma, V, old)
    if spec.apply == "whiten":
        least = QUIETEST * spec.memory**0.5 / spec.formats.sample.one
        return FloatWeights(basis / np.where(sigma > least, sigma, np.inf)[order], basis)
    extent = np.flatnonzero(is_source).max(initial=-1) + 1
    return FloatWeights(basis * (np.arange(len(order)) < extent), basis)


def _follow(sigma: Matrix, V: Matrix, old: Matrix) -> tuple[list[int], Matrix]:
    """Which vector carries on each `old` column, and those vectors in phase with them."""
    overlap, free, order = old.conj().T @ V, list(range(V.shape[1])), []
    size = abs(np.real(overlap)) + abs(np.imag(overlap))
    for b in range(old.shape[1]):
        bound = sigma[free[0]] * (1 - 2**-CLOSE_BITS)
        close = [j for j in free if j <= b + REACH and sigma[j] >= bound]
        order.append(free[0] if free[0] == b - REACH else close[size[b, close].argmax()])
        free.remove(order[-1])
    phases = np.sign(overlap[range(len(order)), order])
    return order, V[:, order] * np.where(phases == 0, 1, phases.conj())


class Applying:
    """y = W^H x for each transfer, with weights of the age that a core's have."""

    def __init__(self, spec: Spec) -> None:
        self._spec, self._timetable = spec, Timetable(spec, initial_weights(spec))

    def run(
        self, vectors: Matrix, command: Integers, reports: list[Report], after: Integers
    ) -> Matrix:
        """A row for each of the transfers' `vectors`. Report k came after transfer `after[k]`."""

        def make(order: Order, previous: FloatWeights | None) -> FloatWeights:
            return weights(self._spec, reports[order.report], previous, order.filled, order.stream)

        spec, columns = self._spec, weight_formats(self._spec).columns
        x = (
            vectors.reshape(-1, spec.parallel, spec.size)
            * has_samples(spec, command)[:, None, None]
        )
        y = np.zeros((*x.shape[:2], columns), complex if spec.complex else float)
        for span, (W, _) in self._timetable.run(command, after, make):
            y[span] = x[span] @ W.conj()
        return y.reshape(-1, columns)
