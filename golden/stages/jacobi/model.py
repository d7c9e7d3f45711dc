"""The Jacobi stage's bit-exact model. It works on all the matrices of a run at once."""

import numpy as np

from ...blocks.fixed import conjugate, join, long_bit_length, multiply, split
from ...dataflow.machine import Calculator
from ...stage import StageModel
from ...streams.lanes import Flags, Integers
from ...streams.link import Command
from ...streams.matrices import ReportFlag
from ...streams.runs import Results, Run, Samples, data_run
from .method import MARGIN_SHIFT, Jacobi


class JacobiModel(StageModel):
    """A run holds whole matrices. Stacks are matrices x columns x entries."""

    def __init__(self, jacobi: Jacobi, sends_columns: bool) -> None:
        self._jacobi, self._sends_columns = jacobi, sends_columns

    def run(self, rows: Samples) -> tuple[Run, ...]:
        jacobi, m, n = self._jacobi, self._jacobi.length, self._jacobi.size
        stacks, exponent = self._stacks(rows.lanes.reshape(-1, m, n, jacobi.data.parts))
        unconverged = self._sweep(stacks)
        (sigma,) = jacobi.column_length(self._product(stacks, stacks)[0], exponent[:, None])
        order = np.arange(len(sigma))[:, None], np.argsort(-sigma, kind="stable")
        parts = np.stack(split(stacks[order], jacobi.data), axis=-1)
        vectors = parts[:, :, m:].reshape(-1, n, n * jacobi.data.parts)
        ends = rows[m - 1 :: m]
        flags = (
            ReportFlag.OVERFLOW * rows.clipped.reshape(-1, m).any(axis=1)
            | ReportFlag.MISFRAMED * (ends.command != Command.DATA)
            | ReportFlag.UNCONVERGED * unconverged
        )
        reports = Results(np.dstack([sigma[order], vectors]), ends.origin, {"flags": flags})
        if not self._sends_columns:
            return (reports,)
        entries = parts[:, :, :m].reshape(-1, jacobi.data.parts)
        return reports, data_run(entries, np.repeat(ends.origin, m * n))

    def _stacks(self, samples: Integers) -> tuple[np.ndarray, Integers]:
        """Each matrix, scaled, over the identity. Also each one's exponent."""
        jacobi, n = self._jacobi, self._jacobi.size
        power = (samples * samples).sum(axis=(2, 3)).max(axis=1)
        exponent = (
            jacobi.most_exponent - (long_bit_length(power + (power >> MARGIN_SHIFT)) + 1) // 2
        )
        scaled = samples.T << exponent << max(0, jacobi.least_shift) >> max(0, -jacobi.least_shift)
        identity = np.eye(n, dtype=np.int64) * jacobi.formats.basis.one
        below = np.broadcast_to(identity, (len(samples), n, n))
        return np.dstack([np.moveaxis(join(list(scaled)), -1, 0), below]), exponent

    def _sweep(self, stacks: np.ndarray) -> Flags:
        """Make every round. Returns which matrices had correlated columns in the last sweep."""
        jacobi, unconverged = self._jacobi, np.zeros(len(stacks), bool)
        for number, places in enumerate(map(np.array, jacobi.rounds)):
            even, odd = places + places % 2, places + 1 - places % 2
            x, y = stacks[:, even], stacks[:, odd]
            powers = self._product(x, x)[0], self._product(y, y)[0], *self._product(x, y)
            stacks[:, even], stacks[:, odd], correlated = jacobi.update(
                Calculator(), [power[..., None] for power in powers], x, y
            )
            if number >= jacobi.first_tested:
                unconverged |= correlated.any(axis=(1, 2))
        return unconverged

    def _product(self, x: np.ndarray, y: np.ndarray) -> list[Integers]:
        """The parts of x^H·y, over the entries of A."""
        a, b = (split(z[..., : self._jacobi.length], self._jacobi.data) for z in (x, y))
        return [terms.sum(axis=-1) for terms in multiply(conjugate(a), b)]
