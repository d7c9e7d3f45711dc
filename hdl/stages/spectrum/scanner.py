"""The depth of each direction: a report's vectors against the steering table."""

from typing import Any, NamedTuple

import numpy as np
from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ....golden.blocks.block import Block
from ....golden.blocks.levels import LEVEL, SILENT
from ....golden.blocks.spectrum import CAPON, DEPTH, SHORT_BITS, VALUE, WEIGHT
from ....golden.stages.spectrum.music import FAINT_SHIFT, LEANS_FROM, Music
from ...cells.cell import attach, shape
from ...cells.fixed import constant_or_looked_up, extend, signed_parts, stage, stages, strobe, wire
from ...cells.products import DSP_REGISTERS, multiplier, multiplying_cycles
from ...cells.ram import write_into, written_lut_ram
from ...compiler.depth import at_depth
from ..rank.hardware import SLOTS
from .plan import ScanPlan
from .steering import AMBIGUITY_CYCLES, is_ambiguous, steering_reader

_BESIDE_THE_PRODUCTS = 4
"""From an entry's address in a report to its product: the RAM, a register, and adders on both sides
of the multipliers."""


class _Cells(NamedTuple):
    """The blocks of `Music` that follow the inner products, at the core's depth."""

    share: Block
    weighted: Block
    level: Block
    depth: Block
    decibels: Block

    @property
    def to_decibels(self) -> int:
        """The cycles from a direction's total."""
        return self.depth.latency + self.decibels.latency

    @property
    def to_level(self) -> int:
        return self.weighted.latency + self.level.latency

    @property
    def latency(self) -> int:
        return max(self.to_decibels, self.to_level)


class Scanner(wiring.Component):
    """Keeps the vectors of two reports, and on `start` runs those of one `slot` over the table.

    Each lane multiplies one vector by a steering vector, an entry in each cycle. The lanes' sums
    then go in turn through one cell that squares them. `valid` marks each direction's results,
    and `done` the last. `slot`, `bank` and the report's `summary` must stand from the cycle after
    `start`. What is known of each `component` and each `channel` is written before. If the streams
    have their own steering vectors, `table` names the stream from `start` on. `barred` says that
    its array is ambiguous at a direction. At `done`, `alias_depth` is that of the deepest such
    direction, and `misfit` the lesser of that and the summary's. If the streams are no bins and the
    sources are counted, `misfit` is at most the deepest direction's depth and the slack, and
    `barred` says that a direction leans on faint components and fits no better than the grid.

    Latency: n cycles for each direction and each pass over it, and under 32 more, or 48 in a
    deep core.
    """

    store: Signal
    store_slot: Signal
    store_anew: Signal
    vector: Signal
    start: Signal
    slot: Signal
    table: Signal
    summary: Any
    component: Any
    channel: Any
    bank: Signal
    write: Signal
    write_address: Signal
    write_entry: Signal
    valid: Signal
    done: Signal
    depth: Signal
    decibels: Signal
    level: Signal
    barred: Signal
    alias_depth: Signal
    misfit: Signal

    is_pipeline = False
    computes = {
        "running entry turn address row": "the walk over the steering table",
        "steering* live": "the table's entry, or 0 for a channel that is not live",
        "next_* vectors_* late_entry entry_lane*": "the report's vectors, and the entry of each "
        "lane",
        "a_plus_b a_minus_b b x_plus_y x y": "the factors of a complex product of three real ones",
        **DSP_REGISTERS,
        "product": "the three products",
        "term": "the complex product",
        "begins sum_lane* summed": "each lane's inner product",
        "queued waiting number no_source": "the queue of inner products before the cell that "
        "squares them",
        "complete total late_de*": "the sum of the shares, from which the depth is made",
        "weight is_weigh* capon late_level": "the weighted sum, for Capon's spectrum",
        "direction alias_* aliased is_tested misfit": "whether the array is ambiguous at the "
        "direction, and the deepest at which it is",
        "is_scanned least near_least slack* is_counted": "the depth that is nearly the deepest",
        "is_faint faint_total leans least_misfit* is_loose in_doubt": "whether the direction is "
        "in doubt",
        "measured ending": "the strobes of the results",
    }

    def __init__(
        self, music: Music, plan: ScanPlan, writable: bool, core_depth: int, **prepared: Any
    ) -> None:
        self._music, self._plan, self._core_depth = music, plan, core_depth
        self._cells = _Cells._make(at_depth(getattr(music, k), core_depth) for k in _Cells._fields)
        self._sum_cycles = _BESIDE_THE_PRODUCTS + multiplying_cycles(core_depth)
        self._reader = steering_reader(music.steering, writable)
        flags = dict.fromkeys(["store", "store_slot", "store_anew", "start", "slot"], In(1))
        super().__init__(
            flags
            | {
                "vector": In(2 * music.entry.bits * music.size),
                "table": In(range(len(music.limits))),
            }
            | {name: In(layout) for name, layout in prepared.items()}
            | self._reader.table_ports
            | {
                "valid": Out(1),
                "done": Out(1),
                "depth": Out(DEPTH.bits),
                "decibels": Out(VALUE.bits),
                "level": Out(shape(LEVEL)),
                "barred": Out(1),
                "alias_depth": Out(WEIGHT.bits - 1),
                "misfit": Out(shape(WEIGHT)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, music, (lanes, passes, _) = Module(), self._music, self._plan
        running, reader = Signal(name="running"), self._reader
        entry, turn, address, row = (
            Signal(range(count), name=name, reset_less=True)
            for name, count in (
                ("entry", music.size),
                ("turn", max(2, passes)),
                ("address", 1 << len(reader.address)),
                ("row", 1 << len(reader.address)),
            )
        )
        sum_ends = wire(m, "sum_ends", entry == music.size - 1)
        row_ends = wire(m, "row_ends", sum_ends & (turn == passes - 1))
        tables, first = reader.tables, self.table if reader.tables > 1 else 0
        last_row = (music.points - 1) * music.size * tables
        ends = wire(m, "ends", row_ends & (row >= last_row if tables > 1 else row == last_row))
        m.d.sync += [running.eq(self.start | running & ~ends), entry.eq(entry + 1)]
        m.d.sync += address.eq(Mux(sum_ends & ~row_ends, row, address + tables))
        with m.If(sum_ends):
            m.d.sync += [entry.eq(0), turn.eq(turn + 1)]
        with m.If(row_ends):
            m.d.sync += [turn.eq(0), row.eq(address + tables)]
        with m.If(~running):
            m.d.sync += [entry.eq(0), turn.eq(0), address.eq(first), row.eq(first)]

        # The report's vectors are read as much later as the steering vector takes longer.
        lead = reader.latency - 1
        turn, entry = stages(m, "led_turn led_entry", [turn, entry], cycles=lead)
        sums = self._correlate(
            m, self._steering(m, address, entry), self._vectors(m, turn, entry), entry
        )
        summed = strobe(m, "summed", running & sum_ends, lead + self._sum_cycles + 1)
        complete = self._measure(m, sums, summed)
        # The last direction takes the same time as any other to come through.
        cycles = lead + self._sum_cycles + 2 + lanes + self._cells.share.latency
        measuring = self._cells.latency
        m.d.comb += [
            self.valid.eq(strobe(m, "measured", complete, measuring)),
            self.done.eq(strobe(m, "ending", running & ends, cycles + measuring)),
        ]
        return m

    def _correlate(
        self, m: Module, steering: list[Value], vectors: list[list[Value]], entry: Value
    ) -> list[Value]:
        """Each lane's sum of (x - jy)(a + jb), with three products in the place of four."""
        a, b = steering
        plus, minus, b = stages(m, "a_plus_b a_minus_b b", [a + b, a - b, b])
        begins, sums = stage(m, "begins", entry == 0, cycles=self._sum_cycles), []
        for lane, (x, y) in enumerate(vectors):
            both, x, y = stages(m, "x_plus_y x y", [x + y, x, y])
            pairs = (both, b), (x, minus), (y, plus)
            shared, re, im = (multiplier(m, *pair, self._core_depth) for pair in pairs)
            format, parts = shape(self._music.share.product), []
            for term in stages(m, "term", [shared + re, shared - im]):
                parts.append(total := Signal(format, name=f"sum_lane{lane}", reset_less=True))
                m.d.sync += total.eq(Mux(begins, 0, total) + term)
            sums.append(Cat(parts))
        return sums

    def _steering(self, m: Module, address: Value, entry: Value) -> list[Value]:
        """The steering vector's `entry` two cycles later, or 0 for a channel that is not live."""
        m.submodules.steering = reader = self._reader
        m.d.comb += [reader.address.eq(address), reader.stream.eq(self.table)]
        m.d.comb += [getattr(reader, port).eq(getattr(self, port)) for port in reader.table_ports]
        live = stage(m, "live", self._recall(m, "channels", self.channel, self.channel.live, entry))
        return _parts(stage(m, "steering_entry", Mux(live, reader.entry, 0)))

    def _recall(self, m: Module, name: str, written: Any, word: Value, number: Value) -> Value:
        """The `word` that was `written` for a number in the slot that is being scanned."""
        bits, place = len(written.number), Cat(written.number, written.slot)
        read = written_lut_ram(m, SLOTS << bits, written.enable, place, word, name)
        m.d.comb += read.addr.eq(Cat(extend(number, bits), self.slot))
        return Value.cast(read.data)

    def _vectors(self, m: Module, turn: Value, entry: Value) -> list[list[Value]]:
        """Deal a report's vectors to the lanes. Gives each one's entry, two cycles late."""
        lanes, bits = self._plan.lanes, (self._plan.passes - 1).bit_length()
        next_lane = Signal(range(max(2, lanes)), name="next_lane", reset_less=True)
        next_turn = Signal(max(1, bits), name="next_turn", reset_less=True)
        with m.If(self.store_anew):
            m.d.sync += [next_lane.eq(0), next_turn.eq(0)]
        with m.Elif(self.store & (next_lane == lanes - 1)):
            m.d.sync += [next_lane.eq(0), next_turn.eq(next_turn + 1)]
        with m.Elif(self.store):
            m.d.sync += next_lane.eq(next_lane + 1)
        entries, late = [], stage(m, "late_entry", entry)
        for lane in range(lanes):
            ram = Memory(shape=len(self.vector), depth=SLOTS << bits, init=[])
            m.submodules[f"vectors_lane{lane}"] = ram
            stores = self.store & (next_lane == lane)
            write_into(m, ram, stores, Cat(next_turn[:bits], self.store_slot), self.vector)
            read = ram.read_port()
            m.d.comb += read.addr.eq(Cat(turn[:bits], self.slot))
            word = Signal(2 * self._music.entry.bits, name=f"entry_lane{lane}", reset_less=True)
            with m.Switch(late):
                for k in range(self._music.size):
                    with m.Case(k) if k < self._music.size - 1 else m.Default():
                        m.d.sync += word.eq(Value.cast(read.data).word_select(k, len(word)))
            entries.append(_parts(word))
        return entries

    def _measure(self, m: Module, sums: list[Value], summed: Value) -> Value:
        """Add the shares of a direction's sums. Gives the cycle in which their total stands."""
        music, (lanes, passes, _) = self._music, self._plan
        queue = [Signal(len(total), name="queued", reset_less=True) for total in sums]
        for k, register in enumerate(queue):
            m.d.sync += register.eq(Mux(summed, sums[k], queue[min(k + 1, lanes - 1)]))
        waiting = Signal(lanes, name="waiting")
        m.d.sync += waiting.eq(Mux(summed, (1 << lanes) - 1, waiting.shift_right(1)))
        number = Signal(range(lanes * passes + 1), name="number")
        is_last = wire(m, "is_last", waiting[0] & (number == lanes * passes - 1))
        m.d.sync += number.eq(Mux(is_last, 0, number + waiting[0]))
        faint = [self.component.is_faint] if music.doubts else []
        known = Cat(self.component.is_source, self.component.weight, faint)
        known = self._recall(m, "components", self.component, known, number)
        is_vector = wire(m, "is_vector", waiting[0] & (number < music.vectors))
        is_signal = known[0]
        if music.signal:
            is_signal |= (number == 0) & stage(m, "no_source", self.summary.rank == 0)
        counted = is_vector & (is_signal == music.signal)
        square, share = attach(m, self._cells.share, _parts(queue[0]), counted)
        complete = strobe(m, "complete", is_last, self._cells.share.latency + 1)
        total = Signal(music.depth.total.bits, name="total", reset_less=True)
        m.d.sync += total.eq(Mux(self.start, 0, Mux(complete, 0, total) + share))
        (depth,) = attach(m, self._cells.depth, total, self.summary.whole)
        (decibels,) = attach(m, self._cells.decibels, depth)
        wait = self._cells.latency - self._cells.to_decibels
        m.d.comb += [
            self.depth.eq(
                stage(m, "late_depth", depth, cycles=self._cells.decibels.latency + wait)
            ),
            self.decibels.eq(stage(m, "late_decibels", decibels, cycles=wait)),
        ]
        self._weigh(m, square, known[1 : 1 + WEIGHT.bits].as_signed(), is_vector, complete)
        if music.doubts:
            self._doubt(m, square, is_vector & known[-1], complete, depth)
        if music.view.of_bins:
            self._bar(m, complete, depth)
        else:
            self._follow_deepest(m, complete, depth)
        return complete

    def _doubt(
        self, m: Module, square: Value, is_faint: Value, complete: Value, depth: Value
    ) -> None:
        """Bar a direction that leans on faint components and fits loosely."""
        music, cells = self._music, self._cells
        share = Mux(strobe(m, "is_faint", is_faint, cells.share.latency), square[FAINT_SHIFT:], 0)
        total = Signal(music.depth.total.bits - FAINT_SHIFT, name="faint_total", reset_less=True)
        m.d.sync += total.eq(Mux(self.start, 0, Mux(complete, 0, total) + share))
        leans = stage(m, "leans", total >= LEANS_FROM, cycles=cells.depth.latency + 1)
        limits = np.array([each.least_misfit for each in music.limits])
        close = constant_or_looked_up(m, "least_misfit", limits, self.table)
        is_loose = stage(m, "is_loose", depth[SHORT_BITS:] >= close)
        late = cells.latency - cells.depth.latency - 1
        m.d.comb += self.barred.eq(stage(m, "in_doubt", leans & is_loose, cycles=late))

    def _follow_deepest(self, m: Module, complete: Value, depth: Value) -> None:
        """Lower the misfit to nearly the deepest direction's, in time for the decibels."""
        short, misfit = depth[SHORT_BITS:], self.summary.misfit
        least = Signal(len(short), name="least", reset_less=True)
        is_scanned = strobe(m, "is_scanned", complete, self._cells.depth.latency)
        with m.If(self.start):
            m.d.sync += least.eq(WEIGHT.highest)
        with m.Elif(is_scanned & (short < least)):
            m.d.sync += least.eq(short)
        slack = constant_or_looked_up(m, "slack", np.array(self._music.slacks), self.table)
        near = stage(m, "near_least", least + slack)
        is_counted = stage(m, "is_counted", self.summary.margin != SILENT)
        m.d.sync += self.misfit.eq(Mux(is_counted & (near < misfit), near, misfit))

    def _bar(self, m: Module, complete: Value, depth: Value) -> None:
        """Find the ambiguous directions and the deepest of them, in time for the decibels."""
        music, misfit = self._music, self.summary.misfit
        if not music.view.has_ambiguity:
            m.d.comb += [self.alias_depth.eq(WEIGHT.highest), self.misfit.eq(misfit)]
            return
        direction = Signal(range(music.points), name="direction")
        m.d.sync += direction.eq(Mux(self.start, 0, direction + complete))
        barred = is_ambiguous(m, music.view, self.table, direction)
        tested = max(AMBIGUITY_CYCLES, self._cells.depth.latency)
        barred = stage(m, "late_barred", barred, cycles=tested - AMBIGUITY_CYCLES)
        late = self._cells.latency - tested
        m.d.comb += self.barred.eq(stage(m, "late_barred", barred, cycles=late))
        short = stage(
            m, "short_depth", depth[SHORT_BITS:], cycles=tested - self._cells.depth.latency
        )
        is_tested = strobe(m, "is_tested", complete, tested)
        with m.If(self.start):
            m.d.sync += self.alias_depth.eq(WEIGHT.highest)
        with m.Elif(is_tested & barred):
            m.d.sync += self.alias_depth.eq(Mux(short < self.alias_depth, short, self.alias_depth))
        m.d.sync += self.misfit.eq(Mux(self.alias_depth < misfit, self.alias_depth, misfit))

    def _weigh(self, m: Module, square: Value, weight: Value, counts: Value, ends: Value) -> None:
        """Capon's spectrum. Its level comes out together with the direction's decibels."""
        music, summary = self._music, self.summary
        weight = stage(m, "weight", weight, cycles=self._cells.share.latency)
        (term,) = attach(m, self._cells.weighted, square, weight, summary.reference)
        counts = strobe(
            m, "is_weighted", counts, self._cells.share.latency + self._cells.weighted.latency
        )
        anew = strobe(m, "is_weighed", ends | self.start, self._cells.weighted.latency)
        start = summary.whole if music.signal else summary.reference
        capon = Signal(shape(CAPON), name="capon", reset_less=True)
        before = Mux(anew, start.shift_left(CAPON.fraction - WEIGHT.fraction), capon)
        m.d.sync += capon.eq(before + Mux(counts, term, 0))
        (level,) = attach(m, self._cells.level, capon)
        early = self._cells.latency - self._cells.to_level
        m.d.comb += self.level.eq(stage(m, "late_level", level, cycles=early))


def _parts(word: Value) -> list[Value]:
    return signed_parts(word, len(word) // 2)
