"""Between `Transfers` and `Reports`, and the bytes that a bench puts on the ports or sees there."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from ...golden import Ports, Reports, Spec, ToolError, Transfers
from ...golden.description.ports import Integers, Word
from ...golden.integrator.steps import Steps
from ...hdl import timing
from .bench import Outcome

Bytes = NDArray[np.uint8]


class Fault(IntEnum):
    """Why a bench gave up. harness.cpp has the same numbers."""

    NONE = 0
    HUNG = 1
    UNASKED = 2
    UNSTABLE = 3


_FAULTS = {
    Fault.HUNG: "hung, with transfers outstanding,",
    Fault.UNASKED: "offered an output that no input asked for",
    Fault.UNSTABLE: "changed or withdrew an output before it was taken",
}


def broken_core(fault: Fault, cycle: int) -> ToolError:
    return ToolError(f"the core {_FAULTS[fault]} in cycle {cycle}; --vcd shows its ports")


def patience(spec: Spec, cycles_per_update: int) -> int:
    """Unhindered cycles without a transfer, after which a core has hung."""
    integrating = 2 * timing(spec).latency_cycles if spec.integrate else 0
    return 256 + 4 * (spec.size + 2) * (cycles_per_update + spec.size) + integrating


class Sender:
    """Turns a core's input transfers into records, a chunk after another."""

    def __init__(self, ports: Ports) -> None:
        self._word, self._steps = ports.input_word, Steps(ports.spec)

    def records(self, transfers: Transfers) -> Bytes:
        """A row for each transfer: the bytes of `tdata`, lowest first, `tuser`, and two flags.

        Bit 0 of the last byte is `tlast`, and bit 1 says that a report is due from here on.
        """
        octets = np.ascontiguousarray(transfers.data, "<i8")[..., None].view(np.uint8)
        lanes = [octets[:, k, : lane.lane_bits // 8] for k, lane in enumerate(self._word.lanes)]
        flags = transfers.last.astype(np.uint8)
        ends = self._steps.ends(transfers.command, transfers.last)
        flags[ends.position[ends.reported]] |= 2
        return np.column_stack([*lanes, transfers.command, flags]).astype(np.uint8)


@dataclass(frozen=True)
class Traffic:
    """The transfers on every port during some cycles."""

    accepted: Integers
    """The cycle of each input transfer."""
    delivered: Integers
    """The cycle of each transfer on `m_axis`."""
    outputs: bytes
    """Their records: the bytes of `tdata`, then `tuser` and `tlast`."""
    taps: bytes
    """The `tdata` of each transfer on the tap."""


class Assembler:
    """Gathers output transfers into reports, holding back one that is not yet whole."""

    def __init__(self, ports: Ports) -> None:
        self._ports = ports
        self._records = np.empty((0, ports.report_word.bits // 8 + 2), np.uint8)
        self._cycles = np.empty(0, np.int64)

    def add(self, traffic: Traffic) -> Outcome:
        length, record_bytes = self._ports.report_length, self._records.shape[1]
        fresh = np.frombuffer(traffic.outputs, np.uint8).reshape(-1, record_bytes)
        records = np.concatenate([self._records, fresh])
        cycles = np.concatenate([self._cycles, traffic.delivered])
        misplaced = records[:, -1] != (np.arange(len(records)) % length == length - 1)
        if misplaced.any():
            raise ToolError(
                f"the core's tlast in cycle {cycles[misplaced.argmax()]} does not fit reports of "
                f"{length} transfers; --vcd shows its ports"
            )
        whole = len(records) - len(records) % length
        self._records, self._cycles = records[whole:], cycles[whole:]
        reports = records[:whole].reshape(-1, length, record_bytes)
        data = _unpack(self._ports.report_word, reports)
        overflow = (reports[..., -2] != 0).any(axis=1)
        return Outcome(
            Reports(data, np.asarray(overflow), self._taps(traffic)),
            traffic.accepted,
            cycles[length - 1 : whole : length],
        )

    def _taps(self, traffic: Traffic) -> Integers | None:
        if (word := self._ports.tap_word) is None:
            return None
        return _unpack(word, np.frombuffer(traffic.taps, np.uint8).reshape(-1, word.bits // 8))


def _unpack(word: Word, records: Bytes) -> Integers:
    """The lanes of the words that begin each record, along the last axis."""
    octets = np.zeros((*records.shape[:-1], len(word.lanes), 8), np.uint8)
    for k, (lane, offset) in enumerate(zip(word.lanes, word.offsets, strict=True)):
        start, count = offset // 8, lane.lane_bits // 8
        octets[..., k, 8 - count :] = records[..., start : start + count]
    # Each lane lies at the top of its 64 bits, so the shift down extends its sign.
    shifts = [64 - lane.lane_bits for lane in word.lanes]
    return np.right_shift(octets.view("<i8")[..., 0], shifts)
