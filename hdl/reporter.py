"""Sends the snapshots as reports, while the array runs on."""

from collections.abc import Sequence
from itertools import groupby

from amaranth.hdl import Array, Cat, Elaboratable, Module, Signal, Value
from amaranth.lib import data, stream

from ..golden import Ports
from .blocks.fixed import extend, stage
from .recorder import Recorder
from .sorter import Sorter

SORTING_CYCLES = 4
"""What a report takes to start, besides a cycle for each of its singular values."""


def report_layout(ports: Ports) -> data.StructLayout:
    return data.StructLayout({"data": ports.report_word.bits, "last": 1, "user": 1})


class Reporter(Elaboratable):
    """Reads each snapshot's singular values into the sorter, then its transfers out in order.

    A snapshot is taken with `claim`, if one is `free`; it is the one numbered `next`. `complete`
    says that the oldest one claimed is written, and `overflow` comes with it.
    """

    def __init__(self, ports: Ports) -> None:
        self.ports = ports
        self.recorders: Sequence[Recorder] = ()
        self.o = stream.Signature(report_layout(ports)).create()
        self.free = Signal()
        self.claim = Signal()
        self.next = Signal(2)
        self.complete = Signal()
        self.overflow = Signal()

    def elaborate(self, platform: object) -> Module:
        m, length, o = Module(), self.ports.report_length, self.o
        like = self.recorders[0]
        snapshots = like.model.snapshots
        claimed, written, sent = (
            Signal(range(2 * snapshots), name=n) for n in ("claimed", "written", "sent")
        )
        overflows = Signal(snapshots, reset_less=True)
        m.d.comb += [self.free.eq((claimed ^ sent) != snapshots), self.next.eq(claimed[:-1])]
        m.d.sync += [claimed.eq(claimed + self.claim), written.eq(written + self.complete)]
        with m.If(self.complete):
            m.d.sync += overflows.bit_select(written[:-1], 1).eq(self.overflow)

        read, entry = Signal(), Signal(range(length))
        lanes = self._read(m, read, sent[:-1], entry)
        m.d.comb += read.eq(~o.valid | o.ready)
        widths = [lane.lane_bits for lane in self.ports.report_word.lanes]
        m.d.comb += o.payload.data.eq(
            Cat(extend(v.as_signed(), w) for v, w in zip(lanes, widths, strict=True))
        )

        m.submodules.sorter = sorter = Sorter(length, len(lanes[0]) - 1)
        count = Signal(range(length), reset_less=True)
        last, sorting = count == length - 1, Signal()
        fetched, inserting = Signal(), Signal()
        m.d.sync += [fetched.eq(sorting), inserting.eq(fetched)]
        m.d.comb += [
            sorter.insert.eq(inserting),
            sorter.key.eq(stage(m, "key", lanes[0])),
            sorter.index.eq(stage(m, "index", count, cycles=2)),
            entry.eq(sorter.largest),
        ]
        with m.If(o.ready):
            m.d.sync += o.valid.eq(0)
        with m.FSM():
            with m.State("Wait"):
                m.d.comb += sorter.clear.eq(1)
                m.d.sync += count.eq(0)
                with m.If((written != sent) & read):
                    m.next = "Sort"
            with m.State("Sort"):
                m.d.comb += [sorting.eq(1), entry.eq(count)]
                m.d.sync += count.eq(count + 1)
                with m.If(last):
                    m.next = "Settle"
            with m.State("Settle"):
                m.d.sync += count.eq(0)
                with m.If(~fetched):
                    m.next = "Send"
            with m.State("Send"), m.If(read):
                m.d.comb += sorter.pop.eq(1)
                m.d.sync += [
                    count.eq(count + 1),
                    o.valid.eq(1),
                    o.payload.last.eq(last),
                    o.payload.user.eq(overflows.bit_select(sent[:-1], 1)),
                ]
                with m.If(last):
                    m.d.sync += sent.eq(sent + 1)
                    m.next = "Wait"
        return m

    def _read(self, m: Module, read: Value, snapshot: Value, entry: Value) -> list[Value]:
        """The lanes of the transfer `entry`, from the cycle after `read` until the next one."""
        within = len(self.recorders[0].entry)
        bank = Signal(max(0, len(entry) - within), reset_less=True)
        with m.If(read):
            m.d.sync += bank.eq(entry[within:])
        for recorder in self.recorders:
            m.d.comb += [
                recorder.read.eq(read),
                recorder.snapshot.eq(snapshot),
                recorder.entry.eq(entry),
            ]
        lanes = []
        ordered = sorted(self.recorders, key=lambda r: (r.model.lane, r.model.first))
        for _, group in groupby(ordered, key=lambda r: r.model.lane):
            banks = list(group)
            word = Value.cast(Array(r.value for r in banks)[bank]) if len(bank) else banks[0].value
            format = banks[0].model.format
            lanes += [word.word_select(k, format.bits) for k in range(format.parts)]
        return lanes
