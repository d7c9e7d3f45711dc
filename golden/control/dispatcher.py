"""What the commands, the freeze and the timer make of a sequence of transfers.

That depends on the commands and the writes alone, never on the samples.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..pipeline import Pipeline
from ..registers.register import Write
from ..streams.lanes import Flags, Integers
from ..streams.link import Command
from ..streams.port import Per
from ..streams.steps import Steps, as_rows
from ..streams.transfers import Transfers
from .write_lanes import written_words


class Dispatched(NamedTuple):
    """An entry for each of some transfers and writes."""

    command: Integers
    last: Flags
    passes: Flags
    """Whether it is a transfer that goes on into the core, with that `command` and `last`."""
    reported: Flags
    """Whether a report is due from there on."""
    ends_step: Flags
    """Whether it is the last transfer of a step that the tracker sees."""

    def due(self, per: Per) -> Flags:
        """Which of them make a packet due on a port."""
        return {"transfer": self.passes, "step": self.ends_step, "report": self.reported}[per]


def expand_commands(pipeline: Pipeline, transfers: Transfers) -> tuple[Transfers, Integers]:
    """`transfers` with the refines and restarts that writes insert, and where each came from."""
    command, last = transfers.command.copy(), transfers.last.copy()
    times = np.ones(len(transfers), np.int64)
    for k, write in writes(pipeline, transfers):
        if write and write.register.name == "command" and (write["refine"] or write["restart"]):
            command[k] = Command.RESTART if write["restart"] else Command.REFINE
            rounds = 1 + write["repeats"] // pipeline.input.streams
            last[k], times[k] = write["report"], rounds * pipeline.input.streams
    origin = np.repeat(np.arange(len(transfers)), times)
    if not pipeline.has_registers:
        return transfers, origin
    return Transfers(transfers.data[origin], command[origin], last[origin]), origin


def writes(pipeline: Pipeline, transfers: Transfers) -> Iterator[tuple[int, Write | None]]:
    """The place of each write, and what it does if it is accepted."""
    places = np.flatnonzero(transfers.command == Command.WRITE).tolist()
    if registers := pipeline.registers:
        for k in places:
            yield k, registers.accepted(*written_words(transfers.data[k]).tolist())


def between_writes(
    pipeline: Pipeline, transfers: Transfers
) -> Iterator[tuple[slice, Write | None]]:
    """Each run of transfers without a write, which may be empty, and any write that ends it."""
    start = 0
    for end, write in [*writes(pipeline, transfers), (len(transfers), None)]:
        yield slice(start, end), write
        start = end + 1


class DispatcherModel:
    """Follows a core's transfers, as `expand_commands` gives them, a run of them at a time."""

    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline, self._link, self._steps = pipeline, pipeline.input, Steps(pipeline.input)
        updates = pipeline.tracking.updates_per_step
        takes_rows = updates > 1 and not self._link.step
        self._row_steps = Steps(replace(self._link, step=updates)) if takes_rows else None
        """For a core that is given an integrator's rows, and so has several to a step."""
        self._freeze = self._frozen = False
        self._frozen_of_round = 0
        requests = ["report", "apply"] if self._link.applies else ["report"]
        self._marked = dict.fromkeys(requests, False)
        """What has been asked of the next transfer."""
        self._pending = {"report": 0, "apply": 0}
        """Of how many more a command has asked the same."""
        self._interval, self._turn = pipeline.first_interval, 0
        self._phase = self._first_phase = 0
        """The timer's count for the next transfer, and for the first stream of this round."""

    def run(self, transfers: Transfers) -> Dispatched:
        flags = np.zeros((3, len(transfers)), bool)
        result = Dispatched(transfers.command.copy(), transfers.last.copy(), *flags)
        for run, write in between_writes(self._pipeline, transfers):
            if run.start < run.stop:
                self._dispatch(Dispatched._make(entries[run] for entries in result))
            if write:
                self._write(write)
        return result

    def _write(self, write: Write) -> None:
        if write.register.name == "command":
            self._pending |= {name: self._link.streams for name in self._marked if write[name]}
        elif write.register.name == "mark":
            self._marked |= {name: True for name in self._marked if write[name]}
        elif write.register.name == "freeze":
            self._freeze = bool(write.word)
        elif write.register.name == "report_every":
            self._interval, self._phase, self._first_phase = write.word, 0, 0

    def _dispatch(self, run: Dispatched) -> None:
        """Fill in the entries of a run without writes."""
        command, last, passes, reported, ends_step = run
        place = self._turn + np.arange(len(command))
        data = np.flatnonzero(self._link.has_vector(command))
        unseen = np.zeros(len(command), bool)
        unseen[self._pick_frozen(data, place)] = unseen[self._serve("apply", data)] = True
        unseen[0] |= self._marked.get("apply", False) and command[0] == Command.DATA
        last[0] |= self._marked["report"]
        self._marked = dict.fromkeys(self._marked, False)
        passes[:] = True if self._link.applies else ~unseen
        command[unseen & passes] = Command.APPLY
        tracked = passes & ~self._link.only_applied(command)
        last[self._serve("report", np.flatnonzero(tracked))] = True
        ends = self._steps.ends(command[passes], last[passes])
        position = np.flatnonzero(passes)[ends.position]
        reported[position[ends.reported]] = True
        if self._row_steps:
            position = self._row_steps.ends(as_rows(command), last).position
        ends_step[position] = True
        if self._interval:
            timed = self._time(place, ends_step & (command == Command.DATA))
            last |= timed
            reported |= timed
        self._turn = (self._turn + len(command)) % self._link.streams

    def _serve(self, request: str, candidates: Integers) -> Integers:
        """Those of some transfers that a command's request is for."""
        chosen = candidates[: self._pending[request]]
        self._pending[request] -= len(chosen)
        return chosen

    def _pick_frozen(self, data: Integers, place: Integers) -> Integers:
        """Which of the transfers with `data` are frozen.

        A freeze begins with stream 0 and takes whole rounds of vectors, so it shifts no stream.
        """
        streams = self._link.streams
        if not self._freeze:
            frozen = data[: -self._frozen_of_round % streams]
        elif self._frozen:
            frozen = data
        else:
            frozen = data[np.logical_or.accumulate(place[data] % streams == 0)]
        self._frozen_of_round = (self._frozen_of_round + len(frozen)) % streams
        if len(data):
            self._frozen = data[-1] in frozen[-1:]
        return frozen

    def _time(self, place: Integers, counted: Flags) -> Flags:
        """Each stream is a count further than the one before, so that their reports are spread."""
        streams = self._link.streams
        place = np.append(place, place[-1] + 1)
        rounds = np.append(0, np.cumsum(counted & (place[:-1] % streams == streams - 1)))
        first = self._first_phase + rounds
        phase = np.where(place < streams, self._phase + place - place[0], first + place % streams)
        phase %= self._interval
        self._phase, self._first_phase = int(phase[-1]), int(first[-1]) % self._interval
        return counted & (phase[:-1] == self._interval - 1)
