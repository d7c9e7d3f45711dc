"""The rank stage of the golden model."""

from math import ceil

import numpy as np

from ..blocks.block import Values
from ..blocks.counting import THRESHOLD, SourceCount, SourceLevel
from ..dataflow.machine import Calculator, Machine
from ..description.axis import Packets
from ..description.formats import Format
from ..description.ports import Command, Integers, Transfers
from ..description.spec import Spec
from ..description.subspace import is_auto
from ..programs import program
from .rule import check_countable, counting_rule


class Counting:
    """The arithmetic on one report, written once as calls of blocks."""

    def __init__(self, spec: Spec) -> None:
        if is_auto(spec.rank):
            check_countable(spec)
        algorithm, rule = program(spec), counting_rule(spec)
        sigma = algorithm.report_groups[0].format
        self.sigma = Format(sigma.bits - sigma.signed, sigma.fraction, signed=False)
        floor = min(max(1, ceil(rule.floor * sigma.one)), self.sigma.highest)
        self.level = SourceLevel(self.sigma, floor, rule.depth, spec.multipliers)
        self.count = SourceCount(self.sigma, algorithm.report_length - 1)
        self.fill = rule.fill
        self.fixed = spec.rank if isinstance(spec.rank, int) else 0
        """The first setting of the rank: 0 to count the sources."""
        self.threshold = round(rule.threshold * THRESHOLD.one)
        """The first setting of the threshold, in the format `THRESHOLD`."""

    def rank(
        self, m: Machine, sigma: Values, filled: Values, fixed: Values, threshold: Values
    ) -> Values:
        """From a report's singular values, which lie along the first axis, largest first."""
        m.step("level of a source")
        (level,) = m.run(self.level, sigma[0], sigma[-1], threshold)
        m.step("count of the sources")
        return m.run(self.count, fixed, filled, level, *sigma[:-1])[0]


class Rank:
    """The signal subspace's dimension in each report. It keeps its state between calls.

    `fixed` and `threshold` start as those of `Counting`, and may be changed between calls.
    """

    def __init__(self, spec: Spec) -> None:
        self._counting = Counting(spec)
        self.fixed, self.threshold = self._counting.fixed, self._counting.threshold
        self._taken = 0

    def run(self, transfers: Transfers, reports: Packets, after: Integers) -> Integers:
        """Report k was taken after the transfer numbered `after[k]` in this run."""
        total = self._taken + np.cumsum(transfers.command == Command.DATA)
        restarts = np.where(transfers.command >= Command.RESTART, total, 0)
        taken = total - np.maximum.accumulate(restarts)
        self._taken = int(taken[-1]) if len(taken) else self._taken
        filled, sigma = taken[after] >= self._counting.fill, reports.data[:, :, 0].T
        return self._counting.rank(Calculator(), sigma, filled, self.fixed, self.threshold)
