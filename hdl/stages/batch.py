"""The batch stage's hardware and C."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.stages.batch import BatchStage
from ...golden.streams.link import Command
from ..c_compiler.stage import CCode, CWriter
from ..cells.counters import counter
from ..cells.fixed import wire
from ..plan import Box, StagePlan
from ..registers.counters import count_events
from ..registers.register_file import RegisterFile
from ..stream.payload import moves, samples

_C = """
{% set shared_members = "int rows;" %}
/* A matrix ends with its last row, with tlast, or with a command. Rows of zeros then fill it up. */
{{ take }}
{
    static const int64_t zeros[{{ link.lanes }}] = {0};
    int *const rows = &{{ shared }}.rows;
    const int ends = t->last || (has_vector(t) ? *rows == {{ stage.rows - 1 }} : *rows > 0);
    transfer row = *t;
    if (has_vector(t)) {
        row.last = ++*rows == {{ stage.rows }};
        {{ send }}(model, &row, out);
    }
    row.lanes = zeros;
    row.command = {{ NAME }}_MODEL_REFINE;
    while (ends && *rows < {{ stage.rows }}) {
        row.last = ++*rows == {{ stage.rows }};
        {{ send }}(model, &row, out);
    }
    *rows %= {{ stage.rows }};
}
"""


class Framer(wiring.Component):
    """Passes the rows on, and sets `last` on the last of each matrix.

    If `last` or a command ends a matrix early, refines with zeros take the place of its missing
    rows, and the input waits. Any other command is dropped.

    Latency: 1 cycle.
    """

    i: Any
    o: Any
    description = __doc__

    def __init__(self, stage: BatchStage) -> None:
        self._rows = stage.rows
        super().__init__({"i": In(samples(stage.input)), "o": Out(samples(stage.input))})

    def elaborate(self, platform: object) -> Module:
        m, i, o, x = Module(), self.i, self.o, self.i.payload
        filling, begun = Signal(name="filling"), Signal(name="begun")
        free = wire(m, "free", ~o.valid | o.ready)
        is_row = wire(m, "is_row", ~filling & x.is_data)
        sends = wire(m, "sends", filling | (i.valid & (x.is_data | x.last | begun)))
        is_last = counter(m, "row", self._rows, free & sends).is_last
        row: Any = Signal(o.payload.shape(), name="held_row", reset_less=True)
        m.d.comb += [i.ready.eq(free & ~filling), o.payload.eq(row)]
        with m.If(free):
            m.d.sync += [
                o.valid.eq(sends),
                row.data.eq(Mux(filling, 0, x.data)),
                row.user.eq(Mux(is_row, Command.DATA, Command.REFINE)),
                row.last.eq(is_last),
                row.clipped.eq(is_row & x.clipped),
            ]
        with m.If(free & sends):
            m.d.sync += [begun.eq(~is_last), filling.eq(~is_last & (~is_row | x.last))]
        return m


class BatchPlan(StagePlan[BatchStage], stage=BatchStage):
    @property
    def latency(self) -> int:
        return 1

    def component(self, watch: bool) -> wiring.Component:
        return Framer(self.stage)

    def c_model(self, c: CWriter) -> CCode:
        return c.render(_C)

    def connect_registers(self, registers: RegisterFile, component: Any) -> None:
        row = component.o.payload
        was_short = moves(component.o) & row.last & ~row.is_data
        count_events(registers.m, registers.bank.words["misframed"][0], was_short)

    def boxes(self) -> list[Box]:
        return [Box(self.instance, [f"counts the rows up to {self.stage.rows}"], "whole matrices")]
