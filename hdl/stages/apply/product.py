"""y = W^H x, in passes over the weights that lie in its RAMs."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ....golden.plural import counted
from ....golden.stages.apply import ApplyStage
from ....golden.stages.apply.weights.formats import SHIFT
from ...cells.fixed import extend, merge, pick, saturate, signed_parts, stage, stages, wire
from ...plan import Paced
from ...stream.buffers import IN_HAND, queue, room_ahead
from ...stream.payload import moves, payload_shape
from .column import ColumnSum, pass_layout
from .plan import column_cycles, product_cycles, saturating_cycles, takes_three_products, tiling
from .three_products import ThreeProductSum
from .weights.hardware import result_layout

PRODUCT = "product"


class MatrixProduct(wiring.Component):
    """Sends y on `o` for each transfer on `i`, which names the weights that it is to meet.

    Nothing in it stops for the reader: a transfer is taken only if there is room for its y.
    """

    i: Any
    weight: Any
    shift: Any
    o: Any

    is_pipeline = False
    computes = {
        "held busy slice group claimed room*": "the transfer, its pass, and the room that is "
        "claimed for its y",
        "sliced": "the samples of the pass",
        "finishing column_done done_* was_clipped": "what waits for the columns' sums",
        "fitted clips y* overflow": "the sums, saturated and gathered into y",
    }

    def __init__(self, apply: Paced[ApplyStage]) -> None:
        self._apply, self._cut = apply, tiling(apply)
        self._port, self._formats = apply.stage.port, apply.stage.formats
        chosen = {k: pass_layout(apply).members[k] for k in ("bank", "stream", "live")}
        samples = apply.link.lanes * apply.link.format.bits
        layout = data.StructLayout({"samples": samples, "clipped": 1, **chosen})
        super().__init__(
            {
                "i": In(stream.Signature(layout)),
                "weight": In(result_layout(apply, self._formats.weight)),
                "shift": In(result_layout(apply, SHIFT)),
                "o": Out(stream.Signature(payload_shape(self._port))),
            }
        )
        self.description = (
            f"y = W^H x, in {counted(self._cut.passes, 'cycle')} for each transfer.\n\n"
            f"Latency: {product_cycles(apply)} cycles."
        )

    def elaborate(self, platform: object) -> Module:
        m, apply, cut, i = Module(), self._apply, self._cut, self.i
        held: Any = Signal(i.payload.shape(), name="held", reset_less=True)
        current: Any = Signal(pass_layout(apply), name="current")
        slice = Signal.like(current.slice, name="slice", reset_less=True)
        group = Signal.like(current.group, name="group", reset_less=True)
        busy, column_ends = Signal(name="busy"), wire(m, "column_ends", slice == cut.slices - 1)
        ends = wire(m, "ends", column_ends & (group == cut.groups - 1))
        (depth, room), taken = self._room(m), moves(i)
        m.d.comb += [
            i.ready.eq((~busy | ends) & room),
            Value.cast(current).eq(Cat(slice, group, held.bank, held.stream, held.live)),
        ]
        with m.If(~busy | ends):
            m.d.sync += [busy.eq(taken), held.eq(i.payload), slice.eq(0), group.eq(0)]
        with m.Else():
            m.d.sync += [slice.eq(Mux(column_ends, 0, slice + 1)), group.eq(group + column_ends)]

        samples, sums = self._slice(m, held.samples, slice), []
        kind = ThreeProductSum if takes_three_products(apply) else ColumnSum
        for place in range(cut.sums):
            m.submodules[f"column{place}"] = column = kind(apply, place)
            m.d.comb += [
                column.weight.eq(self.weight),
                column.shift.eq(self.shift),
                column.current.eq(current),
                column.samples.eq(samples),
            ]
            sums.append([column.y[k] for k in range(len(column.y))])

        cycles = column_cycles(apply) + saturating_cycles(apply)
        finishing = Signal(cycles + 1, name="finishing")
        m.d.sync += finishing.eq(Cat(busy & ends, finishing))
        lanes, overflow = self._gather(
            m,
            sums,
            stage(m, "column_done", busy & column_ends, cycles=cycles),
            stage(m, "done_group", group, cycles=cycles) if cut.groups > 1 else Const(0),
        )
        overflow |= stage(m, "was_clipped", held.clipped, cycles=cycles + 1)
        tid = stage(m, "done_stream", held.stream, cycles=cycles + 1) if len(held.stream) else Cat()
        self._send(m, lanes, Cat(overflow, tid), finishing[-1], depth)
        return m

    def _room(self, m: Module) -> tuple[int, Value]:
        """The places in the queue of results, and whether one is free."""
        pace, taken, sent = self._apply.pace, moves(self.i), moves(self.o)
        on_their_way = (product_cycles(self._apply) + 1) // pace.cycles + 1
        if pace.depth:
            return on_their_way + IN_HAND, room_ahead(m, taken, sent, on_their_way + IN_HAND)
        claimed = Signal(range(on_their_way + 2), name="claimed")
        m.d.sync += claimed.eq(claimed + taken - sent)
        return on_their_way + 1, claimed != on_their_way + 1

    def _slice(self, m: Module, samples: Value, slice: Value) -> Value:
        """The entries of each vector that the pass of a cycle ago takes; zeros past their end."""
        sample, cut = self._apply.link.format, self._cut
        entry = sample.bits * sample.parts
        whole, bits = self._apply.link.channels * entry, cut.terms * entry
        vectors = [samples[k : k + whole] for k in range(0, len(samples), whole)]
        slices = [[extend(v[k * bits :], bits) for k in range(cut.slices)] for v in vectors]
        return stage(m, "sliced", Cat(pick(options, slice) for options in slices))

    def _gather(
        self, m: Module, sums: list[list[Value]], done: Value, group: Value
    ) -> tuple[list[Value], Value]:
        """The lanes of y and their flag, each group's from the cycle after it is `done`."""
        output, columns, count = self._formats.output, self._formats.columns, self._cut.sums
        fitted = [saturate(m, parts, output, f"y{k}") for k, parts in enumerate(sums)]
        wait = saturating_cycles(self._apply)
        fitted = [
            (stages(m, "fitted", parts, wait), stage(m, "clips", flag, cycles=wait))
            for parts, flag in fitted
        ]
        overflow = Signal(name="overflow", reset_less=True)
        with m.If(done):
            m.d.sync += overflow.eq(merge([flag for _, flag in fitted]) | (overflow & (group != 0)))
        lanes = []
        for vector in range(self._apply.link.parallel):
            for column in range(columns):
                for part in fitted[column % count][0][vector * output.parts :][: output.parts]:
                    lanes.append(Signal(output.bits, name=f"y{column}", reset_less=True))
                    with m.If(done & (group == column // count)):
                        m.d.sync += lanes[-1].eq(part)
        return lanes, overflow

    def _send(self, m: Module, lanes: list[Value], tags: Value, whole: Value, depth: int) -> None:
        o, lane_bits, word = self.o, self._port.word.lanes[0].lane_bits, Cat(*lanes, tags)
        m.submodules.queue = results = queue(len(word), depth, "The results")
        parts = signed_parts(results.r_data, len(lanes[0]), len(lanes))
        sent = Cat(*(extend(part, lane_bits) for part in parts), results.r_data[-len(tags) :])
        m.d.comb += [
            results.w_en.eq(whole),
            results.w_data.eq(word),
            results.r_en.eq(o.ready),
            o.valid.eq(results.r_rdy),
            Value.cast(o.payload).eq(sent),
        ]
