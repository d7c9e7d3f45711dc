"""The files of a bundle's testbenches: the words that they send, and those that must come back."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..golden import Command, Model, Ports, Transfers
from ..golden.control.access import sources
from ..golden.control.dispatcher import DispatcherModel, expand_commands
from ..golden.control.packet_ends import PacketEnds
from ..golden.control.write_lanes import written_words
from ..golden.pipeline import Pipeline
from ..golden.streams.lanes import Bytes
from ..golden.streams.packing import Packing
from ..golden.streams.port import Packets, Port, Sideband
from ..golden.streams.records import bus_records, from_records, packet_records
from .stimulus import Stimulus
from .vectors import bench_transfers


def role(port: Port) -> str:
    """What the name of the file with a stream's words ends in."""
    return {"report": "expected", "tap": "taps"}.get(port.name, port.name)


def line_sidebands(port: Port) -> list[Sideband]:
    """The sidebands in a line of that file, the highest first. It ends in {tlast, tuser}."""
    return sorted(port.sidebands, key=lambda side: {"last": 1, "user": 2}.get(side.member, 0))


def bench_words(pipeline: Pipeline) -> dict[str, list[str]]:
    """The lines of each file of the testbenches, by its role.

    A line is a hexadecimal word: the sidebands in whole digits, if there are any, then `tdata`.
    Where the pins differ from the lanes, the C model has files of its own.
    """
    ports, transfers = Ports(pipeline), bench_transfers(pipeline)
    sent = Model(pipeline).run(transfers).by_stream()
    expanded, _ = expand_commands(pipeline, transfers)
    dispatched = DispatcherModel(pipeline).run(expanded)
    words = {"input": _actions(ports, transfers)}
    for name, packing in ports.packings.items():
        ends = PacketEnds(pipeline, packing).run(expanded, dispatched)
        records = _wire_records(packing, sent[name], ends[dispatched.due(packing.port.per)])
        words[role(packing.port)] = _lines(packing.wire, records)
    if pipeline.has_timer:
        words["lanes_input"] = _model_input(ports, expanded, dispatched.passes)
        for name, port in ports.outputs.items():
            words[f"lanes_{name}"] = _lines(port, packet_records(port, sent[name]))
    return words


def input_bits(ports: Ports) -> int:
    """The bits of a line of input, below the digit that marks a write."""
    return -(-max(sum(members.values()) for members in sources(ports)) // 4) * 4


def _actions(ports: Ports, transfers: Transfers) -> list[str]:
    source, records, _, _ = Stimulus(ports).actions(transfers)
    lines = _lines(ports.wires[0], records)
    for members in sources(ports)[1:]:
        writes, digits = _joined(members, records, [*members][::-1]), input_bits(ports) // 4
        pairs = zip(source, lines, writes, strict=True)
        lines = [
            f"1{write:0{digits}x}" if k else line.zfill(1 + digits) for k, line, write in pairs
        ]
    return lines


def _wire_records(packing: Packing, packets: Packets, ends: np.ndarray) -> Bytes:
    if not packing.bus_width:
        return packet_records(packing.port, packets)
    octets = packing.to_bytes(packets)
    if packing.port.per == "step" and packing.port.burst > 1:
        octets = octets.reshape(-1, packing.packet_bytes)
    elif packing.port.per != "report":
        octets = np.split(octets, np.flatnonzero(ends) + 1)[:-1]
    return np.concatenate([bus_records(packing.wire, packet.ravel()) for packet in octets])


def _model_input(ports: Ports, transfers: Transfers, passes: np.ndarray) -> list[str]:
    """Two digits of {passes, last, command}, and then the lanes, or a write's word and address."""
    lines, flags = [], passes << 5 | transfers.last << 4 | transfers.command
    words = ports.input_word.to_bytes(transfers.data)
    for k, lanes in enumerate(transfers.data):
        is_write, (address, word) = transfers.command[k] == Command.WRITE, written_words(lanes)
        rest = f"{word:08x}{address:08x}" if is_write else words[k, ::-1].tobytes().hex()
        lines.append(f"{flags[k]:02x}{rest}")
    return lines


def _lines(port: Port, records: Bytes) -> list[str]:
    order = [*(sideband.member for sideband in line_sidebands(port)), "data"]
    digits = -(-sum(port.members.values()) // 4)
    return [f"{word:0{digits}x}" for word in _joined(port.members, records, order)]


def _joined(members: Mapping[str, int], records: Bytes, order: Sequence[str]) -> list[int]:
    """Each record's pins side by side, the first of `order` highest."""
    pins, words = from_records(members, records), [0] * len(records)
    for member in order:
        values = (int.from_bytes(octets.tobytes(), "little") for octets in pins[member])
        words = [word << members[member] | v for word, v in zip(words, values, strict=True)]
    return words
