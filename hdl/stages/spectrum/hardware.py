"""`Spectrum`: the whole stage."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ....golden import InputError
from ....golden.blocks.spectrum import STEERING
from ....golden.lowering import Core, lower
from ....golden.stages.spectrum import SpectrumStage
from ....golden.stages.spectrum.search import Demands
from ...cells.fixed import wire
from ...plan import Paced, paced
from ...reports.orders import OrderQueue
from ...reports.runner import ReportRunner
from ...reports.selector import ReportSelector
from ...stream.payload import moves, packets, samples
from ...stream.state import stream_state
from ...stream.steps import window_filled
from ..rank.hardware import SLOTS, count_order, count_ports, order_settings
from .peaks import PeakFinder
from .plan import backlog, preparation, scan_plan
from .scanner import Scanner


class Spectrum(wiring.Component):
    """MUSIC's spectrum of some reports, with their number of sources and the bearings of those.

    The value for a steering vector a of length 1 is -10·log10 of the share of a that lies outside
    the signal subspace (Schmidt, 1986). A peak is a bearing if it fits that subspace and stands out
    of Capon's spectrum. With `streams`, each has its own spectra.

    - `i`, `reports`, `rank`, `threshold` and `window` are those of `Rank`.
    - `o` sends a packet for each spectrum. Its `data` are signed 16-bit numbers with 6 fraction
      bits: G values in dB for each elevation, the rank, and the bearings in degrees, with -512 for
      none. With several elevations, those of the bearings follow. `last` ends
      it, `user` counts the reports of all streams before its own, and with several streams `id` is
      its stream.
    - `skipped` counts the reports that get no spectrum: each that follows too few of its stream's
      transfers after the last that got one, and each whose turn comes while two spectra are unread.
    - `counted` is high for a cycle when a report's spectrum is made or skipped for the reader's
      sake. `sources` is then its rank, and `sources_stream` its stream.

    With streams, a report of each can wait in RAM, also for a slow reader: one is skipped for the
    reader's sake only if as many others wait as there are streams, or if its table has been
    exchanged. `reports` is held up only by reports that were delayed on their way, and so come
    closer together than they were asked for.

    The steering table is a ROM, unless it is `writable`. It then has two banks, of which the first
    starts with the geometry. A report uses the `bank` that was chosen at its transfer, so a table
    changes all at once. `write` puts `write_entry`, real part lowest, at `write_address` of the
    other bank: n times the direction, plus the sensor. That bank is free unless `other_in_use`.

    Latency: the count as in `Rank`, n cycles for each direction and each pass over it, and the
    search for the peaks. A report that comes in a burst also waits for the scans before it.
    """

    i: Any
    reports: Any
    o: Any
    rank: Signal
    threshold: Signal
    window: Signal
    skipped: Signal
    counted: Signal
    sources: Signal
    sources_stream: Signal
    bank: Signal
    write: Signal
    write_address: Signal
    write_entry: Signal
    other_in_use: Signal

    _labelled: tuple[str, ...] = ("bank", "stream", "begun")
    """What a report keeps of its order until it has been scanned."""

    def __init__(self, spec: Core | Paced[SpectrumStage], *, writable: bool = False) -> None:
        self._paced = paced(spec, SpectrumStage, "spectrum=G")
        if writable and not isinstance(spec, Paced) and not lower(spec).initial:
            raise InputError("a steering table in RAM needs first contents; leave out --no-initial")
        self._stage = stage = self._paced.stage
        if writable and stage.arrays.wavenumbers:
            raise InputError(
                "the steering tables of --wavenumbers are constants; leave out writable"
            )
        self._music, self._writable = stage.music, writable or stage.writable
        self._plan = scan_plan(self._paced)
        self.description = (
            "MUSIC's spectrum of the reports, their rank, and the bearings of the highest peaks."
            f"\n\nLatency: a spectrum takes {self._plan.cycles} cycles to make, and fewer to send."
        )
        members = {
            "i": In(samples(stage.input)),
            "reports": In(packets(stage.reports)),
            "o": Out(packets(stage.port)),
            **count_ports(stage.counting),
            "skipped": Out(32),
            "counted": Out(1),
            "sources": Out(stage.counting.rank.bits),
            "sources_stream": Out(range(stage.input.streams)),
        }
        table = {
            "bank": In(1),
            "write": In(1),
            "write_address": In(range(self._music.points * self._music.size)),
            "write_entry": In(2 * STEERING.bits),
            "other_in_use": Out(1),
        }
        super().__init__(members | (table if self._writable else {}))

    def elaborate(self, platform: object) -> Module:
        m, music, stage = Module(), self._music, self._stage
        order, pace = (
            data.StructLayout(count_order(stage) | {"bank": 1, "begun": 1}),
            self._paced.pace,
        )
        m.submodules.orders = orders = OrderQueue(
            stage.input, order, pace.reports_held, deep=pace.depth > 0
        )
        selector = ReportSelector(stage.reports, order, stage.number_bits, backlog(stage))
        m.submodules.selector = selector
        count: Any = ReportRunner("count", stage.reports, preparation(self._paced), SLOTS, order)
        m.submodules.count = count
        count.describe("Counts a report's sources, and finds what a bearing must pass.")
        layouts = {k: getattr(count, k).shape() for k in ("summary", "component", "channel")}
        scanner = Scanner(music, self._plan, self._writable, pace.depth, **layouts)
        m.submodules.scanner = scanner
        wiring.connect(m, wiring.flipped(self.i), orders.i)
        wiring.connect(m, wiring.flipped(self.reports), selector.reports)
        wiring.connect(m, orders.o, selector.orders)
        order_settings(m, self, orders, music.counting.fill)
        if music.lead_in:
            begun = window_filled(m, orders.i.payload, orders.taken, music.lead_in, "lead_in")
            m.d.comb += orders.order.begun.eq(begun)
        self._hold_off(m, orders)
        finished = Signal(2, name="finished")
        ranked, label = self._store(m, selector, count, scanner, finished)

        resting = Signal(range(self._plan.cycles), name="resting")
        is_next = wire(m, "is_next", (ranked != finished) & ~resting.any())
        m.submodules.peak_finder = peak_finder = self._peak_finder(scanner)
        wiring.connect(m, peak_finder.o, wiring.flipped(self.o))
        unread, lost = self._hand_over(m, selector, scanner, peak_finder, label, is_next)
        m.d.sync += [
            resting.eq(Mux(scanner.start, self._plan.cycles - 1, resting - resting.any())),
            finished.eq(finished + (scanner.done | unread)),
            self.skipped.eq(self.skipped + lost),
        ]
        m.d.comb += [
            scanner.slot.eq(finished[0]),
            scanner.table.eq(label.stream),
            scanner.summary.eq(label.summary),
            scanner.component.eq(count.component),
            scanner.channel.eq(count.channel),
        ]
        if self._writable:
            self._open_table(m, orders, scanner, label.bank, scanner.done | unread)
        return m

    def _peak_finder(self, scanner: Scanner) -> PeakFinder:
        names = ["depth", "decibels", "level", *(["barred"] if self._music.doubts else [])]
        summary = {k: scanner.summary[k].shape() for k in ("rank", *Demands._fields)}
        point = {k: getattr(scanner, k).shape() for k in names}
        return PeakFinder(self._stage, point, summary, self._paced.pace.depth)

    def _hand_over(
        self,
        m: Module,
        selector: ReportSelector,
        scanner: Scanner,
        finder: PeakFinder,
        label: Any,
        is_next: Value,
    ) -> tuple[Value, Value]:
        """Start the scan of the report that `is_next`, and give its spectrum to the `finder`.

        Gives whether that report is dropped instead, and how many spectra are skipped in a cycle.
        """
        unread = wire(m, "unread", is_next & ~finder.free & self._is_pressed(selector, label))
        m.d.comb += [
            scanner.start.eq(is_next & finder.free),
            finder.write.eq(scanner.valid),
            finder.done.eq(scanner.done),
            *(finder.point[k].eq(getattr(scanner, k)) for k in finder.point.shape().members),
            *(finder.summary[k].eq(label.summary[k]) for k in ("rank", "most", "margin")),
            finder.summary.misfit.eq(scanner.misfit),
            finder.number.eq(label.number),
            finder.stream.eq(label.stream),
            self.counted.eq(scanner.start | unread),
            self.sources.eq(label.summary.rank),
            self.sources_stream.eq(label.stream),
        ]
        return unread, selector.dropped + unread

    def _is_pressed(self, selector: ReportSelector, label: Any) -> Value:
        """Whether the next report cannot wait for the reader.

        It must leave room for a round of reports, and must not keep an old table in use.
        """
        if not backlog(self._stage):
            return Const(1)
        is_crowded = selector.waiting >= self._stage.input.streams
        return is_crowded | (label.bank != self.bank) if self._writable else is_crowded

    def _hold_off(self, m: Module, orders: OrderQueue) -> None:
        """A report is wanted once its stream has had the interval's transfers since the last."""
        interval, sample = self._stage.interval, orders.i.payload
        wait, later = stream_state(m, "wait", range(interval), sample, orders.taken)
        m.d.comb += orders.order.wanted.eq(~wait.any())
        with m.If(orders.queued & orders.order.wanted):
            m.d.comb += later.eq(interval - 1)
        with m.Elif(~orders.order.wanted & ~sample.only_applied):
            m.d.comb += later.eq(wait - 1)

    def _store(
        self, m: Module, selector: ReportSelector, count: Any, scanner: Scanner, finished: Value
    ) -> tuple[Value, Any]:
        """Put each report that is due into a slot of the count and of the scanner, and label it.

        Gives how many have been counted, modulo 4, and the label of the oldest.
        """
        reports, music = selector.o, self._music
        stored, ranked = Signal(2, name="stored"), Signal(2, name="ranked")
        has_room = wire(m, "has_room", stored ^ finished != SLOTS)
        passes = wire(m, "passes", moves(reports))
        ends = wire(m, "ends", passes & reports.payload.last)
        starts = Signal(init=1, name="starts")
        with m.If(passes):
            m.d.sync += starts.eq(reports.payload.last)
        m.d.sync += [stored.eq(stored + ends), ranked.eq(ranked + count.done)]
        word = self._stage.reports.word
        parts = [reports.payload.data[offset + music.dropped :] for offset in word.offsets[1:]]
        is_read = ~reports.payload.last if music.signal else ~starts
        m.d.comb += [
            count.orders.payload.eq(selector.order),
            count.orders.valid.eq(1),
            count.reports.payload.eq(reports.payload),
            count.reports.valid.eq(reports.valid & has_room),
            reports.ready.eq(count.reports.ready & has_room),
            scanner.store.eq(passes & is_read),
            scanner.store_anew.eq(ends | starts & ~scanner.store),
            scanner.store_slot.eq(stored[0]),
            scanner.vector.eq(Cat(part[: music.entry.bits] for part in parts)),
        ]

        tags = {"number": selector.number} | {k: selector.order[k] for k in self._labelled}
        shapes = {name: tag.shape() for name, tag in tags.items()}
        layout = data.StructLayout(shapes | {"summary": count.summary.shape()})
        labels: list[Any] = [
            Signal(layout, name=f"label{k}", reset_less=True) for k in range(SLOTS)
        ]
        for slot, label in enumerate(labels):
            with m.If(ends & (stored[0] == slot)):
                m.d.sync += [label[name].eq(tag) for name, tag in tags.items()]
            with m.If(count.summary.enable & (count.summary.slot == slot)):
                m.d.sync += label.summary.eq(count.summary)
                if music.lead_in:
                    m.d.sync += label.summary.most.eq(Mux(label.begun, count.summary.most, 0))
        oldest = Signal(layout, name="oldest")
        m.d.comb += Value.cast(oldest).eq(Mux(finished[0], labels[1], labels[0]))
        return ranked, oldest

    def _open_table(
        self, m: Module, orders: OrderQueue, scanner: Scanner, bank: Value, finishes: Value
    ) -> None:
        most = orders.depth + backlog(self._stage) + SLOTS
        users = [Signal(range(most + 1), name=f"users_bank{k}") for k in (0, 1)]
        for k, count in enumerate(users):
            asked = orders.queued & orders.order.wanted & (self.bank == k)
            m.d.sync += count.eq(count + asked - (finishes & (bank == k)))
        m.d.comb += [
            orders.order.bank.eq(self.bank),
            scanner.bank.eq(bank),
            scanner.write.eq(self.write),
            scanner.write_address.eq(Cat(self.write_address, ~self.bank)),
            scanner.write_entry.eq(self.write_entry),
            self.other_in_use.eq(Mux(self.bank, users[0], users[1]).any()),
        ]
