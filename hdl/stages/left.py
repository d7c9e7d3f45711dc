"""The left stage's hardware and C."""

from collections import Counter
from typing import Any

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...golden.stages.left import LeftStage
from ..c_compiler.stage import CCode, CWriter
from ..cells.cell import attach, shape
from ..cells.counters import accumulate, counter, mark
from ..cells.fixed import pick, signed_parts, stage, strobe, wire
from ..compiler.depth import at_depth
from ..plan import Box, Products, StagePlan
from ..stream.buffers import ShortQueue, room_ahead
from ..stream.payload import in_lanes, moves, packets, samples
from .jacobi.layout import READ_CYCLES
from .jacobi.parts import DEPTH, gather, power_of, product_cycles, store

_C = """
{% set rows, parts = stage.jacobi.length, link.format.parts %}
{% set shared_members = "long entries;" %}
/* The entries come a column after another. Each whole column is scaled into its place in U. */
{{ take }}
{
    int64_t *const w = model->words;
    const long row = {{ shared }}.entries % {{ rows }}, column = {{ shared }}.entries / {{ rows }};
    {{ shared }}.entries = ({{ shared }}.entries + 1) % {{ rows * stage.jacobi.size }};
    memcpy(w + AT_COLUMN + row * {{ parts }}, t->lanes, {{ parts }} * sizeof *w);
    if (row < {{ rows - 1 }})
        return;
    w[AT_COLUMN_POWER] = 0;
    for (long k = 0; k < {{ rows * parts }}; k++)
        w[AT_COLUMN_POWER] += w[AT_COLUMN + k] * w[AT_COLUMN + k];
    scale_column(w);
    for (long k = 0; k < {{ rows }}; k++)
        memcpy(out->left->lanes[k] + column * {{ parts }},
            w + AT_UNIT + k * {{ parts }}, {{ parts }} * sizeof *w);
}
"""
_HALVES = 2
_PIPELINE_CYCLES = 48
"""More than those from a column's last entry to its factor, and from an entry's address to `o`."""


class LeftVectors(wiring.Component):
    """Keeps the columns of U·Σ in one half of a RAM, and finds the inverse of each one's length.

    While the next matrix goes into the other half, the entries are read row by row, scaled, and
    gathered into the transfers of U.

    Latency: a cycle for each entry of a matrix, and a few more.
    """

    i: Any
    o: Any

    is_pipeline = False
    computes = {
        "taken loaded write_* results": "where an entry belongs, and which halves are in use",
        "entry dsp_* product square_* power*": "the power of each column",
        "factor_*": "the place of that column, while its factor is worked out",
        "due read_* room*": "the reading, and the places in the queue that are spoken for",
        "kept_* scaled_*": "an entry on its way into the queue",
        "gathered* last": "the transfer that is on offer",
    }

    def __init__(self, stage: LeftStage) -> None:
        self._stage = stage
        super().__init__({"i": In(samples(stage.input)), "o": Out(packets(stage.port))})

    def elaborate(self, platform: object) -> Module:
        m, i, jacobi, entry = Module(), self.i, self._stage.jacobi, self._stage.input.format
        inverse, scaler = (
            at_depth(b, DEPTH) for b in (self._stage.scaler.inverse, self._stage.scaler)
        )
        taken, loaded = (Signal(_HALVES, name=name) for name in ("taken", "loaded"))

        takes = wire(m, "takes", moves(i))
        row = counter(m, "write_row", jacobi.length, takes)
        column = counter(m, "write_column", jacobi.size, takes & row.is_last)
        is_in = wire(m, "is_in", takes & row.is_last & column.is_last)
        half = counter(m, "write_half", _HALVES, is_in).value
        m.d.sync += i.ready.eq(~is_in & ~pick(list(taken), half))
        mark(m, taken, is_in, half, 1)
        word, place = stage(m, "entry", Cat(i.payload.parts)), Cat(half, column.value)
        squared = 1 + product_cycles(entry.parts)
        power = accumulate(
            m,
            "power",
            shape(jacobi.power),
            power_of(m, "square", signed_parts(word, entry.bits)),
            stage(m, "power_starts", row.value == 0, cycles=squared),
            strobe(m, "power_goes_on", takes, squared),
        )
        factor, found = Cat(attach(m, inverse, power)), squared + 1 + inverse.latency
        factor_place = stage(m, "factor_place", place, cycles=found)
        mark(m, loaded, strobe(m, "factor_is_last", is_in, found), factor_place[0], 1)

        m.submodules.queue = queue = ShortQueue(
            data.StructLayout({"unit": len(word), "ends_row": 1, "last": 1})
        )
        due, reads = Signal(name="due"), Signal(name="reads")
        m.d.comb += reads.eq(due & room_ahead(m, reads, moves(queue.o), ShortQueue.PLACES))
        read_column = counter(m, "read_column", jacobi.size, reads)
        read_row = counter(m, "read_row", jacobi.length, reads & read_column.is_last)
        is_out = wire(m, "is_out", reads & read_column.is_last & read_row.is_last)
        read_half = counter(m, "read_half", _HALVES, is_out).value
        m.d.sync += due.eq(~is_out & pick(list(loaded), read_half))
        for halves in (taken, loaded):
            mark(m, halves, is_out, read_half, 0)
        wanted = Cat(read_half, read_column.value)
        entry_at = stage(m, "write_address", Cat(place, row.value)), Cat(wanted, read_row.value)
        writes, words = strobe(m, "write_entry", takes, 1), jacobi.length << len(place)
        kept = store(m, "kept_entry", words, word, writes, *entry_at)
        writes = strobe(m, "factor_stands", takes & row.is_last, found)
        factor = store(m, "kept_factor", 1 << len(place), factor, writes, factor_place, wanted)
        cut, cycles = inverse.outputs["factor"].bits, READ_CYCLES + scaler.latency
        unit = attach(m, scaler, signed_parts(kept, entry.bits), factor[:cut], factor[cut:])
        marks = stage(m, "scaled_marks", Cat(read_column.is_last, read_row.is_last), cycles=cycles)
        m.d.comb += [
            queue.word.eq(Cat(*unit, marks)),
            queue.write.eq(strobe(m, "scaled_any", reads, cycles)),
        ]
        self._send(m, queue.o)
        return m

    def _send(self, m: Module, scaled: Any) -> None:
        o, word, entry = self.o, scaled.payload, self._stage.input.format
        takes, last = wire(m, "gathers", moves(scaled)), Signal(name="last", reset_less=True)
        units = gather(m, o, word.unit, takes, word.ends_row, self._stage.jacobi.size)
        with m.If(takes):
            m.d.sync += last.eq(word.last)
        parts = [part for unit in units for part in signed_parts(unit, entry.bits)]
        m.d.comb += [
            scaled.ready.eq(~o.valid),
            o.payload.data.eq(in_lanes(self._stage.port, parts)),
            o.payload.last.eq(last),
        ]


class LeftPlan(StagePlan[LeftStage], stage=LeftStage):
    @property
    def latency(self) -> int:
        """From the start of a report to that of its U."""
        jacobi = self.stage.jacobi
        return jacobi.size * (jacobi.length + jacobi.size + 3) + _PIPELINE_CYCLES

    def component(self, watch: bool) -> wiring.Component:
        return LeftVectors(self.stage)

    def c_model(self, c: CWriter) -> CCode:
        scaler, routine = self.stage.scaler, c.source.routine("scale_column")
        column = c.inputs("column", scaler.data, self.stage.jacobi.length)
        inverse = routine.run(scaler.inverse, *c.inputs("column_power", scaler.inverse.power, 1))
        c.results(routine, "unit", scaler.outputs["unit"], *routine.run(scaler, column, *inverse))
        return c.render(_C)

    def products(self) -> Products:
        entry = self.link.format
        return Counter({(entry.bits, entry.bits): 2 * entry.parts})

    def boxes(self) -> list[Box]:
        work = ["keeps two matrices", "1 x inverse_length", "1 x unit_scaler"]
        return [Box(self.instance, work, "the rows of U")]

    def datasheet(self) -> str:
        return (
            "U begins at most {{ '{:,}'.format(core.lag) }} cycles after its report has. It comes "
            "only once that report is being read,\nso read the report first, or both at once.\n\n"
        )
