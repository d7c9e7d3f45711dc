"""The schedule of the weights. It has them ready by the age that the golden model states."""

from collections import Counter
from functools import lru_cache
from math import ceil
from typing import NamedTuple

import numpy as np

from ...golden import InputError, Ports, Spec
from ...golden.apply.stream import weights_age, weights_interval
from ...golden.blocks.block import Block, Values
from ...golden.blocks.levels import LEVEL
from ...golden.dataflow.levels import spread
from ...golden.dataflow.machine import Calculator
from ...golden.description.formats import Format, index_format
from ...golden.weights.formats import SHIFT
from ...golden.weights.model import recipe
from ...golden.weights.program import Given, Settings
from ..cells.ram import packed
from ..compiler.graph import Field, Operation, Tracer
from ..compiler.replicas import replicate
from ..compiler.schedule import Schedule
from ..compiler.schedulers import swept
from ..reports.access import Lookup, StreamTable, Table
from ..reports.runner import FILLED, WRITING_CYCLES, fetch_report, hand_on, periods
from ..timings import cycles_per_transfer, timing

STREAM, BANK = Field("stream"), Field("bank")
"""Whose a report is, and where its weights go."""
FIRST = Field("first")
"""Whether its stream has had no weights since a restart."""

_HANDOVER_CYCLES = 8
"""For the queues and the counters that pass a report on, and that say when it is done."""
_MOST_OPERATIONS = 40_000
"""Scheduling so many takes minutes."""


class WeightsPlan(NamedTuple):
    schedule: Schedule
    slots: int
    """How many reports can wait or be worked on."""
    latency: int
    """The most cycles from a report's last transfer to its weights, at the input's full rate."""


def bank_count(spec: Spec) -> int:
    """For each stream: the weights in use, and all that can be on their way."""
    return 1 << ceil(weights_age(spec) / weights_interval(spec)).bit_length()


class _Counter(Calculator):
    def __init__(self) -> None:
        super().__init__()
        self.uses: Counter[Block] = Counter()

    def run(self, block: Block, *operands: Values) -> tuple[Values, ...]:
        self.uses[block] += np.size(results := super().run(block, *operands)) // len(results)
        return results


def arithmetic(spec: Spec) -> Counter[Block]:
    """How often one W uses each block."""
    made, counter = recipe(spec), _Counter()
    sigma, vectors, previous, steering = (
        np.zeros((rows, spec.size), np.int64) for rows in made.needs
    )
    made.make(counter, Given(sigma[:, 0], vectors, previous, steering, 0, 0, made.settings))
    return counter.uses


def place_formats(spec: Spec) -> dict[str, Format]:
    """Of what says where in a core's weights a number belongs."""
    counts = {"stream": spec.stream_count, "bank": bank_count(spec)}
    counts |= {"column": recipe(spec).formats.columns, "index": spec.size}
    return {name: index_format(count) for name, count in counts.items()}


def weighing(spec: Spec, slots: int = 2) -> list[Operation]:
    """The operations that fetch a report, make its weights and hand them on."""
    made, tracer, n, streams = recipe(spec), Tracer(), spec.size, spec.stream_count
    needs, word = made.needs, made.word
    sigma, vectors = fetch_report(tracer, Ports(spec), slots, needs.sigma, needs.vectors)
    previous = steering = None
    tolerance, entries = made.tolerances[0], np.arange(needs.steering * n).reshape(-1, n)
    if made.stream_steering is not None:
        words = tuple(packed(np.moveaxis(made.stream_steering, 0, -1), word))
        table = StreamTable("steering", word, entries.size, words)
        (steering,) = spread(tracer, table, STREAM, entries * streams)
        table = StreamTable("tolerance", LEVEL, 1, tuple(packed(np.array(made.tolerances), LEVEL)))
        (tolerance,) = spread(tracer, table, STREAM, [0])
    elif needs.steering:
        (steering,) = spread(tracer, Table("steering", word, entries.size), entries)
    if needs.previous:
        row, index = np.indices((needs.previous, n))
        lookup = Lookup("previous", word, 1, needs.previous << (n - 1).bit_length(), streams)
        (kept,) = spread(tracer, lookup, STREAM, (row << (n - 1).bit_length()) + index, 0)
        previous = tracer.choose(tracer.bit(FIRST, 0), 0, kept)
    settings = Settings._make(map(Field, Settings._fields))
    given = Given(sigma, vectors, previous, steering, tolerance, FILLED, settings)
    weights = made.make(tracer, given)

    tracer.step("finished weights")
    results = {"weight": (word, weights.columns)}
    results |= {"basis": (word, weights.basis)} if needs.previous else {}
    results |= {"shift": (SHIFT, weights.shifts[:, None])} if made.formats.shifts_vary else {}
    for name, (format, values) in results.items():
        places = zip(
            place_formats(spec).items(), [STREAM, BANK, *np.indices(values.shape)], strict=True
        )
        hand_on(tracer, name, **{k: (f, v) for (k, f), v in places}, value=(format, values))
    return replicate(tracer.operations(), _between(spec) // 2)


def _between(spec: Spec) -> int:
    """The most cycles that may lie between the starts of two W."""
    return weights_interval(spec) * cycles_per_transfer(spec)


def least_weighing(spec: Spec) -> tuple[list[Operation], int]:
    """The operations of one W, and the most cycles that may lie between the starts of two."""
    if arithmetic(spec).total() > _MOST_OPERATIONS:
        smaller = {"null": "a smaller --rank, or ", "project": "a smaller --rank, or "}
        beams = "fewer beams, " if spec.steer else ""
        raise InputError(
            f"the weights of --apply {spec.apply} would take too long to generate at this size; "
            f"give {beams}{smaller.get(str(spec.apply), '')}a smaller --size"
        )
    return weighing(spec), _between(spec)


@lru_cache(maxsize=4)
def weights_plan(spec: Spec) -> WeightsPlan:
    """The longest period that is in time, up to that in which one unit of each kind does."""
    operations, between = least_weighing(spec)
    streams, pace = spec.stream_count, cycles_per_transfer(spec)
    # The product is held up one transfer early, and a source may be a period ahead of the array.
    allowed = (weights_age(spec) * streams - 2) * pace - _HANDOVER_CYCLES
    allowed -= timing(spec).latency_cycles + Ports(spec).report_length

    for period in periods(operations, between):
        schedule = swept(operations, period, refined=False)
        end = schedule.length + WRITING_CYCLES
        # Every stream may bring a report in one round, and its next waits for its own last.
        latency, turnaround = streams * period + end, ceil(end / period) * period
        if latency <= allowed and (
            turnaround <= between * streams or not recipe(spec).needs.previous
        ):
            queued = ceil(streams * max(0, 1 - pace / period)) + ceil(end / max(period, pace)) + 1
            slots = 1 << min(queued, streams * ceil(latency / (between * streams))).bit_length()
            return WeightsPlan(swept(weighing(spec, slots), period), slots, latency)
    remedy = "a longer --integrate" if spec.integrate else "more --cycles or a larger --fold"
    raise InputError(
        f"the weights of --apply {spec.apply} cannot be made in time at this rate; give {remedy}"
    )
