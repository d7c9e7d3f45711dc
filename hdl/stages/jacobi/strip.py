"""A strip: some rows of every stack, with the multipliers that work on them."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...cells.cell import attach
from ...cells.fixed import signed_parts, stage, stages, strobe
from ...cells.products import pipelined, product_terms
from .layout import READ_CYCLES, Layout
from .parts import DEPTH, power_of, store
from .sequencer import Sequencer


def rotation_layout(layout: Layout) -> data.ArrayLayout:
    """cos, and the parts of sin."""
    basis = layout.jacobi.formats.basis
    return data.ArrayLayout(signed(basis.bits), 1 + basis.parts)


def terms_layout(layout: Layout) -> data.ArrayLayout:
    """One row's share of xx, yy and the parts of xy."""
    entry = layout.jacobi.data
    return data.ArrayLayout(signed(2 * entry.bits), 2 + entry.parts)


class Strip(wiring.Component):
    """Reads its entries of a pair of columns, and shows them as `pair`. For those of A it gives
    the `terms` of the powers. The entries then wait in a RAM until their `rotation` is known, are
    turned, and go back into each other's banks. A turn that loads writes `fresh` in their place.

    Latency: an entry in every cycle, and a fixed number of cycles from its reading to its writing.
    """

    pair: Any
    terms: Any
    rotation: Any
    fresh: Any

    is_pipeline = False
    computes = {
        "read_* bank*": "the entries of the even and the odd column",
        "in_a* factor dsp_* product xx_* yy_* xy_*": "their products, if they are entries of A",
        "waiting* rotation": "the entries and their rotation, as they go into the rotator",
        "write_* writes loads": "the turned or the fresh entries, on their way into the banks",
    }

    def __init__(self, layout: Layout, sequencer: Sequencer, number: int) -> None:
        self._layout, self._sequencer, pair = layout, sequencer, layout.pair_layout
        self._in_a = layout.rows_of(number, range(layout.jacobi.length))
        members = {"pair": Out(pair), "rotation": In(rotation_layout(layout)), "fresh": In(pair)}
        super().__init__(members | ({"terms": Out(terms_layout(layout))} if self._in_a else {}))

    def elaborate(self, platform: object) -> Module:
        m, layout, entry = Module(), self._layout, self._layout.jacobi.data
        read = self._sequencer.moment(m, "read", 0)
        write = self._sequencer.moment(m, "write", layout.written - 1)
        in_time = write.is_among(range(layout.entries))
        writes = strobe(m, "writes", (write.turn.loads | write.turn.rotates) & in_time, 1)

        way_back = layout.turned - 2 * READ_CYCLES
        newest = Signal(way_back.bit_length(), name="waiting_newest", init=way_back)
        oldest = Signal(len(newest), name="waiting_oldest")
        m.d.sync += [newest.eq(newest + 1), oldest.eq(oldest + 1)]
        pair = self.pair.as_value()
        waiting = store(m, "waiting", 1 << len(newest), pair, Const(1), newest, oldest)
        x, y = (signed_parts(waiting.word_select(k, len(waiting) // 2), entry.bits) for k in (0, 1))
        cos, *sin = stages(m, "rotation", list(self.rotation))
        turned = attach(m, layout.rotator, cos, sin, x, y)
        u, v = Cat(turned[: entry.parts]), Cat(turned[entry.parts : 2 * entry.parts])

        for bank, word in enumerate((v, u)):
            word = stage(m, "write_word", Mux(write.turn.loads, self.fresh[bank], word))
            addresses = stage(m, "write_address", write.address(bank)), read.address(bank)
            kept = store(m, f"bank{bank}", layout.words(layout.entries), word, writes, *addresses)
            m.d.comb += self.pair[bank].eq(kept)

        if self._in_a:
            words = list(self.pair)
            if len(self._in_a) < layout.cycles:
                in_a = stage(m, "in_a", read.is_among(self._in_a), cycles=READ_CYCLES)
                words = [Mux(in_a, word, 0) for word in words]
            x, y = (signed_parts(word, entry.bits) for word in stages(m, "factor", words))
            cross = product_terms(x, y, conjugate=True)
            terms = [power_of(m, "xx", x), power_of(m, "yy", y)]
            terms += [pipelined(m, part, name="xy", depth=DEPTH) for part in cross]
            m.d.comb += [port.eq(term) for port, term in zip(self.terms, terms, strict=True)]
        return m
