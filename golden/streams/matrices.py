"""The matrices of a batch core: where they end, and what a report says of each."""

from enum import IntFlag

import numpy as np

from .lanes import Flags, Integers
from .link import Command
from .port import Sideband

LEFT = "left"
"""The port that carries U."""


class ReportFlag(IntFlag):
    """The bits of a batch core's `m_axis_tuser`. Any other core has only the first."""

    OVERFLOW = 1
    """A sample of the matrix was too large for the core's width."""
    MISFRAMED = 2
    """The matrix ended early, and was filled up with rows of zeros."""
    UNCONVERGED = 4
    """The last sweep still found two columns that were not orthogonal."""


FLAGS = Sideband("flags", "user", 3, "1 overflow, 2 too few rows, 4 not converged")


class MatrixEnds:
    """Follows the transfers of a core whose matrices have so many `rows`, a run at a time.

    A matrix ends with its last row, or early with `tlast`. A refine or a restart brings no row, and
    ends a matrix that has begun.
    """

    def __init__(self, rows: int) -> None:
        self._rows, self._taken = rows, 0

    def run(self, command: Integers, last: Flags) -> tuple[Flags, Integers]:
        """Which transfers end a matrix, and the rows that each one's matrix had before it."""
        is_row = command == Command.DATA
        counted, cuts = np.cumsum(np.append(0, is_row)), last | ~is_row
        at_cut = np.append(-self._taken, np.where(cuts, counted[1:], -self._taken))
        taken = (counted - np.maximum.accumulate(at_cut)) % self._rows
        before, self._taken = taken[:-1], int(taken[-1])
        return last | np.where(is_row, before == self._rows - 1, before > 0), before
