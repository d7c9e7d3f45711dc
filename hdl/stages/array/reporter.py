"""Sends the snapshots as reports, while the array runs on."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

from amaranth.hdl import Array, Module, Mux, Signal, Value
from amaranth.lib import enum, wiring
from amaranth.lib.wiring import In, Out

from ....golden.streams.port import Port
from ...cells.fixed import stage, wire
from ...compiler.recorder import SORTING_CYCLES, Recorder
from ...stream.payload import in_lanes, packets
from .sorter import Sorter

_COUNTS = "claimed", "written", "sent"


class ReporterState(enum.Enum, shape=2):
    WAIT = 0
    SORT = 1
    SETTLE = 2
    SEND = 3


class Reporter(wiring.Component):
    """Reads each snapshot's singular values into the sorter, then its transfers out in order.

    A snapshot is taken with `claim`, if one is `free`; it is the one numbered `next`. `complete`
    says that the oldest one claimed is written, and `overflow` comes with it, as does its
    `stream` if the core has several. There are at most `snapshots`.
    """

    o: Any
    free: Signal
    claim: Signal
    next: Signal
    complete: Signal
    overflow: Signal
    stream: Signal

    sorting_cycles = SORTING_CYCLES
    """From a snapshot to its report, besides a cycle for each of its singular values."""
    transfers_queued = 0
    """Those that can wait for the reader after they have left their snapshot."""
    _domain_of_free = "comb"

    is_pipeline = False
    computes = {
        "claimed written sent": "the counts of the snapshots that have got that far",
        "overflows stream_snapshot*": "each snapshot's tags",
        "state count fetched inserting key index": "two passes over a snapshot: one into the "
        "sorter, and one out in its order",
        "results last *_sent bank": "the transfer on offer",
    }

    def __init__(self, port: Port, streams: int, snapshots: int = 4) -> None:
        self.port, self._shared = port, streams > 1
        bits = max(4, snapshots).bit_length()
        self.units: Mapping[str, Any] = {}
        """The units that no later update waits for, which prepare and keep the snapshots."""
        self.recorders: Sequence[Recorder] = ()
        self.description = (
            "Keeps a snapshot of each update that is to be reported, sorts its singular values, "
            "and sends them with their vectors while the array runs on.\n\nLatency: "
            f"{self.sorting_cycles + port.length} cycles from a snapshot to its first transfer."
        )
        super().__init__(
            {
                "o": Out(packets(port)),
                "free": Out(1),
                "claim": In(1),
                "next": Out(bits - 1),
                "complete": In(1),
                "overflow": In(1),
                **({"stream": In(range(streams))} if streams > 1 else {}),
            }
        )
        self.claimed, self.written, self.sent = (Signal(bits, name=name) for name in _COUNTS)
        """How many snapshots have got that far, modulo 8 or more."""
        self.count = Signal(range(port.length), reset_less=True)
        """The transfer that is being sorted, or the place of the one to be sent next."""
        self.state = Signal(ReporterState)
        self.streams = [
            Signal(range(streams), name=f"stream_snapshot{k}", reset_less=True)
            for k in range(snapshots)
        ]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        for name, unit in self.units.items():
            m.submodules[name] = unit
        snapshots = self.recorders[0].model.snapshots
        bits = snapshots.bit_length() - 1
        in_use = (self.claimed - self.sent)[: len(self.sent)]
        m.d[self._domain_of_free] += self.free.eq(in_use != snapshots)
        m.d.comb += self.next.eq(self.claimed[:bits])
        m.d.sync += [
            self.claimed.eq(self.claimed + self.claim),
            self.written.eq(self.written + self.complete),
        ]
        overflows = Signal(snapshots, reset_less=True)
        for snapshot, flag in enumerate(overflows):
            with m.If(self.complete & (self.written[:bits] == snapshot)):
                m.d.sync += flag.eq(self.overflow)
        self._send(m, self.sent[:bits], overflows)
        return m

    def _send(self, m: Module, snapshot: Value, overflows: Value) -> None:
        """Sort the oldest `snapshot` once it is written, and send it."""
        o = self.o
        # The recorders' read registers are the stream's data, so they move only with the stream.
        read, entry = wire(m, "read", ~o.valid | o.ready), Signal.like(self.count, name="entry")
        lanes = self._read(m, read, snapshot, entry)
        last, overflow = Signal(name="last"), Signal(name="overflow_sent")
        m.d.comb += [
            o.payload.data.eq(self._data(lanes)),
            o.payload.last.eq(last),
            o.payload.user.eq(overflow),
        ]
        with m.If(read):
            m.d.sync += [
                o.valid.eq(self.state == ReporterState.SEND),
                last.eq(self.count == self.port.length - 1),
                overflow.eq(Array(overflows)[snapshot]),
            ]
        m.d.comb += entry.eq(self._order(m, read, lanes[0]))
        if self._shared:
            streams = self._keep_streams(m, len(overflows))
            sent = Signal.like(self.stream, name="stream_sent")
            m.d.comb += o.payload.id.eq(sent)
            with m.If(read):
                m.d.sync += sent.eq(Array(streams)[snapshot])

    def _data(self, lanes: Sequence[Value]) -> Value:
        return in_lanes(self.port, [lane.as_signed() for lane in lanes])

    def _keep_streams(self, m: Module, snapshots: int) -> Sequence[Value]:
        """Each snapshot's stream."""
        bits = snapshots.bit_length() - 1
        streams = self.streams[:snapshots]
        for snapshot, register in enumerate(streams):
            with m.If(self.complete & (self.written[:bits] == snapshot)):
                m.d.sync += register.eq(self.stream)
        return streams

    def _order(self, m: Module, read: Value, sigma: Value) -> Value:
        """Step through each snapshot twice, and return the transfer to read."""
        length, count, state = self.port.length, self.count, self.state
        m.submodules.sorter = sorter = Sorter(length, len(sigma) - 1)
        fetched, inserting = Signal(name="fetched"), Signal(name="inserting")
        m.d.sync += [fetched.eq(state == ReporterState.SORT), inserting.eq(fetched)]
        m.d.comb += [
            sorter.clear.eq(state == ReporterState.WAIT),
            sorter.insert.eq(inserting),
            sorter.key.eq(stage(m, "key", sigma)),
            sorter.index.eq(stage(m, "index", count, cycles=2)),
            sorter.pop.eq((state == ReporterState.SEND) & read),
        ]
        with m.If(state == ReporterState.WAIT):
            m.d.sync += count.eq(0)
            with m.If((self.written != self.sent) & read):
                m.d.sync += state.eq(ReporterState.SORT)
        with m.Elif(state == ReporterState.SORT):
            m.d.sync += count.eq(count + 1)
            with m.If(count == length - 1):
                m.d.sync += state.eq(ReporterState.SETTLE)
        with m.Elif(state == ReporterState.SETTLE):
            m.d.sync += count.eq(0)
            with m.If(~fetched):
                m.d.sync += state.eq(ReporterState.SEND)
        with m.Elif(read):
            m.d.sync += count.eq(count + 1)
            with m.If(count == length - 1):
                m.d.sync += [state.eq(ReporterState.WAIT), self.sent.eq(self.sent + 1)]
        return Mux(state == ReporterState.SORT, count, sorter.largest)

    def _read(self, m: Module, read: Value, snapshot: Value, entry: Value) -> list[Value]:
        """The lanes of the transfer `entry`, which is fetched in each cycle of `read`."""
        within = len(self.recorders[0].read_entry)
        bank = Signal(max(0, len(entry) - within), reset_less=True)
        with m.If(read):
            m.d.sync += bank.eq(entry[within:])
        bank = self._fetched(m, "bank", bank)
        for recorder in self.recorders:
            m.d.comb += [
                recorder.read.eq(read),
                recorder.read_snapshot.eq(snapshot),
                recorder.read_entry.eq(entry),
            ]
        lanes = []
        ordered = sorted(self.recorders, key=lambda r: (r.model.lane, r.model.first))
        for _, group in groupby(ordered, key=lambda r: r.model.lane):
            banks = list(group)
            words = [self._fetched(m, "fetched", r.read_value) for r in banks]
            word = Value.cast(Array(words)[bank]) if len(bank) else words[0]
            format = banks[0].model.format
            lanes += [word.word_select(k, format.bits) for k in range(format.parts)]
        return lanes

    def _fetched(self, m: Module, name: str, value: Value) -> Value:
        """What comes out of the snapshots' RAMs, as the multiplexers behind them get it."""
        return value
