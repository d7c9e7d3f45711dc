"""The spectrum stage: MUSIC on a table of directions, and the places of its peaks."""

from collections import Counter
from typing import Any

from amaranth.hdl import Signal
from amaranth.lib import wiring

from ....golden.blocks.spectrum import FACTOR, STEERING
from ....golden.errors import InputError
from ....golden.pipeline import Pipeline
from ....golden.stages.spectrum import SpectrumStage
from ...c_compiler.stage import CCode, CWriter
from ...compiler.chart import Chart
from ...emitter.design import PRESET
from ...plan import Box, Products, StagePlan
from ...registers.register_file import RegisterFile
from ...reports.runner import ReportRunner, runner_chart
from ...stream.payload import moves
from ...templating import beside
from .c_model import spectrum_in_c
from .hardware import Spectrum
from .plan import backlog, preparation, scan_plan

__all__ = ["Spectrum"]


class SpectrumPlan(StagePlan[SpectrumStage], stage=SpectrumStage):
    input_members = ("i", "reports")

    @property
    def instance(self) -> str:
        return "spectrum_stage"

    @property
    def latency(self) -> int:
        """A report may wait for one of each stream, and is then counted, scanned and searched."""
        counting, scanning = ReportRunner.latency(preparation(self)), scan_plan(self).cycles
        others = self.link.streams if backlog(self.stage) else 0
        return counting + 3 * scanning + others * max(counting, scanning)

    @property
    def is_in_time(self) -> bool:
        try:
            preparation(self)
        except InputError:
            return False
        return True

    def check(self, pipeline: Pipeline) -> None:
        scan_plan(self)

    def component(self, watch: bool) -> wiring.Component:
        return Spectrum(self)

    def c_model(self, c: CWriter) -> CCode:
        return spectrum_in_c(c, self.stage, beside(__file__, "model.c.j2"))

    def connect_registers(self, registers: RegisterFile, component: Any) -> None:
        super().connect_registers(registers, component)
        m, writes = registers.m, registers.writes
        m.d.comb += registers.bank.words["spectra_skipped"][0].eq(component.skipped)
        streams = self.link.streams if self.stage.stream_tag else 1
        registers.tell_sources(
            component.counted, component.sources, component.sources_stream, streams
        )
        o, begun = component.o, Signal(name="spectrum_begun")
        with m.If(o.valid):
            m.d.sync += begun.eq(~(o.ready & o.payload.last))
        m.d.comb += registers.events["spectrum"].eq(o.valid & ~begun)
        if not self.stage.writable:
            return
        load = registers.fence("load_table", moves(component.i), self.pace.arrival)
        # A reset cannot bring the first table back, so it leaves the one in use.
        in_use = Signal(name="table_in_use", reset_less=True)
        # Nor could it undo a load that seemed to be waiting at power-up.
        in_use.attrs[PRESET] = load.waiting.attrs[PRESET] = 1
        m.d.sync += in_use.eq(in_use ^ load.cleared)
        m.d.comb += [
            component.bank.eq(in_use),
            component.write.eq(writes.written["table"]),
            component.write_address.eq(writes.entry("table")),
            component.write_entry.eq(writes.head.word),
            writes.free["table"].eq(~load.waiting & ~component.other_in_use),
            writes.free["load_table"].eq(~load.waiting),
        ]

    def products(self) -> Products:
        count = 3 * scan_plan(self).lanes + FACTOR.parts + int(self.stage.view.of_bins)
        return Counter({(FACTOR.bits, STEERING.bits): count})

    def charts(self) -> list[Chart]:
        return [runner_chart("count of the sources", "count", preparation(self))]

    def boxes(self) -> list[Box]:
        lanes = f"{scan_plan(self).lanes} x complex product, on the steering vectors"
        waiting = [f"keeps {backlog(self.stage)} reports"] if backlog(self.stage) else []
        return [
            Box(f"{self.instance}.selector", waiting, "the reports that are due"),
            Box(f"{self.instance}.count", ["counts the sources in the reports"], "the rank"),
            Box(f"{self.instance}.scanner", [lanes], "the spectrum"),
            Box(f"{self.instance}.peak_finder", ["finds the peaks"], "the spectrum and its peaks"),
        ]
