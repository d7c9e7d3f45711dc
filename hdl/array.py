"""The array as a stage: requests for updates go in, and reports come out."""

from typing import Any

from amaranth.hdl import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..golden import Ports, Spec
from ..golden.programs import program
from .compiler.banks import connect_banks
from .compiler.datapath import Datapath
from .compiler.probes import probes
from .control.buffers import request_layout
from .control.control import Control, window_input
from .control.interleaved import InterleavedControl
from .emitter.design import Described
from .layout import REPORTER, describe, posts
from .plan import last_cycle, period, plan, snapshots
from .reports.recorder import Recorder
from .reports.reporter import Reporter, report_layout
from .reports.tap import TapOutlet

_TAP_CYCLES = 3
"""A tapped vector keeps its place for this long beyond its update, which a short period feels."""


class Array(wiring.Component):
    """The tracker of `spec`, without the stages around it. `watch` adds probes for a waveform."""

    i: Any
    o: Any
    tap: Any
    window: Any

    def __init__(self, spec: Spec, watch: bool = False) -> None:
        self.spec, self._watch, self._ports = spec, watch, Ports(spec)
        members = {
            "i": In(stream.Signature(request_layout(spec.formats.row, program(spec).channels))),
            "o": Out(stream.Signature(report_layout(self._ports))),
        }
        if tap := self._ports.tap_word:
            members["tap"] = Out(stream.Signature(tap.bits))
        super().__init__(members | window_input(spec))

    @property
    def description(self) -> str:
        return (
            "Keeps A = U·R·V^H for the weighted rows A, without U. An update works one row into "
            "R and makes R more nearly diagonal. The systolic schedule runs on time-shared "
            "units.\n\n"
            f"Latency: an update takes {last_cycle(self.spec)} cycles, and one starts every "
            f"{period(self.spec)}.\n\nSource: Moonen, Van Dooren and Vandewalle (1992), section 2."
        )

    def elaborate(self, platform: object) -> Module:
        m, schedule, end = Module(), plan(self.spec), last_cycle(self.spec)
        reporter = Reporter(self._ports, snapshots(self.spec))
        kind = InterleavedControl if self.spec.stream_count > 1 else Control
        m.submodules.control = control = kind(self.spec, reporter, schedule.period, end)
        wiring.connect(m, wiring.flipped(self.i), control.i)
        m.d.comb += [control.window.eq(self.window) for _ in window_input(self.spec)]
        wiring.connect(m, reporter.o, wiring.flipped(self.o))

        places = posts(schedule)
        datapath = Datapath(schedule, places, control.sequencer)
        m.d.comb += [control.saturated[k].eq(hit) for k, hit in datapath.overflows(m).items()]
        connect_banks(m, datapath.cells)
        for region in sorted({post.region for post in places}):
            members = [k for k, post in enumerate(places) if post.region == region]
            units = [datapath.units[k] for k in members]
            if region == REPORTER:
                reporter.units = {unit.name: unit for unit in units}
                continue
            m.submodules[region] = part = Described(describe(region, schedule, members))
            for unit in units:
                part.m.submodules[unit.name] = unit
        m.submodules.reporter = reporter
        reporter.recorders = [cell for cell in datapath.cells if isinstance(cell, Recorder)]

        for outlet in (cell for cell in datapath.cells if isinstance(cell, TapOutlet)):
            outlet.depth = end // schedule.period + 3 + _TAP_CYCLES // schedule.period
            wiring.connect(m, outlet.o, wiring.flipped(self.tap))
            m.d.comb += [
                outlet.claim.eq(control.sequencer.launch),
                control.no_room.eq(~outlet.free),
            ]
        if self._watch:
            m.submodules.watched = probes(schedule.watched, datapath, control.sequencer)
        return m
