"""Modulo scheduling: which unit does each operation, and in which cycle of its update.

Updates overlap. One starts every `period` cycles and lasts several periods, so a unit is free
for an operation if no other one uses it in the same cycle modulo the period.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from ..golden.blocks.block import Block
from .graph import Operation, Result

LEAD = 2
"""The first cycle for an operation: one to set up its multiplexers, and one to pass them."""
_PLACEMENTS = 12
"""Placements an operation, on average, after which an attempt is given up."""
_LOAD = 0.95
"""The share of its cycles that a unit is first asked to fill."""


@dataclass(frozen=True)
class Schedule:
    operations: Sequence[Operation]
    period: int
    start: list[int]
    """The cycle of its update in which each operation's operands stand at its unit's inputs."""
    unit: list[int]
    units: list[Block]

    def ready(self, operation: int) -> int:
        """The one cycle in which the results of `operation` stand at its unit's outputs."""
        return self.start[operation] + self.operations[operation].block.latency

    @property
    def length(self) -> int:
        return max(map(self.ready, range(len(self.operations))))


class Dependencies:
    """Who waits for whom. A result takes one cycle to reach the next unit's inputs."""

    def __init__(self, operations: Sequence[Operation]) -> None:
        self.delay = [operation.block.latency + 1 for operation in operations]
        readers: list[set[tuple[int, bool]]] = [set() for _ in operations]
        for number, operation in enumerate(operations):
            for operand in operation.operands:
                for _, source in operand:
                    if isinstance(source, Result):
                        readers[source.operation].add((number, source.carried))
        self.readers = [sorted(found) for found in readers]

    def earliest(self, period: int) -> list[int] | None:
        """Each operation's first cycle with units to spare; `None` if a loop needs longer."""
        start = [LEAD] * len(self.delay)
        cause = [-1] * len(self.delay)
        while True:
            moved = -1
            for number, readers in enumerate(self.readers):
                for reader, carried in readers:
                    cycle = start[number] + self.delay[number] - carried * period
                    if cycle > start[reader]:
                        start[reader], cause[reader], moved = cycle, number, reader
            if moved < 0:
                return start
            seen = set()
            while moved >= 0:
                if moved in seen:
                    return None
                seen.add(moved)
                moved = cause[moved]

    def loop(self) -> int:
        """The shortest period that the feedback loops allow."""
        low, high = 1, sum(self.delay)
        while low < high:
            middle = (low + high) // 2
            low, high = (low, middle) if self.earliest(middle) else (middle + 1, high)
        return low


def schedule(operations: Sequence[Operation], period: int) -> Schedule:
    """A schedule with few units. Each unit serves one neighbourhood of the array.

    It starts from the fewest units that have the cycles, and adds some where operations wait
    most until the feedback loops close. With a unit for each operation they always do.
    """
    dependencies = Dependencies(operations)
    earliest = dependencies.earliest(period)
    assert earliest, "the period is shorter than the feedback loop"
    kinds: dict[Block, list[int]] = defaultdict(list)
    for number in sorted(range(len(operations)), key=lambda k: _position(operations[k])):
        kinds[operations[number].block].append(number)
    counts = {
        block: -(-len(members) // max(1, int(_LOAD * period / block.interval)))
        for block, members in kinds.items()
    }

    def attempt(counts: dict[Block, int]) -> Schedule | Counter[Block]:
        unit, units = [0] * len(operations), []
        for block, members in kinds.items():
            for rank, number in enumerate(members):
                unit[number] = len(units) + rank * counts[block] // len(members)
            units += [block] * counts[block]
        plan = Schedule(operations, period, list(earliest), unit, units)
        return _settle(plan, dependencies) or plan

    fewest = dict(counts)
    while isinstance(best := attempt(counts), Counter):
        ((block, _),) = best.most_common(1)
        counts[block] = min(len(kinds[block]), counts[block] + 1 + counts[block] // 12)
    # Waiting in one place can be caused in another, so some units were added in vain.
    for block in kinds:
        while counts[block] > fewest[block]:
            fewer = counts | {block: counts[block] - 1 - counts[block] // 12}
            if fewer[block] < fewest[block] or isinstance(plan := attempt(fewer), Counter):
                break
            best, counts = plan, fewer
    return best


def _position(operation: Operation) -> tuple[int, ...]:
    """V is shared out by rows, and the triangle by columns."""
    row, column = operation.row, operation.column
    return (0, row, column) if row < 0 else (1, column, row)


def _settle(plan: Schedule, dependencies: Dependencies) -> Counter[Block] | None:
    """Delay operations until none shares a cycle with another or starts before its operands.

    An operation nearer to the diagonal takes its cycle from one that is further away. If the
    delays go round a feedback loop for ever, returns how much each kind of block passed on.
    """
    operations, start, period = plan.operations, plan.start, plan.period
    distance = [operation.column - operation.row for operation in operations]
    interval = [operation.block.interval for operation in operations]
    owners = [[-1] * period for _ in plan.units]
    placed = [False] * len(operations)
    queue = sorted(zip(start, distance, range(len(operations)), strict=True))
    waits = [0] * len(plan.units)

    def unplace(number: int) -> None:
        if placed[number]:
            placed[number] = False
            for cycle in range(start[number], start[number] + interval[number]):
                owners[plan.unit[number]][cycle % period] = -1

    budget = _PLACEMENTS * len(operations) + 2000
    while queue and budget:
        wanted, near, number = heapq.heappop(queue)
        if placed[number] or wanted != start[number]:
            continue
        budget -= 1
        slots, span = owners[plan.unit[number]], range(interval[number])
        cycle = wanted
        while cycle < wanted + period:
            rivals = [slots[(cycle + k) % period] for k in span]
            blocked = [k for k, r in enumerate(rivals) if r >= 0 and distance[r] <= near]
            if not blocked:
                break
            cycle += blocked[-1] + 1
        for rival in {slots[(cycle + k) % period] for k in span} - {-1}:
            unplace(rival)
            heapq.heappush(queue, (start[rival], distance[rival], rival))
        start[number], placed[number] = cycle, True
        for k in span:
            slots[(cycle + k) % period] = number
        passed_on = 0
        for reader, carried in dependencies.readers[number]:
            needed = cycle + dependencies.delay[number] - carried * period
            if needed > start[reader]:
                passed_on = max(passed_on, needed - start[reader])
                unplace(reader)
                start[reader] = needed
                heapq.heappush(queue, (needed, distance[reader], reader))
        waits[plan.unit[number]] += min(passed_on, cycle - wanted)
    if all(placed):
        return None
    blame: Counter[Block] = Counter()
    for block, wait in zip(plan.units, waits, strict=True):
        blame[block] += wait
    return blame
