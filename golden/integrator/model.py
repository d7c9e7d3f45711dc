"""The integrator as a stage of the golden model."""

from collections.abc import Iterator

import numpy as np

from ..dataflow.machine import Calculator
from ..description.ports import Command, Transfers
from ..description.requests import Request, accept
from ..description.spec import Spec
from .cholesky import Cholesky
from .gram import GramSum
from .options import least_updates
from .steps import Steps


def updates_per_step(spec: Spec) -> int:
    """The rows of the factor, and then the updates without a row that work them in.

    The array's columns are back in their places after n updates. If a step is a multiple of that,
    every step meets the same pivots with nearly the same numbers, and what they drop or leave
    unfinished adds up. One more update took the worst of 20 scenes from 1.44 to 1.14 times LAPACK's
    error at n = 8, and from 1.28 to 1.06 for four complex channels, at K = 2,048.
    """
    updates = least_updates(spec.size)
    return updates + 1 if spec.takes_fine_steps and updates % spec.size == 0 else updates


class Integrator:
    """Turns transfers into the array's requests. It keeps an unfinished step between calls."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self._steps, self._gram, self._cholesky = Steps(spec), GramSum(spec), Cholesky(spec)
        self._has_data = self._clipped = False

    def requests(self, transfers: Transfers) -> Iterator[Request]:
        lanes, clipped = accept(self.spec, transfers)
        first = 0

        def add(end: int) -> None:
            self._gram.add(lanes[first:end])
            self._has_data |= bool((transfers.command[first:end] == Command.DATA).any())
            self._clipped |= bool(clipped[first:end].any())

        for last, reported in zip(
            *self._steps.ends(transfers.command, transfers.last), strict=True
        ):
            add(last + 1)
            restart = bool(transfers.command[last] >= Command.RESTART)
            yield from self._finish(restart, bool(reported))
            first = last + 1
        add(len(transfers))

    def _finish(self, restart: bool, report: bool) -> list[Request]:
        spec, gram, count = self.spec, self._gram.take(), updates_per_step(self.spec)
        forget, clipped = self._has_data, self._clipped
        self._has_data = self._clipped = False
        rows = np.zeros((count, spec.matrices, spec.size, spec.formats.row.parts), np.int64)
        if restart:
            return [Request(rows[0].ravel(), restart=True, report=report)]
        matrix, channel, column, part = np.array(self._cholesky.entries).T
        rows[column, matrix, channel, part] = self._cholesky.factor(Calculator(), gram)
        return [
            Request(row.ravel(), forget and k == 0, False, report and k == count - 1, clipped)
            for k, row in enumerate(rows)
        ]
