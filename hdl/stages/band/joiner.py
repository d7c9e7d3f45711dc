"""Joins the spectra of a round's bins."""

from typing import Any

import numpy as np
from amaranth.hdl import Cat, Const, Module, Mux, Shape, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ....golden.blocks.levels import LEVEL
from ....golden.blocks.spectrum import DEPTH, SHORT_BITS, VALUE, WEIGHT
from ....golden.stages.band import BandStage
from ....golden.stages.band.joining import FINE_BITS, LIFT, MEAN_BITS, TERM_BITS
from ....golden.stages.band.rule import QUORUM_BITS
from ...cells.cell import attach, shape
from ...cells.fixed import constant_or_looked_up, stage, strobe, wire
from ...cells.ram import registered_ram, written_ram

_POINT = data.StructLayout(
    {"depth": DEPTH.bits - 1 - SHORT_BITS, "term": TERM_BITS, "level": shape(LEVEL), "barred": 1}
)
"""What is kept of a direction of a bin: 36 bits, as one block RAM has them."""
JOINED = {"depth": Shape(MEAN_BITS), "decibels": Shape(TERM_BITS), "barred": Shape(1)}
"""A direction of the band."""
_READ_CYCLES = 2


class Joiner(wiring.Component):
    """The mean of the decibels of the bins that are used, and whether enough of them vote for it.

    Each direction of a bin comes with `write`, and the last with `done` and the bin's `label`. Only
    then is it known whether the bin is used and what it votes for, so it is kept, and then *folded*
    into the sums. That overtakes the scan of the next bin, which takes several cycles a direction.

    If there is `room` when the last bin is folded, the band's directions come out as `point`, each
    with `valid` and the last with `ended`. Otherwise `lost` is high for a cycle. `held` is the
    bin's label.

    Latency: under 32 cycles from `done` to the first direction, and 1 for each.
    """

    write: Signal
    done: Signal
    depth: Signal
    decibels: Signal
    level: Signal
    barred: Signal
    label: Any
    room: Signal
    valid: Signal
    ended: Signal
    point: Any
    held: Any
    lost: Signal

    is_pipeline = False
    computes = {
        "scanned* written": "the bin's directions, on their way into a RAM",
        "levels least": "the sum of their levels, and the deepest of them",
        "held closing total_level near_least misfit is_* used divisor sends": "what the whole bin "
        "adds to the band",
        "folding index kept": "the walk over the bin",
        "vote term before_* sum_*": "each direction's decibels and votes, added to those so far",
        "remainder dividend quotient": "a bit of the mean, by long division",
        "too_few": "whether a direction lacks votes",
    }

    def __init__(self, band: BandStage, label: data.StructLayout) -> None:
        self._joining, self._slacks = band.joining, np.array(band.music.slacks)
        self._points, self._bins = band.music.points, band.input.streams
        super().__init__(
            {
                **dict.fromkeys(["write", "done", "barred", "room"], In(1)),
                "depth": In(DEPTH.bits),
                "decibels": In(shape(VALUE)),
                "level": In(shape(LEVEL)),
                "label": In(label),
                **dict.fromkeys(["valid", "ended", "lost"], Out(1)),
                "point": Out(data.StructLayout(JOINED)),
                "held": Out(label),
            }
        )
        self._index = Signal(range(self._points), name="index")
        self._used = Signal(range(self._bins + 1), name="used", reset_less=True)
        self._is_used = Signal(name="is_used", reset_less=True)

    def elaborate(self, platform: object) -> Module:
        m, index, held, test = Module(), self._index, self.held, self._joining.test
        with m.If(self.done):
            m.d.sync += held.eq(self.label)
        point, total, misfit, starts = self._keep(m)
        folding, sends = Signal(name="folding"), Signal(name="sends")
        is_first = stage(m, "is_first", held.stream == 0)
        is_last = stage(m, "is_last", held.stream == self._bins - 1)
        ends = wire(m, "ends", index == self._points - 1)
        m.d.sync += [folding.eq(starts | folding & ~ends), index.eq(Mux(ends, 0, index + folding))]
        with m.If(starts):
            m.d.sync += self._used.eq(Mux(is_first, 0, self._used) + self._is_used)
            m.d.sync += sends.eq(is_last & self.room)

        depth = Cat(Const(0, SHORT_BITS), point.depth)
        (passed,) = attach(m, test, depth, point.level, misfit, held.margin, total, self._points)
        is_trusted = stage(m, "is_trusted", held.most == held.fixed)
        barred = stage(m, "late_barred", point.barred, cycles=test.latency)
        vote = stage(m, "vote", self._is_used & ~barred & (passed | is_trusted))
        term = stage(m, "term", Mux(self._is_used, point.term, 0), cycles=test.latency + 1)
        cycles = _READ_CYCLES + test.latency + 2
        decibels, votes = self._add(
            m, strobe(m, "folded", folding, cycles), cycles, is_first, term, vote
        )
        too_few = stage(
            m,
            "too_few",
            (votes <= self._used[QUORUM_BITS:]) | (votes <= self._joining.too_few),
            cycles=MEAN_BITS,
        )
        mean = self._mean(m, decibels)
        m.d.comb += [
            self.point.depth.eq(~mean),
            self.point.decibels.eq(mean[FINE_BITS:]),
            self.point.barred.eq(too_few),
            self.valid.eq(strobe(m, "joined", folding & sends, cycles + MEAN_BITS)),
            self.ended.eq(strobe(m, "ending", ends & sends, cycles + MEAN_BITS)),
            self.lost.eq(starts & is_last & ~self.room),
        ]
        return m

    def _keep(self, m: Module) -> tuple[Any, Value, Value, Value]:
        """Keep a bin. Gives its direction at the index of `_READ_CYCLES` ago, the sum of its
        levels, the greatest depth that it votes for, and the cycle before those two stand."""
        held, lifted = self.held, wire(m, "lifted", self.decibels + LIFT)
        scanned: Any = Signal(_POINT, name="scanned", reset_less=True)
        m.d.sync += [
            scanned.depth.eq(self.depth[SHORT_BITS:]),
            scanned.term.eq(Mux(lifted[-1], 0, lifted)),
            scanned.level.eq(self.level),
            scanned.barred.eq(self.barred),
        ]
        writes, closing = (
            strobe(m, "scanned_one", self.write, 1),
            strobe(m, "closing", self.done, 2),
        )
        written = Signal(range(self._points + 1), name="written")
        m.d.sync += written.eq(Mux(closing, 0, written + writes))
        read = written_ram(m, self._points, writes, written, scanned, "bin")
        m.d.comb += read.addr.eq(self._index)

        levels = Signal(shape(self._joining.test.total), name="levels")
        least = Signal.like(scanned.depth, name="least", reset_less=True)
        m.d.sync += levels.eq(Mux(closing, 0, levels + Mux(writes, scanned.level, 0)))
        with m.If(writes & (~written.any() | (scanned.depth < least))):
            m.d.sync += least.eq(scanned.depth)
        slack = constant_or_looked_up(m, "slack", self._slacks, held.stream)
        total = Signal.like(levels, name="total_level", reset_less=True)
        near = Signal(WEIGHT.bits + 1, name="near_least", reset_less=True)
        with m.If(closing):
            m.d.sync += [total.eq(levels), near.eq(least + slack)]
            m.d.sync += self._is_used.eq(held.most.any() & (least < held.alias_depth))
        fitting = held.misfit
        misfit = stage(m, "misfit", Mux(near < fitting, near, fitting), shape(WEIGHT))
        point = _POINT(stage(m, "kept", read.data))
        return point, total, misfit, strobe(m, "starting", closing, 1)

    def _add(
        self, m: Module, writes: Value, cycles: int, is_first: Value, *terms: Value
    ) -> list[Value]:
        """Add some `terms` to the sums of the index of one cycle less than `cycles` ago."""
        counted = len(self._used)
        layout = data.StructLayout({"decibels": TERM_BITS + counted, "votes": counted})
        m.submodules.sums = ram = registered_ram(layout.size, self._points)
        write, read = ram.write_port(), ram.read_port()
        index = stage(m, "sum_index", self._index, cycles=cycles - 1 - _READ_CYCLES)
        before = layout(stage(m, "before_bin", Mux(is_first, 0, read.data)))
        sums = [
            stage(m, f"sum_{name}", before[name] + term, before[name].shape())
            for name, term in zip(layout.members, terms, strict=True)
        ]
        m.d.comb += [
            read.addr.eq(index),
            write.en.eq(writes),
            write.addr.eq(stage(m, "sum_index", index, cycles=_READ_CYCLES + 1)),
            write.data.eq(Cat(sums)),
        ]
        return sums

    def _mean(self, m: Module, total: Value) -> Value:
        """`total` over the bins that are used, `MEAN_BITS` cycles later."""
        divisor = stage(m, "divisor", self._used | ~self._used.any())
        remainder, quotient = total[TERM_BITS:], Const(0, 0)
        dividend = Cat(Const(0, FINE_BITS), total[:TERM_BITS])
        for _ in range(MEAN_BITS):
            doubled = Cat(dividend[-1], remainder)
            trial = wire(m, "trial", doubled - divisor)
            remainder = stage(m, "remainder", Mux(trial[-1], doubled, trial), divisor.shape())
            quotient = stage(m, "quotient", Cat(~trial[-1], quotient))
            dividend = stage(m, "dividend", dividend[:-1]) if len(dividend) > 1 else dividend
        return quotient
