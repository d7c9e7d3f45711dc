"""The way of a matrix from the stage's input into its slot."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, unsigned
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....golden.stages.jacobi.method import MARGIN_SHIFT
from ...cells.counters import accumulate, counter, mark
from ...cells.fixed import leading, pick, signed_parts, stage, strobe, wire
from ...stream.payload import moves, samples
from .layout import LOAD_CYCLES, READ_CYCLES, Layout
from .parts import power_of, product_cycles, small_store, store
from .rows import RowCounter
from .sequencer import Moment, Sequencer


def exponent_cycles(parts: int) -> int:
    """From a matrix's last entry to its exponent."""
    return product_cycles(parts) + 6


class Loader(wiring.Component):
    """Keeps a matrix for each slot, taking an entry in a cycle, and finds the matrix's exponent.

    The slot is then among the `loaded`. In the turns that load it, `fresh` has each strip's entries
    of both banks: the scaled samples, or those of the identity. In every turn, `exponent` and
    `flags` are those of the matrix in the slot.

    Latency: `fresh` stands a cycle before it is written, and the others a cycle after the powers.
    """

    i: Any
    loaded: Signal
    fresh: Any
    exponent: Signal
    flags: Signal

    is_pipeline = False
    computes = {
        "room taken loaded slot* column* row_strip row_entry row_is_last": "where an entry belongs",
        "entry write_*": "the entry, on its way into the RAM of its strip and bank",
        "dsp_* product square_* row_* padded longest": "the power of each row, and the greatest",
        "clipped matrix_* used": "the exponent and the flags of a matrix that has come in",
        "load_* sample_* coarse* fine* fresh diagonal": "a matrix on its way into the strips",
        "working_*": "the exponent and the flags of the matrices in the strips",
    }

    def __init__(self, layout: Layout, sequencer: Sequencer) -> None:
        self._layout, self._sequencer, jacobi = layout, sequencer, layout.jacobi
        super().__init__(
            {
                "i": In(samples(layout.stage.input)),
                "loaded": Out(layout.slots),
                "fresh": Out(layout.strips_layout),
                "exponent": Out(jacobi.column_length.exponent.bits),
                "flags": Out(2),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, layout, i, jacobi = Module(), self._layout, self.i, self._layout.jacobi
        room, taken = Signal(name="room"), Signal(layout.slots, name="taken")
        takes, row_ends = wire(m, "takes", i.valid & room), wire(m, "row_ends", moves(i))
        matrix_ends = wire(m, "matrix_ends", row_ends & i.payload.last)
        column = counter(m, "column", jacobi.size, takes)
        row = RowCounter(m, layout, range(jacobi.length), row_ends)
        slot = counter(m, "slot", layout.slots, matrix_ends).value
        m.d.comb += i.ready.eq(room & column.is_last)
        m.d.sync += room.eq(~matrix_ends & ~pick(list(taken), slot))
        count, parts = jacobi.data.parts, i.payload.parts
        numbers = [Cat(parts[k : k + count]) for k in range(0, len(parts), count)]
        entry = stage(m, "entry", pick(numbers, column.value))

        clipped = Signal(name="clipped")
        with m.If(row_ends):
            m.d.sync += clipped.eq(~i.payload.last & (clipped | i.payload.clipped))
        cycles, flags = exponent_cycles(count), Cat(clipped | i.payload.clipped, ~i.payload.is_data)
        exponent = self._exponent(m, entry, takes, column.value == 0, row_ends, matrix_ends)
        record = Cat(exponent, stage(m, "matrix_flags", flags, cycles=cycles))
        is_whole = strobe(m, "matrix_is_whole", matrix_ends, cycles)
        whole_slot = stage(m, "matrix_slot", slot, cycles=cycles)

        load = self._sequencer.moment(m, "load", layout.written - LOAD_CYCLES)
        is_read = wire(m, "is_read", load.turn.loads & load.turn.closes & load.is_last)
        mark(m, taken, matrix_ends, slot, 1)
        mark(m, self.loaded, is_whole, whole_slot, 1)
        for slots in (taken, self.loaded):
            mark(m, slots, is_read, load.turn.slot, 0)

        pair = wire(m, "pair", column.value.shift_right(1), unsigned(layout.pair_bits))
        address = stage(m, "write_address", Cat(pair, slot, row.entry))

        def kept(strip: int, bank: int) -> Value:
            name = f"sample_strip{strip}_bank{bank}"
            writes = takes & (row.strip == strip) & (column.value[0] == bank)
            when, words = strobe(m, f"write_{name}", writes, 1), layout.words(layout.entries)
            return store(m, name, words, entry, when, address, load.address(bank))

        words_read = [[kept(strip, bank) for bank in (0, 1)] for strip in layout.matrix_strips]
        loading = small_store(m, "load_record", record, is_whole, whole_slot, load.turn.slot)
        self._fill(m, load, words_read, stage(m, "load_exponent", loading[: len(exponent)]))

        # The next matrix takes the place of the first record while this one is still at work.
        loads = strobe(m, "load_record_stands", load.turn.loads, 1)
        loaded_slot = stage(m, "load_record_slot", load.turn.slot)
        working = self._sequencer.moment(m, "working", layout.totalled).turn.slot
        held = small_store(m, "working_record", loading, loads, loaded_slot, working)
        m.d.comb += Cat(self.exponent, self.flags).eq(held)
        return m

    def _exponent(
        self, m: Module, entry: Value, takes: Value, first: Value, ends: Value, closes: Value
    ) -> Value:
        """That of a matrix, `exponent_cycles` after the entry that `closes` it was taken."""
        jacobi = self._layout.jacobi
        sample, most = jacobi.formats.sample, jacobi.most_exponent
        square = power_of(m, "square", signed_parts(entry, sample.bits))
        squared = 1 + product_cycles(sample.parts)
        first = stage(m, "row_starts", first, cycles=squared)
        counts = strobe(m, "row_goes_on", takes, squared)
        power = accumulate(m, "row_power", unsigned(2 * most), square, first, counts)
        padded = stage(m, "padded", power + power.shift_right(MARGIN_SHIFT), power.shape())
        # The greatest has the bit length of them all together.
        longest = Signal(len(power), name="longest")
        is_summed = strobe(m, "row_is_summed", ends, squared + 2)
        with m.If(strobe(m, "matrix_is_summed", closes, squared + 3)):
            m.d.sync += longest.eq(0)
        with m.Elif(is_summed):
            m.d.sync += longest.eq(longest | padded)
        pairs = Cat(longest.word_select(k, 2).any() for k in range(most))
        used = stage(m, "used", leading(m, pairs, 0)[0])
        return stage(m, "matrix_exponent", most - used, self.exponent.shape())

    def _fill(
        self, m: Module, load: Moment, words_read: list[list[Value]], exponent: Value
    ) -> None:
        """Drive `fresh`. The samples and their `exponent` stand `READ_CYCLES` after `load`."""
        layout, jacobi = self._layout, self._layout.jacobi
        fine_exponent, later = stage(m, "fine_exponent", exponent[:2]), READ_CYCLES + 1
        # A row of V has its 1 in the column of its own number.
        offset = load.phase - load.turn.pair[0].shift_left(1)
        diagonal = stage(m, "diagonal", offset, cycles=later)

        def scaled(part: Value) -> Value:
            coarse = part << Cat(Const(0, 2), exponent[2:])
            coarse = stage(m, "coarse", coarse, unsigned(jacobi.most_exponent + 1))
            return (coarse << fine_exponent).shift_left(jacobi.least_shift)[: jacobi.data.bits]

        for strip in layout.strips:
            in_a = layout.rows_of(strip, range(jacobi.length))
            is_sample = Const(0)
            if in_a:
                is_sample = stage(m, "load_is_sample", load.is_among(in_a), cycles=later)
            for bank in (0, 1):
                is_one = diagonal == jacobi.length + bank - strip * layout.entries
                entry = Mux(is_one, jacobi.formats.basis.one, 0)
                if in_a:
                    parts = signed_parts(words_read[strip][bank], jacobi.formats.sample.bits)
                    entry = Mux(is_sample, Cat(map(scaled, parts)), entry)
                fresh = self.fresh[strip][bank]
                m.d.comb += fresh.eq(stage(m, "fresh", entry, fresh.shape()))
