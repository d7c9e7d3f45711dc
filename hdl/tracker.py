"""`Tracker`: a whole core."""

from typing import Any

from amaranth.hdl import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..golden import Ports, Spec
from .compiler.datapath import Datapath
from .control.control import Control, transfer_layout
from .limits import check_buildable
from .plan import last_cycle, period, plan
from .reports.recorder import Recorder
from .reports.reporter import report_layout
from .reports.tap import TapOutlet


class Tracker(wiring.Component):
    """The core that `spec` describes.

    `i` takes a transfer at most once in `cycles_per_update` cycles. Its payload has the vector
    in `data`, a `Command` in `user`, and in `last` the request for a report. `o` carries the
    reports: `data`, `last` on a report's last transfer, and the overflow flag in `user`.
    With `spec.tap`, `tap` carries one vector for each transfer on `i`. `Ports(spec)` gives the
    lanes of all three.
    """

    i: Any
    o: Any
    tap: Any

    def __init__(self, spec: Spec) -> None:
        check_buildable(spec)
        self.spec = spec
        self.cycles_per_update = period(spec)
        self._ports = ports = Ports(spec)
        members = {
            "i": In(stream.Signature(transfer_layout(ports))),
            "o": Out(stream.Signature(report_layout(ports))),
        }
        if ports.tap_word:
            members["tap"] = Out(stream.Signature(ports.tap_word.bits))
        super().__init__(members)

    def elaborate(self, platform: object) -> Module:
        m, schedule, end = Module(), plan(self.spec), last_cycle(self.spec)
        m.submodules.control = control = Control(self._ports, schedule.period, end)
        wiring.connect(m, wiring.flipped(self.i), control.i)
        wiring.connect(m, control.reporter.o, wiring.flipped(self.o))

        datapath = Datapath(m, schedule, control.sequencer)
        m.d.comb += [control.saturated[k].eq(hit) for k, hit in datapath.overflows(m).items()]
        control.reporter.recorders = [u for u in datapath.units if isinstance(u, Recorder)]
        for outlet in (u for u in datapath.units if isinstance(u, TapOutlet)):
            outlet.depth = end // schedule.period + 3
            wiring.connect(m, outlet.o, wiring.flipped(self.tap))
            m.d.comb += [outlet.claim.eq(control.sequencer.launch), control.room.eq(outlet.free)]
        return m
