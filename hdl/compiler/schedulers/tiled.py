"""Each unit serves a patch of the array, and the diagonal comes first.

This closes the feedback loop in the fewest cycles, and always finds a schedule.

The constants were chosen by trial. They change a core's size and the time to find it, and never
its period or its results. Their figures are for the default core and for `urv`, both at n = 8. A
small change to any of them can move the count of units either way.
"""

import heapq
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import accumulate
from math import ceil, inf

from ....golden.blocks.block import Block
from ..graph import Operation
from ..schedule import LEAD, Dependencies, Schedule
from .binding import rebind

_PLACEMENTS = 12
"""Placements an operation, on average, after which an attempt is given up.

With 3, 12 and 48, `urv` takes 26, 28 and 27 units and the default core 25 each time. The search is
two to three times as long at 48 as at 12.
"""
_PATIENCE = 0.05
"""The urgency that an operation gains for each cycle by which it holds up another.

It is not critical: with 0, 0.05 and 0.5, `urv` takes 29, 28 and 28 units.
"""
_IDLE = -1e9
"""The urgency of an operation that no later update waits for. Any value under all others does."""
_SMALL = 1500
"""The operations up to which every one of `_GROWTHS` is tried.

The three searches take about four times as long as the first alone. The limit is not tuned.
"""
_GROWTHS, _HASTE = (0.25, 0.15, 0.08), 1.04
"""The room that the most crowded unit gains after an attempt, and how that gain itself grows.

Slower growth takes longer, and may save a unit: the three give `urv` 29, 28 and 28. The haste is
not critical, since 1 and 1.2 give as many units as 1.04.
"""
_LOAD = 0.95
"""The share of its cycles that a unit is first asked to fill.

It is no optimum: with 0.8, 0.95 and 1, `urv` takes 26, 28 and 25 units, and the default core 24, 25
and 25.
"""


def tiled(operations: Sequence[Operation], period: int) -> Schedule:
    """A schedule with few units and few links."""
    return rebind(search(operations, period))


def search(operations: Sequence[Operation], period: int, load: float = _LOAD) -> Schedule:
    """A schedule with few units: the smallest that a few searches find."""
    growths = _GROWTHS if len(operations) <= _SMALL else _GROWTHS[:1]
    plans = (_search(operations, period, growth, load) for growth in growths)
    return min(plans, key=_operand_bits)


def _operand_bits(plan: Schedule) -> int:
    return sum(format.bits for block in plan.units for format in block.inputs.values())


def _search(operations: Sequence[Operation], period: int, growth: float, load: float) -> Schedule:
    """Find a schedule.

    It starts with every unit nearly full. Where operations hold each other up too much for the
    feedback loops to close, it gives them more room, and so more units. With a unit for each
    operation the loops always close.
    """
    dependencies = Dependencies(operations)
    earliest = dependencies.earliest(period)
    assert earliest, "the period is shorter than the feedback loop"
    kinds: dict[Block, list[int]] = defaultdict(list)
    for number in sorted(range(len(operations)), key=lambda k: position(operations[k])):
        kinds[operations[number].block].append(number)
    room = [1.0] * len(operations)
    while True:
        plan = Schedule(
            operations, period, list(earliest), *_share_out(kinds, room, int(load * period))
        )
        assigned, attempt = list(plan.unit), _Attempt(plan, dependencies)
        if attempt.run():
            return plan
        worst = max(attempt.waits)
        for number, unit in enumerate(assigned):
            room[number] *= 1 + growth * (attempt.waits[unit] / worst) ** 2
        growth *= _HASTE


def position(operation: Operation) -> tuple[int, ...]:
    """V is shared out by rows; the diagonal, the band beside it and the rest of R by columns."""
    row, column = operation.row, operation.column
    return (0, row, column) if row < 0 else (1 + min(column - row, 4) // 2, column, row)


def _share_out(
    kinds: Mapping[Block, Sequence[int]], room: Sequence[float], cycles: int
) -> tuple[list[int], list[Block]]:
    """Each operation's unit, and the units: equal runs of each kind, by the room that they take."""
    unit, units = [0] * len(room), []
    for block, members in kinds.items():
        capacity = max(1, cycles // block.interval)
        sizes = [min(room[number], capacity) for number in members]
        # `sum` rounds differently from Python 3.12 on.
        *_, total = accumulate(sizes)
        count, previous = ceil(total / capacity), -1
        for number, size, end in zip(members, sizes, accumulate(sizes), strict=True):
            place = int((end - size / 2) * count / total)
            units += [block] * (place != previous)
            unit[number], previous = len(units) - 1, place
    return unit, units


class _Attempt:
    """Delays operations until none shares a cycle with another or starts before its operands.

    The more urgent of two operations takes the cycle. Urgency starts with nearness to the
    diagonal, and grows whenever an operation's waiting holds up another. An operation on the
    diagonal may also borrow the unit on either side of its own. What no later update waits for
    comes last, and takes the cycles that are left.
    """

    def __init__(self, plan: Schedule, dependencies: Dependencies) -> None:
        self.plan, self.dependencies = plan, dependencies
        self.urgency = [
            float(o.row - o.column) if awaited else _IDLE
            for o, awaited in zip(plan.operations, dependencies.awaited, strict=True)
        ]
        self.interval = [o.block.interval for o in plan.operations]
        self.choices = [self._units(o, u) for o, u in zip(plan.operations, plan.unit, strict=True)]
        self.owners = [[-1] * plan.period for _ in plan.units]
        self.placed = [False] * len(plan.operations)
        self.queue: list[tuple[int, int, float, int]] = []
        self.waits = [0] * len(plan.units)
        for number, cycle in enumerate(plan.start):
            self._requeue(number, cycle)

    def run(self) -> bool:
        """Whether the delays died out. If not, `waits` says how much each unit passed on."""
        # The constant term gives a small graph some more placements. It is not tuned.
        budget = _PLACEMENTS * len(self.placed) + 4000
        while self.queue and budget:
            _, wanted, _, number = heapq.heappop(self.queue)
            due = not self.placed[number] and wanted == self.plan.start[number]
            # One that still waits for an operand is queued again when that has its place.
            if due and all(self.placed[feeder] for feeder in self.dependencies.feeders[number]):
                self._place(number, wanted)
                budget -= 1
        if all(self.placed):
            self._compact()
        return all(self.placed)

    def _units(self, operation: Operation, assigned: int) -> list[int]:
        units = self.plan.units
        if operation.row < 0 or operation.column - operation.row > 1:
            return [assigned]
        near = (assigned, assigned - 1, assigned + 1)
        return [unit for unit in near if 0 <= unit < len(units) and units[unit] is units[assigned]]

    def _phases(self, number: int, cycle: int) -> list[int]:
        return [(cycle + k) % self.plan.period for k in range(self.interval[number])]

    def _requeue(self, number: int, cycle: int) -> None:
        if self.placed[number]:
            for phase in self._phases(number, self.plan.start[number]):
                self.owners[self.plan.unit[number]][phase] = -1
        self.placed[number], self.plan.start[number] = False, cycle
        turn = 0 if self.dependencies.awaited[number] else 1 + number
        heapq.heappush(self.queue, (turn, cycle, -self.urgency[number], number))

    def _opening(self, number: int, wanted: int) -> tuple[int, int]:
        """The first cycle and unit that no operation as urgent as this one holds."""
        urgency = self.urgency
        for cycle in range(wanted, wanted + self.plan.period):
            phases, best, least = self._phases(number, cycle), -1, urgency[number]
            for unit in self.choices[number]:
                slots = self.owners[unit]
                conflict = max((urgency[slots[t]] for t in phases if slots[t] >= 0), default=-inf)
                if conflict < least:
                    best, least = unit, conflict
            if best >= 0:
                return cycle, best
        self.waits[self.choices[number][0]] += 1
        return wanted + 1, self.choices[number][0]

    def _place(self, number: int, wanted: int) -> None:
        plan = self.plan
        cycle, unit = self._opening(number, wanted)
        for phase in self._phases(number, cycle):
            if (conflict := self.owners[unit][phase]) >= 0:
                self._requeue(conflict, plan.start[conflict])
            self.owners[unit][phase] = number
        self.placed[number], plan.start[number], plan.unit[number] = True, cycle, unit
        pushed = 0
        for reader, carried in self.dependencies.readers[number]:
            needed = cycle + self.dependencies.delay[number] - carried * plan.period
            if needed > plan.start[reader] or not self.placed[reader]:
                pushed = max(pushed, needed - plan.start[reader])
                self._requeue(reader, max(needed, plan.start[reader]))
        passed_on = min(pushed, cycle - wanted)
        self.waits[unit] += passed_on * self.dependencies.awaited[number]
        # The rows of V pass through their units, and do best in the order of their arrival.
        if plan.operations[number].row >= 0:
            self.urgency[number] += _PATIENCE * passed_on

    def _compact(self) -> None:
        """Take out the whole periods by which delays have moved everything along."""
        start, period = self.plan.start, self.plan.period
        options = []
        # Up to eight starting phases are tried, which bounds the time. The count is not tuned.
        for shift in range(0, period, -(-period // 8)):
            phases = [LEAD + (cycle - shift) % period for cycle in start]
            options.append(self.dependencies.earliest(period, phases) or start)
        start[:] = min(options, key=max)
