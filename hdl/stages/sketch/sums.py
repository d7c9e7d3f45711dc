"""The running sums of a sketch, at a transfer in every cycle."""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ....golden.stages.sketch import SketchStage
from ....golden.stages.sketch.signs import FIRST_BITS, LENGTH, TAP
from ...cells.fixed import signed_parts, stage, stages, strobe, wire
from ...cells.ram import registered_ram
from ...stream.payload import Sample, SampleLayout
from ...stream.state import stream_state
from ...stream.steps import follow_steps
from ..integrator.gram import step_layout


def place_layout(sketch: SketchStage) -> data.StructLayout:
    """Where a sum lies. Each stream has two slots, which its steps take in turn."""
    counts = {"row": sketch.sums, "slot": 2, "stream": sketch.input.streams}
    return data.StructLayout({name: range(count) for name, count in counts.items()})


def ended_layout(sketch: SketchStage) -> data.StructLayout:
    """A finished step: what it has asked for, its slot, and how many of its rows have a vector."""
    asked = step_layout(sketch.input)
    return data.StructLayout({"asked": asked, "slot": 1, "rows": range(sketch.sums + 1)})


def _sum_bits(sketch: SketchStage) -> int:
    link = sketch.input
    largest = -(-link.step_length // sketch.sums) * link.parallel * link.format.one
    return (largest + (1 << max(0, sketch.shift))).bit_length() + 1


def row_layout(sketch: SketchStage) -> data.ArrayLayout:
    """A row's sums without the bits that its rounding drops."""
    bits = _sum_bits(sketch) - max(0, sketch.shift)
    return data.ArrayLayout(signed(bits), sketch.input.vector_lanes)


def summing_cycles(sketch: SketchStage) -> int:
    """From a transfer to its sum: the samples, their signs, a tree of adders, and the sum."""
    return 3 + (sketch.input.parallel - 1).bit_length()


class SignedSums(wiring.Component):
    """Adds each `sample` that is data, if it is to `take` it, to the next row of its stream.

    `ends` says that the sample would end a step, which lies in `slot`. Each new sum then shows in
    `row` and `place` while `summed` is high, and behind a step's last, `step` while `ended` is.
    """

    take: Signal
    sample: Sample
    ends: Signal
    slot: Signal
    summed: Signal
    place: Any
    row: Any
    ended: Signal
    step: Any

    is_pipeline = False
    computes = {
        "step* next_step* position* next_position*": "each stream's signs, and its place in a step",
        "offered negative flipped carry": "the samples, or their one's complements and a carry",
        "pair*": "a level of the tree over a transfer's vectors",
        "running_* begins earlier read_* sum": "the row's sums so far, in a RAM, and the new ones",
        "written_* was_* ended_*": "what waits for those sums",
    }

    def __init__(self, sketch: SketchStage) -> None:
        self._stage = sketch
        super().__init__(
            {"take": In(1), "sample": In(SampleLayout(sketch.input))}
            | dict.fromkeys(["ends", "slot", "summed", "ended"], Out(1))
            | {"place": Out(place_layout(sketch)), "row": Out(row_layout(sketch))}
            | {"step": Out(ended_layout(sketch))}
        )
        self.description = (
            f"Adds transfer k of a step to row k mod {sketch.sums}, each vector with the next sign "
            f"of PRBS31.\n\nLatency: {summing_cycles(sketch)} cycles.\n\n"
            "Source: the sparse embedding of Clarkson and Woodruff (2013)."
        )

    def elaborate(self, platform: object) -> Module:
        m, sketch, x = Module(), self._stage, self.sample
        parallel, cycles = sketch.input.parallel, summing_cycles(sketch)
        flags = Cat(x.is_data, x.restarts, x.last, x.clipped)
        ends, asked = follow_steps(m, x, self.take, flags)
        # The signs are kept as their difference from the first, so that they start as zeros.
        layout = {"signs": LENGTH, "row": range(sketch.sums), "lapped": 1, "slot": 1}
        now, later = stream_state(m, "position", data.StructLayout(layout), x, self.take)
        signs = wire(m, "signs", now.signs ^ FIRST_BITS)
        laps = wire(m, "laps", now.row == sketch.sums - 1)
        with m.If(x.restarts):
            m.d.comb += later.signs.eq(0)
        with m.Elif(x.is_data):
            following = Cat(signs[parallel:], signs[:parallel] ^ signs[TAP:][:parallel])
            m.d.comb += later.signs.eq(following ^ FIRST_BITS)
        with m.If(ends):
            m.d.comb += [later.row.eq(0), later.lapped.eq(0), later.slot.eq(~now.slot)]
        with m.Elif(x.is_data):
            m.d.comb += [
                later.row.eq(Mux(laps, 0, now.row + 1)),
                later.lapped.eq(now.lapped | laps),
            ]

        rows = wire(
            m, "rows", Mux(now.lapped, sketch.sums, now.row + x.is_data), self.step.rows.shape()
        )
        step, place = Cat(asked, x.stream, now.slot, rows), Cat(now.row, now.slot, x.stream)
        m.d.comb += [
            self.ends.eq(ends),
            self.slot.eq(now.slot),
            self.summed.eq(strobe(m, "was_summed", self.take & x.is_data, cycles)),
            self.ended.eq(strobe(m, "was_ended", self.take & ends, cycles)),
            Value.cast(self.place).eq(stage(m, "written_place", place, cycles=cycles)),
            Value.cast(self.step).eq(stage(m, "ended_step", step, cycles=cycles)),
        ]
        address = stage(m, "read_place", Cat(now.row, x.stream), cycles=cycles - 3)
        begins = stage(m, "begins", ~now.lapped, cycles=cycles - 2)
        self._accumulate(m, *self._terms(m, signs), address, begins)
        return m

    def _terms(self, m: Module, signs: Value) -> tuple[list[Value], Value]:
        """For each lane, the signed sum of the transfer's vectors, but for one common carry."""
        link, offered = self._stage.input, stages(m, "offered", self.sample.parts)
        level = []
        for k in range(link.parallel):
            negative = stage(m, "negative", signs[k])
            vector = offered[k * link.vector_lanes :][: link.vector_lanes]
            flipped = [(part ^ negative.replicate(len(part)).as_signed()) for part in vector]
            level.append((stages(m, "flipped", flipped), stage(m, "carry", negative)))
        while len(level) > 1:
            level = [
                (stages(m, "pair", _added(a, b, first)), stage(m, "carry", second))
                for (a, first), (b, second) in zip(level[::2], level[1::2], strict=True)
            ]
        return level[0]

    def _accumulate(
        self, m: Module, terms: list[Value], carry: Value, address: Value, begins: Value
    ) -> None:
        """A sum starts from half a step of the row, so that dropping its low bits rounds it."""
        sketch, bits, dropped = self._stage, _sum_bits(self._stage), max(0, self._stage.shift)
        depth = sketch.input.streams << len(self.place.row)
        m.submodules.running = ram = registered_ram(bits * len(terms), depth)
        write, read = ram.write_port(), ram.read_port()
        kept = signed_parts(Value.cast(read.data), bits)
        first = 1 << dropped >> 1
        earlier = [stage(m, "earlier", Mux(begins, first, old), signed(bits)) for old in kept]
        sums = [stage(m, "sum", new, signed(bits)) for new in _added(earlier, terms, carry)]
        m.d.comb += [
            read.addr.eq(address),
            write.en.eq(self.summed),
            write.addr.eq(Cat(self.place.row, self.place.stream)),
            write.data.eq(Cat(sums)),
            Value.cast(self.row).eq(Cat(total[dropped:] for total in sums)),
        ]


def _added(a: Sequence[Value], b: Sequence[Value], carry: Value) -> list[Value]:
    """a + b + `carry` in each lane, on one carry chain."""
    return [
        (Cat(1, p).as_signed() + Cat(carry, q).as_signed()).shift_right(1)
        for p, q in zip(a, b, strict=True)
    ]
