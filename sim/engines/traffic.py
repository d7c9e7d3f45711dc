"""Between `Transfers` and `Reports`, and the bytes that a bench puts on the ports or sees there.

A *record* is one transfer: each of its stream's `members` in turn, in whole bytes, lowest first.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ...golden import Ports, Reports, Spec, ToolError, Transfers
from ...golden.description.axis import Packets, Stream
from ...golden.description.lanes import Bytes, Integers
from ...golden.integrator.steps import Steps
from ...hdl import timing
from ...hdl.listeners import listener_cycles
from .bench import Outcome

_LINGER = 32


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
    array = 256 + 4 * (spec.size + 2) * (cycles_per_update + spec.size)
    return array + integrating + 2 * listener_cycles(spec)


def linger(spec: Spec) -> int:
    """Cycles without an offer that end a run. A packet that may be skipped has begun by then."""
    skipping = any(port.may_skip for port in Ports(spec).outputs.values())
    return _LINGER + (listener_cycles(spec) if skipping else 0)


def member_bytes(port: Stream) -> dict[str, int]:
    """The bytes that each member takes in a record."""
    return {member: -(-bits // 8) for member, bits in port.members.items()}


class Sender:
    """Turns a core's input transfers into records, a chunk after another."""

    def __init__(self, ports: Ports) -> None:
        self._ports, self._steps = ports, Steps(ports.spec)

    def records(self, transfers: Transfers) -> Bytes:
        """A row for each transfer: its record, and the packets that it makes due on each output."""
        port, count = self._ports.input_stream, len(transfers)
        due = {"transfer": np.ones(count, np.uint8), "report": np.zeros(count, np.uint8)}
        ends = self._steps.ends(transfers.command, transfers.last)
        due["report"][ends.position[ends.reported]] = 1
        columns = [
            port.word.to_bytes(transfers.data),
            *(getattr(transfers, sideband.name) for sideband in port.sidebands),
            *(due[output.per] for output in self._ports.outputs.values()),
        ]
        return np.column_stack(columns).astype(np.uint8)


@dataclass(frozen=True)
class Traffic:
    """The transfers on every port during some cycles."""

    accepted: Integers
    """The cycle of each input transfer."""
    delivered: list[Integers]
    """For each output, the cycle of each transfer."""
    records: list[bytes]
    """For each output, those transfers."""


class Assembler:
    """Gathers the transfers of all outputs into `Reports`."""

    def __init__(self, ports: Ports) -> None:
        self._gatherers = {name: _Gatherer(port) for name, port in ports.outputs.items()}

    def add(self, traffic: Traffic, *, final: bool = False) -> Outcome:
        """The packets that are whole by now. After the `final` traffic, all must be."""
        packets, cycles = {}, {}
        for (name, gatherer), delivered, records in zip(
            self._gatherers.items(), traffic.delivered, traffic.records, strict=True
        ):
            packets[name], cycles[name] = gatherer.add(records, delivered, final)
        return Outcome(Reports.of(packets), traffic.accepted, cycles["report"])


class _Gatherer:
    """Gathers one stream's transfers into packets, holding back one that is not yet whole."""

    def __init__(self, port: Stream) -> None:
        self._port, self._sizes = port, member_bytes(port)
        self._records = np.empty((0, sum(self._sizes.values())), np.uint8)
        self._cycles = np.empty(0, np.int64)

    def add(self, fresh: bytes, delivered: Integers, final: bool) -> tuple[Packets, Integers]:
        """The whole packets, and the cycle in which each ended."""
        port, length, record_bytes = self._port, self._port.length, self._records.shape[1]
        records = np.concatenate(
            [self._records, np.frombuffer(fresh, np.uint8).reshape(-1, record_bytes)]
        )
        cycles = np.concatenate([self._cycles, delivered])
        starts = np.cumsum(list(self._sizes.values()))[:-1]
        members = dict(zip(self._sizes, np.split(records, starts, axis=1), strict=True))
        whole = len(records) - len(records) % length
        if "last" in members:
            wrong = members["last"][:, 0] != (np.arange(len(records)) % length == length - 1)
            wrong[whole:] |= final
            self._refuse("last", cycles[wrong], f"does not fit packets of {length} transfers")
        tags = {}
        for tag in port.tags:
            octets = members[tag.member][:whole].astype(np.int64)
            values = (octets @ 256 ** np.arange(octets.shape[1])).reshape(-1, length)
            changed = (values != values[:, :1]).ravel()
            self._refuse(tag.member, cycles[:whole][changed], "changes within a packet")
            tags[tag.name] = values[:, 0]
        self._records, self._cycles = records[whole:], cycles[whole:]
        lanes = port.word.from_bytes(members["data"][:whole])
        return port.packets(lanes, **tags), cycles[length - 1 : whole : length]

    def _refuse(self, member: str, cycles: Integers, fault: str) -> None:
        if len(cycles):
            raise ToolError(
                f"the core's {self._port.prefix}_t{member} in cycle {cycles[0]} {fault}; "
                f"--vcd shows its ports"
            )
