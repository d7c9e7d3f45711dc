"""The golden model: what a core answers to a sequence of transfers, in every bit."""

import numpy as np

from .control.dispatcher import DispatcherModel, between_writes, expand_commands
from .lowering import Core
from .ports import Ports
from .streams.transfers import Reports, Transfers
from .walk import Walk


class Model:
    """A core in software. It starts as after a reset, and keeps its state between calls."""

    def __init__(self, spec: Core) -> None:
        self._ports = Ports(spec)
        pipeline = self._ports.pipeline
        self._stages = Walk(pipeline, lambda stage, stream: stage.model(stream))
        self._dispatcher = DispatcherModel(pipeline) if pipeline.has_timer else None

    def run(self, transfers: Transfers) -> Reports:
        """The reports that `transfers` ask for."""
        self._ports.check_transfers(transfers)
        if not self._dispatcher:
            return self._run(transfers.data, transfers.command, transfers.last)
        pipeline, parts = self._ports.pipeline, []
        transfers, _ = expand_commands(pipeline, transfers)
        command, last, passes, *_ = self._dispatcher.run(transfers)
        for run, write in between_writes(pipeline, transfers):
            if run.start < run.stop or run.stop == len(transfers):
                chosen = run.start + np.flatnonzero(passes[run])
                parts.append(self._run(transfers.data[chosen], command[chosen], last[chosen]))
            if write:
                self._stages.write(write)
        return Reports.join(parts)

    def _run(self, lanes: np.ndarray, command: np.ndarray, last: np.ndarray) -> Reports:
        sent, ports = self._stages.run(lanes, command, last), self._ports.outputs
        return Reports.of({k: ports[k].packets(run.lanes, **run.tags) for k, run in sent.items()})
