"""Drafts of the operations' cycles. They close the loops, but may ask too much of some units."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from heapq import heappop, heappush
from itertools import pairwise

from ....golden.blocks.block import Block
from ..graph import Operation
from ..schedule import Dependencies, Gap, Schedule, reversed_gaps, settle

_PACES = 100, 85, 70, 55, 40, 25
"""How much of the time that its units have for it a sweep takes, in percent."""
_DENSE = 0.85
"""The share of the cycles that a sweep uses on a unit that has little else to do."""
_ROUNDS = 8
"""After so many, queues that still push each other are taken to do so for ever."""
_MOST_ADDED = 3


def queues(plan: Schedule, dependencies: Dependencies) -> list[int]:
    """Each operation as soon as a unit is free, and then as much later as the loops require.

    The one with the longest way to go comes first, which suits short loops.
    """
    lines = _Queues(plan, dependencies)
    return lines.serve(lines.earliest, plan.units, lambda number, _: (-lines.way[number],))[0]


def steady_queues(plan: Schedule, dependencies: Dependencies) -> Schedule | None:
    """The same with the first operation that is ready first, which suits long chains.

    What the loops push may collide again, so this is repeated until it comes to rest. If it does
    not, the kind that is waited for most gets another unit, as long as a few are enough.
    """
    lines, units = _Queues(plan, dependencies), list(plan.units)
    for _ in range(_MOST_ADDED + 1):
        start, waits = lines.earliest, Counter[Block]()
        for _ in range(_ROUNDS):
            start, waits = lines.serve(start, units, lambda k, cycle: (cycle, -lines.way[k]))
            if not waits:
                return replace(plan, start=start, units=units)
        units.append(max(waits, key=waits.__getitem__))
    return None


class _Queues:
    def __init__(self, plan: Schedule, dependencies: Dependencies) -> None:
        self.plan, self.gaps = plan, dependencies.gaps(plan.period)
        self.earliest = dependencies.earliest(plan.period) or []
        self.awaited = [number for number, needed in enumerate(dependencies.awaited) if needed]
        backwards = range(len(self.gaps))[::-1]
        self.way = settle(dependencies.delay, reversed_gaps(self.gaps), backwards) or []
        """The cycles from each operation's start to the end of all that waits for it."""

    def serve(
        self, start: list[int], units: Sequence[Block], rank: Callable[[int, int], tuple[int, ...]]
    ) -> tuple[list[int], Counter[Block]]:
        """New cycles, and how long each kind kept its operations waiting.

        `rank` orders the operations, given their numbers and their first cycles.
        """
        start, period, waits = list(start), self.plan.period, Counter[Block]()
        free = {block: [count] * period for block, count in Counter(units).items()}
        queue = sorted((rank(number, start[number]), number) for number in self.awaited)
        while queue:
            place, number = heappop(queue)
            if (now := rank(number, start[number])) != place:
                heappush(queue, (now, number))
                continue
            block, ready = self.plan.operations[number].block, start[number]
            left, busy = free[block], range(block.interval)
            cycles = range(ready, ready + period)
            found = (c for c in cycles if all(left[(c + k) % period] > 0 for k in busy))
            start[number] = cycle = next(found, ready)
            waits[block] += cycle - ready
            for k in busy:
                left[(cycle + k) % period] -= 1
            for reader, gap in self.gaps[number]:
                if rank(reader, start[reader]) > place or gap > 0:
                    start[reader] = max(start[reader], cycle + gap)
        return settle(start, self.gaps, range(len(start))) or [], +waits


def sweeps(
    plan: Schedule, dependencies: Dependencies, homes: Sequence[int], least_pace: int = 0
) -> list[int] | None:
    """Each step spread evenly over the array, at the highest pace that closes the loops, if any.

    A sweep runs from the last pivot to the first. That is the way in which the array's own wave
    runs, since a pivot waits for the one below it. So the first cycles of skew cost nothing.
    """
    operations, period, loads = plan.operations, plan.period, Counter(homes)
    order = sorted(range(len(operations)), key=lambda k: _order(operations[k]))
    steps: dict[Hashable, list[int]] = defaultdict(list)
    for number in (number for number in order if dependencies.awaited[number]):
        operation = operations[number]
        # A unit keeps its rows of V through both beats, so those make one sweep.
        steps[operation.block, operation.call if operation.row >= 0 else None].append(number)

    def span(step: Sequence[int]) -> float:
        least = _DENSE * period / operations[step[0]].block.interval
        shares = Counter(homes[number] for number in step).items()
        return max(count * period / max(loads[home], least) for home, count in shares)

    start, gaps = dependencies.earliest(period) or [], dependencies.gaps(period)
    for in_square in (False, True):
        chosen = [(s, span(s)) for s in steps.values() if (operations[s[0]].row < 0) == in_square]
        for pace in (pace for pace in _PACES if pace >= least_pace):
            trial = [list(found) for found in gaps]
            for step, cycles in chosen:
                for before, gap in _spread(step, int(cycles) * pace // 100, period):
                    trial[before].append(gap)
            if settled := settle(start, trial, order):
                start, gaps = settled, trial
                break
        else:
            return None
    return start


def _order(operation: Operation) -> tuple[int, ...]:
    """Step by step: R from its last row up and outwards, and V from its last column."""
    if operation.row < 0:
        return operation.call, -operation.column, -operation.row
    return operation.call, -operation.row, operation.column


def _spread(step: Sequence[int], span: int, period: int) -> Iterator[tuple[int, Gap]]:
    marks = [(number, k * span // len(step)) for k, number in enumerate(step)]
    marks.append((step[0], span - period))
    yield from ((a, (b, then - now)) for (a, now), (b, then) in pairwise(marks))
