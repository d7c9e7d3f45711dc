"""What the commands, the freeze and the timer make of a sequence of transfers.

That depends on the commands and the writes alone, never on the samples.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..description.lanes import Integers
from ..description.ports import Command, Transfers
from ..description.spec import Spec
from ..integrator.steps import Steps
from .access import Registers
from .options import first_interval
from .register import Write

Flags = NDArray[np.bool_]


class Dispatched(NamedTuple):
    """An entry for each of some transfers and writes."""

    command: Integers
    last: Flags
    passes: Flags
    """Whether it is a transfer that goes on into the core, with that `command` and `last`."""
    reported: Flags
    """Whether a report is due from there on."""


def spell_out(spec: Spec, transfers: Transfers) -> tuple[Transfers, Integers]:
    """`transfers` with the refines and restarts that writes insert, and where each came from."""
    command, last = transfers.command.copy(), transfers.last.copy()
    times = np.ones(len(transfers), np.int64)
    for k, write in writes(spec, transfers):
        if write and write.register.name == "command" and (write["refine"] or write["restart"]):
            command[k] = Command.RESTART if write["restart"] else Command.REFINE
            last[k], times[k] = write["report"], 1 + write["repeats"]
    origin = np.repeat(np.arange(len(transfers)), times)
    if not spec.registers:
        return transfers, origin
    return Transfers(transfers.data[origin], command[origin], last[origin]), origin


def writes(spec: Spec, transfers: Transfers) -> Iterator[tuple[int, Write | None]]:
    """The place of each write, and what it does if it is accepted."""
    places = np.flatnonzero(transfers.command == Command.WRITE).tolist()
    if places:
        registers = Registers(spec)
        yield from ((k, registers.accepted(*transfers.data[k, :2].tolist())) for k in places)


class Dispatcher:
    """Follows a core's transfers, as `spell_out` gives them, a run of them at a time."""

    def __init__(self, spec: Spec) -> None:
        self.spec, self._steps = spec, Steps(spec)
        self._freeze = self._frozen = self._armed = self._only_apply = False
        self._interval, self._turn = first_interval(spec), 0
        self._phase = self._first_phase = 0
        """The timer's count for the next transfer, and for the first stream of this round."""

    def run(self, transfers: Transfers) -> Dispatched:
        flags = np.zeros((2, len(transfers)), bool)
        result = Dispatched(transfers.command.copy(), transfers.last.copy(), *flags)
        start = 0
        for end, write in [*writes(self.spec, transfers), (len(transfers), None)]:
            if start < end:
                self._dispatch(Dispatched._make(entries[start:end] for entries in result))
            if write:
                self._write(write)
            start = end + 1
        return result

    def _write(self, write: Write) -> None:
        if write.register.name == "command":
            self._armed |= bool(write["report"])
            self._only_apply |= bool(self.spec.apply and write["apply"])
        elif write.register.name == "freeze":
            self._freeze = bool(write.word)
        elif write.register.name == "report_every":
            self._interval, self._phase, self._first_phase = write.word, 0, 0

    def _dispatch(self, run: Dispatched) -> None:
        """Fill in the entries of a run without writes."""
        command, last, passes, reported = run
        last[0], self._armed = last[0] | self._armed, False
        if self._only_apply and command[0] == Command.DATA:
            command[0] = Command.APPLY
        self._only_apply = False
        place = self._turn + np.arange(len(command))
        passes[:] = True
        if self._freeze or self._frozen:
            # A round of the streams is frozen whole or not at all.
            begun = (place < self.spec.stream_count) & (self._turn > 0)
            frozen = np.where(begun, self._frozen, self._freeze)
            passes[:], self._frozen = ~frozen | (command != Command.DATA), bool(frozen[-1])
        if self.spec.apply:
            command[~passes], passes[:] = Command.APPLY, True
        ends = self._steps.ends(command[passes], last[passes])
        position = np.flatnonzero(passes)[ends.position]
        reported[position[ends.reported]] = True
        if self._interval:
            counted = np.zeros(len(command), bool)
            counted[position] = command[position] == Command.DATA
            timed = self._time(place, counted)
            last |= timed
            reported |= timed
        self._turn = (self._turn + len(command)) % self.spec.stream_count

    def _time(self, place: Integers, counted: Flags) -> Flags:
        """Each stream is a count further than the one before, so that their reports are spread."""
        streams = self.spec.stream_count
        place = np.append(place, place[-1] + 1)
        rounds = np.append(0, np.cumsum(counted & (place[:-1] % streams == streams - 1)))
        first = self._first_phase + rounds
        phase = np.where(place < streams, self._phase + place - place[0], first + place % streams)
        phase %= self._interval
        self._phase, self._first_phase = int(phase[-1]), int(first[-1]) % self._interval
        return counted & (phase[:-1] == self._interval - 1)
