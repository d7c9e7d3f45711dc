"""The transfers that a bundle's testbench sends, and the words that it must get back."""

from collections.abc import Iterable
from random import Random

import numpy as np

from ..golden import Command, Model, Ports, Spec, Transfers
from ..golden.description.ports import Word

_LONGEST_STEP = 4096


def bench_transfers(spec: Spec) -> Transfers:
    """A short run with every command, both ends of the input range, and reports back to back."""
    # A whole step is among them, unless that would make the files long.
    n, step = spec.size, spec.transfers_per_step
    first = 2 * n + 4 + (step if 1 < step <= _LONGEST_STEP else 0)
    commands = [
        *[Command.DATA] * first,
        *[Command.REFINE] * 2,
        Command.RESTART,
        *[Command.DATA] * (n + 2),
        *[Command.REFINE] * bool(spec.integrate),
    ]
    sample = spec.formats.sample
    lanes = len(Ports(spec).input_word.lanes)
    # Unlike NumPy's generators, `Random.random` is promised to repeat itself in every version.
    draw = Random(0).random
    span = sample.highest - sample.lowest + 1
    data = np.array([[sample.lowest + int(span * draw()) for _ in range(lanes)] for _ in commands])
    data[1], data[2], data[3] = sample.lowest, sample.highest, 0
    last = np.zeros(len(commands), dtype=bool)
    last[[n + 1, first, first + 1, -1]] = True
    return Transfers(data, np.array(commands, dtype=np.int64), last)


def bench_words(spec: Spec) -> dict[str, list[str]]:
    """The lines of the testbench's `input`, `expected` and, with a tap, `taps` files.

    A line is a hexadecimal word: one digit of {tlast, tuser}, if there are any, then `tdata`.
    """
    ports = Ports(spec)
    transfers = bench_transfers(spec)
    reports = Model(spec).run(transfers)

    def digits(word: Word, lanes: Iterable[int]) -> str:
        return f"{word.pack(lanes):0{word.bits // 4}x}"

    words = {
        "input": [
            f"{last << 2 | command:x}{digits(ports.input_word, lanes)}"
            for lanes, command, last in zip(
                transfers.data, transfers.command.tolist(), transfers.last.tolist(), strict=True
            )
        ],
        "expected": [
            f"{(j == len(report) - 1) << 1 | overflow:x}{digits(ports.report_word, lanes)}"
            for report, overflow in zip(reports.data, reports.overflow.tolist(), strict=True)
            for j, lanes in enumerate(report)
        ],
    }
    if (tap := ports.tap_word) and reports.taps is not None:
        words["taps"] = [digits(tap, lanes) for lanes in reports.taps]
    return words
