"""The transfers that a bundle's testbench sends, and the words that it must get back."""

from collections.abc import Mapping
from random import Random

import numpy as np

from ..golden import Command, Model, Ports, Spec, Transfers
from ..golden.apply.stream import weights_age
from ..golden.description.axis import Packets, Sideband, Stream
from ..golden.description.lanes import Integers

_LONGEST_STEP, _OLDEST_WEIGHTS = 4096, 1 << 15
_MOST_TRANSFERS, _LEAST_ROUNDS = 2048, 3
"""Many streams get only a part of the run each, which keeps the files short."""


def bench_transfers(spec: Spec) -> Transfers:
    """A short run with every command, both ends of the input range, and reports back to back."""
    # A whole step and a change of the weights are among them, if the files stay short.
    n, step = spec.size, spec.transfers_per_step
    first = 2 * n + 4 + (step if 1 < step <= _LONGEST_STEP else 0)
    ageing = weights_age(spec) if spec.apply and weights_age(spec) <= _OLDEST_WEIGHTS else 0
    commands = [
        *[Command.DATA] * first,
        *[Command.REFINE] * 2,
        *[Command.APPLY, Command.DATA] * (ageing // 2 + 4) * bool(spec.apply),
        Command.RESTART,
        *[Command.DATA] * (n + 2),
        *[Command.REFINE] * bool(spec.integrate),
    ]
    asks = np.zeros(len(commands), dtype=bool)
    asks[[n + 1, first, first + 1, -1]] = True
    # Each stream starts one place further into the run, so no two neighbours do the same.
    streams = spec.stream_count
    rounds = len(commands) if streams == 1 else max(_LEAST_ROUNDS, _MOST_TRANSFERS // streams)
    places = np.add.outer(range(min(rounds, len(commands))), range(streams)).ravel() % len(commands)
    sample = spec.formats.sample
    lanes = len(Ports(spec).input_word.lanes)
    # Unlike NumPy's generators, `Random.random` is promised to repeat itself in every version.
    draw = Random(0).random
    span = sample.highest - sample.lowest + 1
    data = np.array([[sample.lowest + int(span * draw()) for _ in range(lanes)] for _ in places])
    data[1], data[2], data[3] = sample.lowest, sample.highest, 0
    last = asks[places]
    last[-1] = True
    return Transfers(data, np.array(commands, dtype=np.int64)[places], last)


def role(port: Stream) -> str:
    """What the name of the file with a stream's words ends in."""
    return {"report": "expected", "tap": "taps"}.get(port.name, port.name)


def line_sidebands(port: Stream) -> list[Sideband]:
    """The sidebands in a line of that file, the highest first. It ends in {tlast, tuser}."""
    return sorted(port.sidebands, key=lambda side: {"last": 1, "user": 2}.get(side.member, 0))


def bench_words(spec: Spec) -> dict[str, list[str]]:
    """The lines of each stream's file, by its role.

    A line is a hexadecimal word: the sidebands in whole digits, if there are any, then `tdata`.
    """
    ports, transfers = Ports(spec), bench_transfers(spec)
    words = {"input": _lines(ports.input_stream, transfers.data, vars(transfers))}
    for name, packets in Model(spec).run(transfers).by_stream().items():
        words[role(ports.outputs[name])] = _packet_lines(ports.outputs[name], packets)
    return words


def _packet_lines(port: Stream, packets: Packets) -> list[str]:
    sidebands = {name: np.repeat(tag, port.length) for name, tag in packets.tags.items()}
    sidebands["last"] = np.arange(1, len(packets) * port.length + 1) % port.length == 0
    return _lines(port, packets.data.reshape(-1, len(port.word.lanes)), sidebands)


def _lines(port: Stream, lanes: Integers, sidebands: Mapping[str, np.ndarray]) -> list[str]:
    digits, lines = -(-sum(port.members.values()) // 4), []
    for k, row in enumerate(lanes):
        above = 0
        for sideband in line_sidebands(port):
            above = above << sideband.bits | int(sidebands[sideband.name][k])
        lines.append(f"{above << port.word.bits | port.word.pack(row):0{digits}x}")
    return lines
