"""Drafts in which operations queue. They close the loops, but may ask too much of some units."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from heapq import heappop, heappush

from ....golden.blocks.block import Block
from ..schedule import Dependencies, Schedule, reversed_gaps, settle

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
