"""The schedule of the weights. It has them ready by the age that the golden model states."""

from collections import Counter
from functools import lru_cache
from math import ceil
from typing import NamedTuple

import numpy as np

from ...golden import InputError, Ports, Spec
from ...golden.apply.stream import weights_age, weights_interval
from ...golden.blocks.block import Block, Values
from ...golden.dataflow.machine import Calculator
from ...golden.weights.formats import SHIFT
from ...golden.weights.model import recipe
from ...golden.weights.program import Given, Settings
from ..cells.ram import packed
from ..compiler.graph import Field, Operation, Tracer
from ..compiler.schedule import Schedule
from ..compiler.schedulers import swept
from ..control.sequencer import VALID
from ..timings import cycles_per_transfer, timing
from .access import Lookup, Outlet, StreamTable, Table

SLOT, STREAM, BANK = Field("slot"), Field("stream"), Field("bank")
"""Where a report lies, whose it is, and where its weights go."""
FIRST, FILLED = Field("first"), Field("filled")
"""Whether its stream has had no weights since a restart, and whether its window has filled."""

WRITING_CYCLES = 2
"""From the last result until the weights may be read."""
_HANDOVER_CYCLES = 8
"""For the queues and the counters that pass a report on, and that say when it is done."""
_LOAD = 0.9
"""The share of a period that the busiest kind of cell is given, if one unit of it is to do."""
_HASTE = 0.75
"""What the period is multiplied by if the weights would be late."""
_MOST_OPERATIONS = 20_000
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
    made.make(counter, Given(sigma[:, 0], vectors, previous, steering, 0, made.settings))
    return counter.uses


def weighing(spec: Spec, slots: int = 2) -> list[Operation]:
    """The operations that fetch a report, make its weights and hand them on."""
    made, tracer, n, streams = recipe(spec), Tracer(), spec.size, spec.stream_count
    needs, word, length = made.needs, made.word, Ports(spec).report_length

    def rows(count: int) -> np.ndarray:
        return np.arange(count)[:, None]

    def fetch(block: Table, count: int, *address: Values) -> Values:
        return made.run(tracer, block, *address)[0] if count else None

    tracer.step("report")
    index, sigma = np.arange(n), Lookup("sigma", made.sigma, 1, length, slots)
    vectors = Lookup("vector", made.vector, n, length, slots)
    previous = Lookup("previous", word, 1, needs.previous << (n - 1).bit_length(), streams)
    entries = rows(needs.steering) * n + index
    steering, address = Table("steering", word, entries.size), [entries]
    if made.stream_steering is not None:
        words = tuple(packed(np.moveaxis(made.stream_steering, 0, -1), word))
        steering = StreamTable("steering", word, entries.size, words)
        address = [STREAM, entries * streams]
    given = Given(
        fetch(sigma, needs.sigma, SLOT, np.arange(needs.sigma), 0),
        fetch(vectors, needs.vectors, SLOT, rows(needs.vectors), index),
        None,
        fetch(steering, needs.steering, *address),
        FILLED,
        Settings(*map(Field, Settings._fields)),
    )
    if needs.previous:
        places = (rows(needs.previous) << (n - 1).bit_length()) + index
        kept = fetch(previous, needs.previous, STREAM, places, 0)
        given = given._replace(previous=tracer.choose(tracer.bit(FIRST, 0), 0, kept))
    weights, columns = made.make(tracer, given), made.formats.columns

    tracer.step("finished weights")
    results = {"weight": (word, weights.columns)}
    results |= {"basis": (word, weights.basis)} if needs.previous else {}
    results |= {"shift": (SHIFT, weights.shifts[:, None])} if made.formats.shifts_vary else {}
    enable = tracer.bit(Field(VALID.field), 0)
    for name, (format, values) in results.items():
        outlet = Outlet(name, format, streams, bank_count(spec), columns, n)
        made.run(tracer, outlet, enable, STREAM, BANK, *np.indices(values.shape), values)
    return tracer.operations()


def least_weighing(spec: Spec) -> tuple[list[Operation], int]:
    """The operations of one W, and the most cycles that may lie between the starts of two."""
    if arithmetic(spec).total() > _MOST_OPERATIONS:
        smaller = {"null": "a smaller --rank, --steer, or ", "project": "a smaller --rank, or "}
        raise InputError(
            f"the weights of --apply {spec.apply} would take too long to generate at this size; "
            f"give {smaller.get(str(spec.apply), '')}a smaller --size"
        )
    return weighing(spec), weights_interval(spec) * cycles_per_transfer(spec)


@lru_cache(maxsize=4)
def weights_plan(spec: Spec) -> WeightsPlan:
    """The longest period that is in time, up to that in which one unit of each kind does."""
    operations, between = least_weighing(spec)
    streams, pace = spec.stream_count, cycles_per_transfer(spec)
    # The product is held up one transfer early, and a source may be a period ahead of the array.
    allowed = (weights_age(spec) * streams - 2) * pace - _HANDOVER_CYCLES
    allowed -= timing(spec).latency_cycles + Ports(spec).report_length

    uses = Counter(operation.block for operation in operations)
    busy = {block: ceil((count + 1) * block.interval / _LOAD) for block, count in uses.items()}
    # Each RAM of results has one write port.
    least = max(cycles if isinstance(b, Outlet) else 2 * b.interval for b, cycles in busy.items())
    periods = [min(between, max(least, *busy.values()))]
    while periods[-1] > least:
        periods.append(max(least, int(periods[-1] * _HASTE)))
    for period in (period for period in periods if period >= least):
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
