"""The way of a finished matrix from its slot to the stage's outputs."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ....golden.formats import index_format
from ....golden.streams.matrices import FLAGS
from ...cells.counters import counter, mark
from ...cells.fixed import pick, signed_parts, stage, strobe, wire
from ...stream.buffers import ShortQueue, room_ahead
from ...stream.payload import in_lanes, moves, packets, samples
from ..array.sorter import Sorter
from .layout import READ_CYCLES, Layout
from .parts import gather, store
from .rows import RowCounter
from .sequencer import Sequencer

_FETCH_CYCLES = READ_CYCLES + 2
"""From an entry's address to the queue, past the choices of its bank and of its strip."""


class Reporter(wiring.Component):
    """Keeps a copy of the `pairs`, their `sigma` and the `flags` from the turns that measure.

    The slot is then among the `unreported`. The slots are reported in their order: the values are
    sorted, and each column is read, an entry in a cycle. Those of V are gathered into a transfer on
    `o`, and any of U·Σ leave on `columns`.

    Latency: a cycle for each value and each entry, and a few more.
    """

    pairs: Any
    sigma: Signal
    flags: Signal
    unreported: Signal
    o: Any
    columns: Any

    is_pipeline = False
    computes = {
        "copy_* value_* unreported": "the copies of the finished matrices",
        "due state slot* place sorted_* column* row_* in_v": "the sorting, and then the reading",
        "room*": "the places in the queue that are spoken for",
        "entry_* fetched_*": "an entry on its way into the queue",
        "gathered* report_* results": "the transfer that is on offer",
    }

    def __init__(self, layout: Layout, sequencer: Sequencer) -> None:
        self._layout, self._sequencer, jacobi = layout, sequencer, layout.jacobi
        members = {
            "pairs": In(layout.strips_layout),
            "sigma": In(jacobi.column_length.outputs["sigma"].bits),
            "flags": In(FLAGS.bits),
            "unreported": Out(layout.slots),
            "o": Out(packets(layout.stage.reports)),
        }
        if layout.stage.sends_columns:
            members["columns"] = Out(samples(layout.stage.columns))
        super().__init__(members)
        self._word = data.StructLayout(
            {"entry": layout.pair_layout.elem_shape, "sigma": len(self.sigma), "flags": FLAGS.bits}
            | dict.fromkeys(["in_v", "ends_column", "last"], 1)
        )

    def elaborate(self, platform: object) -> Module:
        m, layout, size = Module(), self._layout, self._layout.jacobi.size
        m.submodules.queue = queue = ShortQueue(self._word)
        m.submodules.sorter = sorter = Sorter(size, len(self.sigma))
        fetches, is_done = Signal(name="fetches"), Signal(name="is_done")
        room = room_ahead(m, fetches, moves(queue.o), ShortQueue.PLACES)
        row = RowCounter(m, layout, layout.reported_rows, fetches)
        column = counter(m, "column", size, fetches & row.is_last)
        slot = counter(m, "slot", layout.slots, is_done).value
        due, place = Signal(name="due"), Signal(layout.pair_bits + 1, name="place")
        m.d.sync += due.eq(~is_done & pick(list(self.unreported), slot))
        mark(m, self.unreported, is_done, slot, 0)

        is_sorted = ~sorter.insert & strobe(m, "sorted_one", sorter.insert, 1)
        with m.FSM(name="state") as fsm:
            with m.State("idle"):
                m.d.sync += place.eq(0)
                with m.If(due):
                    m.next = "sort"
            with m.State("sort"):
                with m.If(place == size - 1):
                    m.next = "settle"
                with m.Else():
                    m.d.sync += place.eq(place + 1)
            with m.State("settle"), m.If(is_sorted):
                m.next = "choose"
            with m.State("choose"):
                m.d.sync += place.eq(sorter.largest)
                m.next = "fetch"
            with m.State("fetch"):
                m.d.comb += fetches.eq(room)
                with m.If(room & row.is_last & column.is_last):
                    m.next = "done"
                with m.Elif(room & row.is_last):
                    m.next = "choose"
            with m.State("done"):
                m.d.comb += is_done.eq(1)
                m.next = "idle"

        value = self._keep_values(m, Cat(place, slot))
        m.d.comb += [
            sorter.clear.eq(fsm.ongoing("idle")),
            sorter.insert.eq(strobe(m, "sorted_next", fsm.ongoing("sort"), READ_CYCLES)),
            sorter.key.eq(value),
            sorter.index.eq(stage(m, "sorted_place", place, cycles=READ_CYCLES)),
            sorter.pop.eq(fsm.ongoing("choose")),
        ]
        marks = Cat(self._in_v(m, row, fetches), row.is_last, column.is_last)
        word = Cat(
            self._keep_entries(m, place, slot, row),
            stage(m, "fetched_value", value, cycles=_FETCH_CYCLES - READ_CYCLES),
            stage(m, "fetched_marks", marks, cycles=_FETCH_CYCLES),
        )
        m.d.comb += queue.word.eq(word)
        m.d.comb += queue.write.eq(strobe(m, "fetched_any", fetches, _FETCH_CYCLES))
        self._send(m, queue.o)
        return m

    def _keep_values(self, m: Module, wanted: Value) -> Value:
        """Each column's sigma and its matrix's flags. Returns those at the `wanted` address."""
        layout = self._layout
        turn, phase, is_last, _ = self._sequencer.moment(m, "value", layout.measured)
        mark(m, self.unreported, turn.measures & turn.closes & is_last, turn.slot, 1)
        word, writes = Cat(self.sigma, self.flags), turn.measures & (phase < 2)
        address = Cat(phase[0], turn.pair[0], turn.slot)
        return store(m, "value_kept", layout.words(2), word, writes, address, wanted)

    def _keep_entries(self, m: Module, place: Value, slot: Value, row: RowCounter) -> Value:
        """The columns. Returns the entry of this `place` and `row`, `_FETCH_CYCLES` later."""
        layout, rows = self._layout, self._layout.reported_rows
        copy, strips = self._sequencer.moment(m, "copy", READ_CYCLES), layout.strips_with(rows)
        is_odd, chosen = stage(m, "entry_is_odd", place[0], cycles=READ_CYCLES), []
        for strip in strips:
            # So few neighbouring entries differ in these bits of their numbers.
            bits = index_format(len(entries := layout.rows_of(strip, rows))).bits
            writes = wire(m, f"copies_strip{strip}", copy.turn.measures & copy.is_among(entries))
            wanted, words = Cat(place[1:], slot, row.entry[:bits]), layout.words(1 << bits)
            even, odd = (
                store(
                    m, f"copy_strip{strip}_bank{k}", words, w, writes, copy.address(k, bits), wanted
                )
                for k, w in enumerate(self.pairs[strip])
            )
            chosen.append(stage(m, f"entry_of_strip{strip}", Mux(is_odd, odd, even)))
        strip = stage(
            m, "entry_strip", row.strip - strips.start, row.strip.shape(), READ_CYCLES + 1
        )
        return stage(m, "fetched_entry", pick(chosen, strip))

    def _in_v(self, m: Module, row: RowCounter, fetches: Value) -> Value:
        in_v = Signal(name="in_v", init=not self._layout.stage.sends_columns)
        if self._layout.stage.sends_columns:
            with m.If(fetches):
                m.d.sync += in_v.eq(
                    ~row.is_last & (in_v | row.is_at(self._layout.jacobi.length - 1))
                )
        return in_v

    def _send(self, m: Module, fetched: Any) -> None:
        jacobi, o, word = self._layout.jacobi, self.o, fetched.payload
        takes = fetched.valid & ~o.valid
        m.d.comb += fetched.ready.eq(~o.valid)
        if self._layout.stage.sends_columns:
            takes &= word.in_v
            m.d.comb += self.columns.payload.fill(signed_parts(word.entry, jacobi.data.bits))
            m.d.comb += self.columns.valid.eq(fetched.valid & ~word.in_v)
            m.d.comb += fetched.ready.eq(Mux(word.in_v, ~o.valid, self.columns.ready))
        entries = gather(m, o, word.entry, wire(m, "takes", takes), word.ends_column, jacobi.size)
        held: Any = Signal(self._word, name="report_word", reset_less=True)
        with m.If(~o.valid):
            m.d.sync += held.eq(word)
        numbers = [
            held.sigma,
            *(p for entry in entries for p in signed_parts(entry, jacobi.data.bits)),
        ]
        m.d.comb += [
            o.payload.data.eq(in_lanes(self._layout.stage.reports, numbers)),
            o.payload.last.eq(held.last),
            o.payload.user.eq(held.flags),
        ]
