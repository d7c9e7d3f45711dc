"""The transfers that a bundle's testbench sends."""

from random import Random

import numpy as np

from ..golden import Command, InputError, Transfers
from ..golden.control.access import Registers
from ..golden.control.dispatcher import DispatcherModel
from ..golden.pipeline import Pipeline
from ..golden.streams.lanes import Integers
from ..golden.streams.link import Link
from ..golden.weights import weights_age

_LONGEST_STEP, _OLDEST_WEIGHTS = 4096, 1 << 15
_MOST_TRANSFERS, _LEAST_ROUNDS = 2048, 3
"""Many streams get only a part of the run each, which keeps the files short."""
_LEAST_FRAMES, _MOST_AGEING = 2, 1 << 13
"""Behind an FFT: the frames of data at the least, and the most transfers to wait for weights."""
_LONGEST_RUN = 1 << 22
"""The most transfers of a testbench. Its files then have some hundred megabytes."""


def bench_transfers(pipeline: Pipeline) -> Transfers:
    """A short run with all that the core's ports can carry."""
    make = _matrices if pipeline.input.batch else _frames if pipeline.input.hop else _commands
    run = make(pipeline)
    if pipeline.has_registers:
        return _with_writes(pipeline, run)
    if not (interval := pipeline.first_interval):
        return run
    # Data alone, up to some of the timer's reports.
    link = pipeline.input
    period = interval * (link.step * link.streams if link.step else 1)
    if period > _LONGEST_RUN:
        raise InputError(
            f"this core's testbench would need {period:,} transfers for its first reports; add "
            "--registers, which can end a step early, or give a shorter --integrate"
        )
    periods = 2 + min(link.streams, interval) if period <= _LONGEST_STEP else 1
    chosen = np.arange(period * periods) % len(run)
    plain = np.zeros(len(chosen), np.int64)
    plain_run = Transfers(run.data[chosen], plain, plain != 0)
    return plain_run[: np.flatnonzero(DispatcherModel(pipeline).run(plain_run).reported)[-1] + 1]


def _with_writes(pipeline: Pipeline, run: Transfers) -> Transfers:
    """The run twice, and the second time under other settings."""
    registers, streams = Registers(pipeline), pipeline.input.streams
    writes = [registers.write("report_every", 3)] if "report_every" in registers.map else []
    if "window" in registers.map:
        writes.append(registers.write("window", (registers["window"].reset + 1) // 2))
    if "gain" in registers.map:
        turns = np.exp(1j * np.arange(registers["gain"].count)).round(3)
        writes.append(
            registers.load("gain", (turns if pipeline.input.format.complex else np.real(turns)) / 2)
        )
    frozen = [registers.write("freeze", 1), run[:streams], registers.write("freeze", 0)]
    closing = registers.write("command", refine=1, report=1, repeats=1)
    return Transfers.join([run, *writes, *frozen, run, closing])


def _commands(pipeline: Pipeline) -> Transfers:
    """A short run with every command, both ends of the input range, and reports back to back."""
    # A whole step and a change of the weights are among them, if the files stay short.
    link, n, streams = pipeline.input, pipeline.tracking.size, pipeline.input.streams
    step = link.step if link.step and 1 < link.step <= _LONGEST_STEP // streams else 0
    first = 2 * n + 4 + step
    commands = [Command.DATA] * first + [Command.REFINE] * 2
    if link.applies:
        age = max(weights_age(pipeline), pipeline.output_delay // link.parallel)
        ageing = age if age <= _OLDEST_WEIGHTS else 0
        commands += [Command.APPLY, Command.DATA] * (ageing // 2 + 4)
    commands += [Command.RESTART] + [Command.DATA] * (n + 2)
    if link.step:
        commands.append(Command.REFINE)
    asks = np.zeros(len(commands), dtype=bool)
    asks[[n + 1, first, first + 1, -1]] = True
    # Each stream starts one place further into the run, so no two neighbours do the same. On a
    # bus, a command is for all of them.
    starts = np.zeros(streams, int) if pipeline.bus_width else range(streams)
    rounds = len(commands)
    if streams > 1:
        rounds = min(rounds, step + max(_LEAST_ROUNDS, _MOST_TRANSFERS // streams))
    places = np.add.outer(range(rounds), starts).ravel() % len(commands)
    command, last = np.array(commands, dtype=np.int64)[places], asks[places]
    closing = slice(-streams if pipeline.bus_width else -1, None)
    last[closing] = True
    if link.step:
        command[closing] = Command.REFINE
    return Transfers(random_lanes(link, len(places)), command, last)


def _frames(pipeline: Pipeline) -> Transfers:
    """The same for a core with an FFT. Its commands come in the middle of a hop."""
    link, bins, hop = pipeline.input, pipeline.burst, pipeline.input.hop or 1
    most, step = max(_LEAST_FRAMES, _MOST_TRANSFERS // 4 // bins), link.frames.step_length
    first = min(most, 2 * pipeline.tracking.size + 4) + (step if 1 < step <= 8 * most else 0)
    counts = [(Command.DATA, (1 + first) * hop + 1), (Command.REFINE, 1)]
    if link.applies:
        age = max(weights_age(pipeline), pipeline.output_delay // hop)
        ageing = age if age * max(hop, bins) <= _MOST_AGEING else 0
        counts.append((Command.APPLY, (ageing + 3) * hop))
    counts += [(Command.RESTART, 1), (Command.DATA, 3 * hop), (Command.REFINE, 1)]
    command = np.repeat(*np.transpose(counts))
    last = np.zeros(len(command), bool)
    last[[hop, (1 + first) * hop + 1, -1]] = True
    return Transfers(random_lanes(link, len(command)), command, last)


def _matrices(pipeline: Pipeline) -> Transfers:
    """The same for a batch core: matrices that end in every way, and one of small entries."""
    rows, has_commands = pipeline.input.batch or 1, pipeline.has_registers or not pipeline.bus_width
    short = -(-rows // 2)
    data = random_lanes(pipeline.input, 3 * rows + 2 * short + 2)
    command, last = np.zeros(len(data), np.int64), np.zeros(len(data), bool)
    last[[2 * rows - 1, 2 * rows + short - 1, -1]] = True
    data[2 * rows + short :][:rows] >>= pipeline.input.format.bits - 3
    if has_commands:
        command[-2:] = Command.RESTART, Command.REFINE
    return Transfers(data, command, last)


def random_lanes(link: Link, count: int) -> Integers:
    """Those of so many transfers, over the whole range. The second to fourth are its ends and 0."""
    # Unlike NumPy's generators, `Random.random` is promised to repeat itself in every version.
    draw, sample = Random(0).random, link.format
    span = sample.highest - sample.lowest + 1
    lanes = [sample.lowest + int(span * draw()) for _ in range(count * link.lanes)]
    data = np.reshape(lanes, (count, link.lanes))
    data[1], data[2], data[3] = sample.lowest, sample.highest, 0
    return data
