"""Keeps each finished spectrum, has it searched, and sends its packet."""

from collections.abc import Mapping
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Shape, Signal, Value
from amaranth.lib import data, enum, wiring
from amaranth.lib.wiring import In, Out

from ....golden.blocks.spectrum import VALUE
from ....golden.stages.spectrum import SpectrumStage
from ....golden.stages.spectrum.search import SkySearch
from ...cells.fixed import strobe, wire
from ...cells.ram import written_ram
from ...stream.payload import packets
from ..rank.hardware import SLOTS
from .ring import RingSearcher
from .searcher import COUNTING_CYCLES
from .sky import SkySearcher


class SearchState(enum.Enum, shape=2):
    WAIT = 0
    SEARCH = 1
    SEND = 2


class PeakFinder(wiring.Component):
    """Keeps two spectra. It searches the older one's depths, and then sends it.

    Each direction's `point` comes with `write`, and the last with `done`, the spectrum's `summary`,
    its `number` and its `stream`. `free` says that there is room for another. If the summary has no
    rank, the number of bearings is sent in its place. That is `found` while `searched` is high.

    Latency: that of the search.
    """

    write: Signal
    done: Signal
    point: Any
    summary: Any
    number: Signal
    stream: Signal
    free: Signal
    searched: Signal
    found: Signal
    o: Any

    is_pipeline = False
    computes = {
        "filled sent written spectra_* label*": "two spectra in a RAM, each with its summary",
        "state count": "the search of the older spectrum, and the lap that sends it",
        "results last sent_* in_spectrum tail": "the transfer on offer",
    }

    def __init__(
        self,
        spectrum: SpectrumStage,
        point: Mapping[str, Shape],
        summary: Mapping[str, Shape],
        core_depth: int,
    ) -> None:
        """A `point` has a `depth` and `decibels`, and may have a `level` and be `barred`."""
        self._stage, self._points = spectrum, spectrum.view.grid.count
        self._core_depth = core_depth
        super().__init__(
            {
                "write": In(1),
                "done": In(1),
                "point": In(data.StructLayout(point)),
                "summary": In(data.StructLayout(summary)),
                "number": In(spectrum.number_bits),
                "stream": In(range(spectrum.input.streams if spectrum.stream_tag else 1)),
                "free": Out(1),
                "searched": Out(1),
                "found": Out(range(spectrum.search.slots + 1)),
                "o": Out(packets(spectrum.port)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, o, length = Module(), self.o, self._stage.port.length
        state, count = Signal(SearchState, name="state"), Signal(range(length), name="count")
        filled, sent = Signal(2, name="filled"), Signal(2, name="sent")
        m.d.comb += self.free.eq(filled ^ sent != SLOTS)
        m.d.sync += filled.eq(filled + self.done)
        # The RAM's read register is the stream's data, so it moves only with the stream.
        moves = wire(m, "moves", ~o.valid | o.ready)
        m.submodules.searcher = searcher = self._searcher()
        in_spectrum = wire(m, "is_in_spectrum", count < self._points)
        index = Mux(state == SearchState.SEARCH, searcher.address, count[: len(searcher.address)])
        point = self._keep(m, filled[0], Cat(sent[0], index), moves & in_spectrum)
        label = self._label(m, filled[0], sent[0])

        sending = wire(m, "sending", (state == SearchState.SEND) & moves)
        is_last, is_peak = wire(m, "is_last", count == length - 1), count > self._points
        m.d.comb += [
            searcher.start.eq((state == SearchState.WAIT) & (filled != sent) & ~o.valid),
            searcher.summary.eq(label.summary),
            searcher.stream.eq(label.stream),
            searcher.pop.eq(sending & is_peak),
            self.searched.eq(strobe(m, "was_searched", searcher.done, COUNTING_CYCLES)),
            self.found.eq(searcher.found),
            *(getattr(searcher, k).eq(point[k]) for k in point.shape().members if k != "decibels"),
        ]
        with m.If(searcher.start):
            m.d.sync += state.eq(SearchState.SEARCH)
        with m.If(searcher.done):
            m.d.sync += state.eq(SearchState.SEND)
        with m.If(sending):
            m.d.sync += count.eq(count + 1)
            with m.If(is_last):
                m.d.sync += [state.eq(SearchState.WAIT), count.eq(0), sent.eq(sent + 1)]

        rank = label.summary.rank if "rank" in self.summary.shape().members else searcher.found
        last, sent_number = Signal(name="last"), Signal.like(self.number, name="sent_number")
        tail = Signal(VALUE.bits, name="tail", reset_less=True)
        was_in_spectrum = Signal(name="in_spectrum", reset_less=True)
        m.d.comb += [
            o.payload.last.eq(last),
            o.payload.user.eq(sent_number),
            o.payload.data.eq(Mux(was_in_spectrum, point.decibels, tail)),
        ]
        if len(self.stream):
            sent_stream = Signal.like(self.stream, name="sent_stream")
            m.d.comb += o.payload.id.eq(sent_stream)
            with m.If(moves):
                m.d.sync += sent_stream.eq(label.stream)
        with m.If(moves):
            m.d.sync += [o.valid.eq(state == SearchState.SEND), last.eq(is_last)]
            m.d.sync += [was_in_spectrum.eq(in_spectrum), sent_number.eq(label.number)]
            m.d.sync += tail.eq(Mux(is_peak, searcher.angle, Cat(Const(0, VALUE.fraction), rank)))
        return m

    def _searcher(self) -> RingSearcher | SkySearcher:
        search, rest = self._stage.search, (self._stage.input.streams, self.summary.shape())
        return (
            SkySearcher(search, *rest)
            if isinstance(search, SkySearch)
            else RingSearcher(search, *rest, self._core_depth)
        )

    def _keep(self, m: Module, newer: Value, address: Value, reads: Value) -> Any:
        """The point at the last `address` that was read. The slot is an address's lowest bit."""
        written = Signal(range(self._points), name="written")
        depth, place = SLOTS * self._points, Cat(newer, written)
        read = written_ram(m, depth, self.write, place, self.point, "spectra")
        m.d.sync += written.eq(Mux(self.done, 0, written + self.write))
        m.d.comb += [read.en.eq(reads), read.addr.eq(address)]
        return self.point.shape()(read.data)

    def _label(self, m: Module, newer: Value, older: Value) -> Any:
        """That of the older spectrum."""
        fields = {"summary": self.summary, "number": self.number, "stream": self.stream}
        layout = data.StructLayout({name: value.shape() for name, value in fields.items()})
        labels = [Signal(layout.size, name=f"label{k}", reset_less=True) for k in range(SLOTS)]
        for slot, kept in enumerate(labels):
            with m.If(self.done & (newer == slot)):
                m.d.sync += kept.eq(Cat(fields.values()))
        return layout(wire(m, "label", Mux(older, labels[1], labels[0])))
