"""All that comes before the tracker: the registers, the timer and the conditioning."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .bus.packing import COUNT
from .conditioning.model import Conditioner
from .conditioning.options import is_conditioned
from .description.ports import Reports, Transfers
from .description.spec import Spec
from .registers.dispatcher import Dispatcher, spell_out, writes
from .registers.options import has_timer
from .registers.register import Write


def has_front(spec: Spec) -> bool:
    return has_timer(spec) or is_conditioned(spec)


class Front:
    """Hands runs of transfers to `track`, and the writes for later stages to `hear`."""

    def __init__(
        self, spec: Spec, track: Callable[[Transfers], Reports], hear: Callable[[Write], None]
    ) -> None:
        self.spec, self._track, self._hear = spec, track, hear
        self._dispatcher, self._conditioner = Dispatcher(spec), Conditioner(spec)
        self._next_gains, self._count = self._conditioner.gains.copy(), 0

    def run(self, transfers: Transfers) -> Reports:
        transfers, _ = spell_out(self.spec, transfers)
        command, last, passes, _ = self._dispatcher.run(transfers)
        parts, start = [], 0
        for end, write in [*writes(self.spec, transfers), (len(transfers), None)]:
            if start < end or end == len(transfers):
                chosen = start + np.flatnonzero(passes[start:end])
                run = Transfers(transfers.data[chosen], command[chosen], last[chosen])
                parts.append(self._track(self._condition(run)))
            if write:
                self._write(write)
            start = end + 1
        return self._counted(Reports.join(parts))

    def _condition(self, transfers: Transfers) -> Transfers:
        return self._conditioner.run(transfers) if is_conditioned(self.spec) else transfers

    def _write(self, write: Write) -> None:
        if write.register.name == "gain":
            self._next_gains[write.entry] = [f.read(write.word) for f in write.register.fields]
        elif write.register.name == "load_gain":
            self._conditioner.gains = self._next_gains.copy()
        else:
            self._hear(write)

    def _counted(self, reports: Reports) -> Reports:
        if not self.spec.bus_width:
            return reports
        count = (self._count + np.arange(len(reports))) % (1 << COUNT.bits)
        self._count += len(reports)
        return replace(reports, tags={**reports.tags, COUNT.name: count})
