"""The rank stage of the golden model."""

import numpy as np
from numpy.typing import NDArray

from ..blocks.fixed import join
from ..dataflow.machine import Calculator
from ..description.axis import Packets
from ..description.ports import Command, Integers, Transfers
from ..description.spec import Spec
from .counting import Census, Counting


def report_numbers(report: Integers, vectors: int, parts: int) -> tuple[Integers, np.ndarray]:
    """The singular values and the first `vectors` rows of V, from the lanes of one report."""
    return report[:, 0], join([report[:vectors, 1 + k :: parts] for k in range(parts)])


class Rank:
    """The number of sources in each report. It keeps its state between calls.

    `settings` start as those of `Counting`, and may be changed between calls.
    """

    def __init__(self, spec: Spec) -> None:
        self._counting = Counting(spec)
        self.settings, self._taken = self._counting.settings, 0

    def run(self, transfers: Transfers, reports: Packets, after: Integers) -> Integers:
        """Report k was taken after the transfer numbered `after[k]` in this run."""
        pairs = zip(reports.data, self.filled(transfers)[after], strict=True)
        return np.array([self.census(*pair).sources.sum() for pair in pairs], np.int64)

    def filled(self, transfers: Transfers) -> NDArray[np.bool_]:
        """Follow a run of transfers. Says after which of them the window is full."""
        total = self._taken + np.cumsum(transfers.command == Command.DATA)
        restarts = np.where(transfers.command >= Command.RESTART, total, 0)
        taken = total - np.maximum.accumulate(restarts)
        self._taken = int(taken[-1]) if len(taken) else self._taken
        return taken >= self._counting.fill

    def census(self, report: Integers, filled: bool) -> Census:
        counting = self._counting
        numbers = report_numbers(report, counting.vectors, counting.vector.parts)
        return counting.census(Calculator(), *numbers, int(filled), self.settings)
