"""Where the packets of a bus end, on a port that has a word for each input transfer or step."""

import numpy as np

from ..pipeline import Pipeline
from ..streams.lanes import Flags
from ..streams.packing import Packing
from ..streams.port import Per
from ..streams.steps import Cutter
from ..streams.transfers import Transfers
from .dispatcher import Dispatched, between_writes


class PacketEnds:
    """Follows a core's transfers, as `expand_commands` gives them, a run of them at a time.

    A packet ends where a report is due, and in any case with the most words that it may have.
    Without an integrator, one also ends when `report_every` words have passed with no report.
    """

    def __init__(self, pipeline: Pipeline, packing: Packing) -> None:
        self._pipeline, self._most = pipeline, packing.words
        self._per: Per = packing.port.per
        self._full, self._timed = Cutter(self._most), None

    def run(self, transfers: Transfers, dispatched: Dispatched) -> Flags:
        """Whether each transfer's word ends a packet."""
        ends = dispatched.reported.copy()
        for run, write in between_writes(self._pipeline, transfers):
            passing = run.start + np.flatnonzero(dispatched.due(self._per)[run])
            for cutter in filter(None, (self._timed, self._full)):
                ends[passing] = cutter.run(ends[passing])
            if write and write.register.name == "report_every" and not self._pipeline.input.step:
                self._timed = Cutter(write.word) if 0 < write.word < self._most else None
        return ends
