"""Snapshots: the values of a report, copied out of the array as they pass."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from amaranth.hdl import Cat, Module
from amaranth.lib.wiring import In, Out

from ...golden.blocks.block import PortFormats, Sink
from ...golden.formats import FLAG, Format, index_format
from ..cells.cell import Cell
from ..cells.ram import written_ram
from .graph import ControlField, Tracer
from .sequencer import VALID

REPORTED, SNAPSHOT = ControlField("report"), ControlField("snapshot")
"""Whether an update is to be reported, and where its snapshot goes."""
SORTING_CYCLES = 5
"""What the reporter takes for a report, besides two cycles for each of its singular values."""


@dataclass(frozen=True)
class Record(Sink):
    """Stores one value of each of a report's transfers `first` to `first` + `entries` - 1."""

    lane: int
    format: Format
    first: int
    entries: int
    snapshots: int

    @property
    def inputs(self) -> PortFormats:
        return {
            "enable": FLAG,
            "snapshot": index_format(self.snapshots),
            "entry": index_format(self.entries),
            "value": self.format,
        }


def report_cycles(length: int) -> int:
    """What the reporter takes for a report of `length` transfers: it sorts them, and sends them."""
    return 2 * length + SORTING_CYCLES


def snapshot_count(length: int, period: int, streams: int) -> int:
    """More snapshots than one pay only if a report of `length` can leave within an update.

    Streams tend to ask for their reports together, and more of their updates are under way. So
    they get more snapshots, and most if those have to queue.
    """
    keeps_up = report_cycles(length) <= period
    if streams > 1:
        return 8 if keeps_up else 16
    return 4 if keeps_up else 1


def record(
    tracer: Tracer, report: np.ndarray, formats: Sequence[Format], period: int, snapshots: int
) -> None:
    """Add the operations that store `report`, a row of values a transfer."""
    length = len(report)
    entries = 1 << min((length - 1).bit_length(), max(1, 3 * period // 4).bit_length() - 1)
    enable = tracer.choose(tracer.bit(ControlField(VALID.field), 0), tracer.bit(REPORTED, 0), 0)
    for lane, format in enumerate(formats):
        for first in range(0, length, entries):
            values = report[first : first + entries, lane]
            tracer.place(-length, np.arange(len(values)))
            block = Record(lane, format, first, entries, snapshots)
            tracer.run(block, enable, SNAPSHOT, np.arange(len(values)), values)


class Recorder(Cell[Record]):
    """A RAM that the array writes and the reporter reads, a cycle after `read` is high."""

    read: Any
    read_snapshot: Any
    read_entry: Any
    read_value: Any

    def __init__(self, model: Record) -> None:
        super().__init__(
            model,
            read=In(1),
            read_snapshot=In(range(model.snapshots)),
            read_entry=In(range(model.entries)),
            read_value=Out(model.format.bits * model.format.parts),
        )

    def datapath(self, m: Module) -> None:
        model = self.model
        (enable,), (snapshot,), (entry,), value = self.operands
        address = Cat(entry, snapshot) if model.entries > 1 else snapshot
        read = written_ram(m, model.snapshots * model.entries, enable, address, Cat(value))
        m.d.comb += [
            read.en.eq(self.read),
            read.addr.eq(Cat(self.read_entry, self.read_snapshot)),
            self.read_value.eq(read.data),
        ]
