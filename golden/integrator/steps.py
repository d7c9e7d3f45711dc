"""Where the steps of a sequence of transfers end. That depends on the commands alone."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..description.ports import Command, Integers, only_applied
from ..description.spec import Spec


class StepEnds(NamedTuple):
    position: Integers
    """The transfers that end a step."""
    reported: NDArray[np.bool_]
    """Whether any transfer of each of those steps has asked for a report."""


class Steps:
    """Follows the transfers to a core, a run of them at a time.

    A step ends with its last data transfer, or early with a refine or a restart. Without an
    integrator, each transfer is a step. One that is only applied belongs to none.
    """

    def __init__(self, spec: Spec) -> None:
        self._spec, self._length = spec, spec.transfers_per_step
        self._taken, self._asked = 0, False

    def ends(self, command: Integers, last: NDArray[np.bool_]) -> StepEnds:
        if (unseen := only_applied(self._spec, command)).any():
            position, reported = self.ends(command[~unseen], last[~unseen])
            return StepEnds(np.flatnonzero(~unseen)[position], reported)
        position, cuts = np.arange(len(command)), command != Command.DATA
        latest_cut = np.maximum.accumulate(np.where(cuts, position, -1 - self._taken))
        taken = (position - latest_cut) % self._length
        index = np.flatnonzero(taken == 0)
        asked = np.append(0, np.cumsum(last) + self._asked)
        counts = np.diff(asked[[0, *(index + 1), -1]])
        if len(command):
            self._taken, self._asked = int(taken[-1]), bool(counts[-1])
        return StepEnds(index, counts[:-1] > 0)
