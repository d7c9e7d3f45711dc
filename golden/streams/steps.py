"""Where the steps of a sequence of transfers end. That depends on the commands alone."""

from typing import NamedTuple

import numpy as np

from .frames import Frames
from .lanes import Flags, Integers
from .link import Command, Link
from .matrices import MatrixEnds
from .runs import places_by_stream


class StepEnds(NamedTuple):
    position: Integers
    """The transfers that end a step."""
    reported: Flags
    """Whether any transfer of each of those steps has asked for a report."""


class Cutter:
    """Adds an end wherever `limit` items have passed without one."""

    def __init__(self, limit: int) -> None:
        self._limit, self._count = limit, 0

    def run(self, ends: Flags) -> Flags:
        position = np.arange(len(ends))
        latest_end = np.maximum.accumulate(np.where(ends, position, -1 - self._count))
        counts = (position - latest_end) % self._limit
        self._count = int(counts[-1]) if len(counts) else self._count
        return counts == 0


class StreamSteps:
    """Follows the transfers that the tracker sees of one stream, a run of them at a time.

    A step ends with its last data transfer, or early with a refine or a restart.
    """

    def __init__(self, length: int) -> None:
        self._cutter, self._asked = Cutter(length), False

    def ends(self, command: Integers, last: Flags) -> StepEnds:
        index = np.flatnonzero(self._cutter.run(command != Command.DATA))
        asked = np.append(0, np.cumsum(last) + self._asked)
        counts = np.diff(asked[[0, *(index + 1), -1]])
        if len(command):
            self._asked = bool(counts[-1])
        return StepEnds(index, counts[:-1] > 0)


class Steps:
    """The same for all transfers on a link. One that is only applied belongs to no step.

    In a batch core each matrix is a step, and has a report.
    """

    def __init__(self, link: Link) -> None:
        # Where each transfer is a step, the streams need not be told apart.
        self._link, self._turn, self._frames = link, 0, Frames(link) if link.hop else None
        self._matrices = MatrixEnds(link.batch) if link.batch else None
        self._streams = [
            StreamSteps(link.frames.step_length) for _ in range(link.streams if link.step else 1)
        ]

    def ends(self, command: Integers, last: Flags) -> StepEnds:
        if self._matrices:
            position = np.flatnonzero(self._matrices.run(command, last)[0])
            return StepEnds(position, np.ones(len(position), bool))
        if not self._frames:
            return self._ends(command, last)
        rounds = self._frames.rounds(command, last)
        position, reported = self._ends(rounds.command, rounds.report)
        return StepEnds(rounds.position[position], reported)

    def _ends(self, command: Integers, last: Flags) -> StepEnds:
        seen = np.flatnonzero(~self._link.only_applied(command))
        ending, reported = np.zeros((2, len(command)), bool)
        for stream, own in places_by_stream((self._turn + seen) % len(self._streams)).items():
            places = seen[own]
            ends = self._streams[stream].ends(command[places], last[places])
            ending[places[ends.position]], reported[places[ends.position]] = True, ends.reported
        self._turn += len(command)
        return StepEnds(np.flatnonzero(ending), reported[ending])


class RowSteps:
    """Finds the ends of the steps again among one stream's rows, which are `updates` to a step."""

    def __init__(self, updates: int) -> None:
        self._steps = StreamSteps(updates)

    def ends(self, command: Integers) -> Flags:
        ending, no_reports = np.zeros((2, len(command)), bool)
        ending[self._steps.ends(as_rows(command), no_reports).position] = True
        return ending


def as_rows(command: Integers) -> Integers:
    """Among an integrator's rows a refine counts as data does, and only a restart cuts a step."""
    return np.where(command == Command.REFINE, Command.DATA, command)
