"""The delay taps' hardware and C."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...golden.stages.delay_taps import DelayTapsStage
from ..c_compiler.stage import CCode, CWriter
from ..cells.fixed import wire
from ..plan import Box, StagePlan
from ..stream import moves, samples, stream_state

_C = """
{% set held, sent = stage.span * link.vector_lanes, stage.output.vector_lanes %}
{% set own_members = "int64_t line[%d];\\nint vectors, clipped_for;" % (held + link.lanes) %}
/* `line` has the vectors of the latest transfer, behind the {{ stage.span }} before them. */
{{ take }}
{
    static const int places[{{ sent }}] = {
        {{ places | join(", ") | wordwrap(92) | indent(8) }}
    };
    int64_t lanes[{{ stage.output.lanes }}] = {0}, *const line = {{ own }}.line;
    int *const vectors = &{{ own }}.vectors, *const clipped_for = &{{ own }}.clipped_for;
    transfer tapped = *t;
    if (t->command == {{ NAME }}_MODEL_RESTART)
        *vectors = *clipped_for = 0;
    if (has_vector(t)) {
        memmove(line, line + {{ link.lanes }}, {{ held }} * sizeof *line);
        memcpy(line + {{ held }}, t->lanes, {{ link.lanes }} * sizeof *line);
        for (int p = 0; p < {{ link.parallel }}; p++) {
            if (*vectors < {{ stage.span }})
                ++*vectors;
            else
                for (int k = 0; k < {{ sent }}; k++)
                    lanes[{{ sent }} * p + k] = line[{{ link.vector_lanes }} * p + places[k]];
        }
        tapped.clipped = t->clipped || *clipped_for;
        *clipped_for = t->clipped ? {{ stage.span_transfers }} : *clipped_for - (*clipped_for > 0);
    }
    tapped.lanes = lanes;
    {{ send }}(model, &tapped, out);
}
"""


class DelayTaps(wiring.Component):
    """Keeps the latest samples of each channel in a line, and sends some of them as one vector.

    Only a transfer with a vector moves the line. After a reset or a restart the vectors are zeros,
    until the line has filled. `clipped` stays high while a sample that had it is in the line.

    Latency: 1 cycle.
    """

    i: Any
    o: Any
    description = __doc__

    def __init__(self, stage: DelayTapsStage) -> None:
        self._stage = stage
        super().__init__({"i": In(samples(stage.input)), "o": Out(samples(stage.output))})

    def elaborate(self, platform: object) -> Module:
        m, stage, i, o, x = Module(), self._stage, self.i, self.o, self.i.payload
        link, span = stage.input, stage.span
        m.d.comb += i.ready.eq(~o.valid | o.ready)
        has_vector, take = wire(m, "has_vector", x.has_vector), wire(m, "take", moves(i))

        # Each lane is kept for as long as its oldest tap needs it.
        depths = {lane: delay for lane, delay in sorted(stage.lane_taps)}
        sample = signed(link.format.bits)
        lines = {
            f"lane{k}": data.ArrayLayout(sample, depth) for k, depth in depths.items() if depth
        }
        flags = {"filled": span, "clipped": stage.span_transfers}
        now, later = stream_state(m, "line", data.StructLayout(lines | flags), x, take)

        def shifted(name: str, new: list[Value]) -> list[Value]:
            """What a line holds, oldest first, and then the `new` values that enter it."""
            if name not in lines | flags:
                return new
            line = [*now[name], *new]
            # An `If` for each line would double the Verilog of the whole state.
            kept = Mux(has_vector, Cat(line[len(new) :]), Value.cast(now[name]))
            # The samples need no clearing, since none is sent before the line has filled again.
            kept = Mux(x.restarts, 0, kept) if name in flags else kept
            m.d.comb += Value.cast(later[name]).eq(kept)
            return line

        parts = x.parts
        lanes = {k: shifted(f"lane{k}", parts[k :: link.vector_lanes]) for k in depths}
        filled = shifted("filled", [Const(1)] * link.parallel)
        clipped = shifted("clipped", [x.clipped])

        sent = []
        for p in range(link.parallel):
            whole = wire(m, f"vector{p}_is_whole", has_vector & filled[p])
            taps = (lanes[k][depths[k] - delay + p] for k, delay in stage.lane_taps)
            sent += [Mux(whole, tap, Const(0, sample)) for tap in taps]
        with m.If(i.ready):
            m.d.sync += [
                o.valid.eq(i.valid),
                *(o.payload[member].eq(x[member]) for member in ("user", "last", "stream")),
                o.payload.clipped.eq(has_vector & Cat(clipped).any()),
                o.payload.fill(sent),
            ]
        return m


class DelayTapsPlan(StagePlan[DelayTapsStage], stage=DelayTapsStage):
    @property
    def latency(self) -> int:
        return 1

    def component(self, watch: bool) -> wiring.Component:
        return DelayTaps(self.stage)

    def c_model(self, c: CWriter) -> CCode:
        span, count = self.stage.span, self.link.vector_lanes
        return c.render(_C, places=[(span - d) * count + k for k, d in self.stage.lane_taps])

    def boxes(self) -> list[Box]:
        work = [f"holds {self.stage.span} vectors", f"sends {len(self.stage.taps)} entries"]
        return [Box(self.instance, work, "samples and commands")]
