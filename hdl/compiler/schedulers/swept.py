"""Each unit does a few steps of the update for the whole array, as a stage of a pipeline.

The links are then few and deep, so their storage suits block RAM. The loop grows by the time
that a sweep takes, for which only a folded core has room.

The loads, hops and drafts were chosen by trial. They are tried in turn, and the first that closes
the loops is taken.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import pairwise, product

from ..graph import Operation
from ..schedule import LEAD, Dependencies, Schedule
from .family_binding import bind_families

_LOADS = (0.96, 0.88), (0.88, 0.8)
"""The share of a unit's cycles that one family may fill, and that several may.

The first pair serves `urv` at n = 16 and fold 2 with 41 units, where the second takes 42. The
default core at that size and fold closes its loops only with the second.
"""
_HOPS = 3, 1
"""Cycles from a unit to the next. With three, every RAM on the way has a register behind it.

One is the least that a link takes. `urv` has room for three at n = 32 and fold 5, but not at n = 16
and fold 2.
"""
_DRAFTS = (0.96, 0), (0.96, 2), (0.8, 3)
"""The share of the period that a sweep takes, and the cycles that each hop has to spare.

The three cores named above all take the first. The others are fallbacks, and are not tuned.
"""
_ROUNDS = 50
"""The rounds of delays after which a draft is taken never to come to rest.

For `urv` at n = 16 and fold 2, 12 rounds cost a unit more, and 200 gain nothing.
"""
_LEAD = LEAD + 1
"""The address of a registered RAM is set up a cycle earlier than a multiplexer."""

_Gap = tuple[int, int, int]
"""Two operations, and the least cycles from the start of the first to that of the second."""


def swept(operations: Sequence[Operation], period: int) -> Schedule | None:
    """The schedule with the fullest units that closes the loops, or `None` if none does."""
    dependencies = Dependencies(operations)
    for full, shared in _LOADS:
        unit, units = bind_families(operations, int(full * period), int(shared * period))
        plan = Schedule(operations, period, [], unit, units, pipelined_links=True)
        if any(_time(plan, dependencies, hop, *draft) for hop, draft in product(_HOPS, _DRAFTS)):
            return plan
    return None


def _time(plan: Schedule, dependencies: Dependencies, hop: int, pace: float, spare: int) -> bool:
    """Draft `plan.start` with even sweeps and no regard to units, then take turns on those."""
    plan.start[:] = [_LEAD] * len(plan.operations)
    draft = [*_waits(plan, dependencies, hop + spare), *_sweeps(plan, dependencies, pace)]
    draft.sort(key=lambda gap: _sweep_order(plan.operations[gap[0]]))
    waits = list(_waits(plan, dependencies, hop))
    return _settle(plan, draft, []) and _settle(plan, waits, plan.work())


def _sweep_order(operation: Operation) -> tuple[int, ...]:
    """Step by step, from the left column to the right, and from the diagonal upwards."""
    return operation.call, operation.column, -operation.row


def _waits(plan: Schedule, dependencies: Dependencies, hop: int) -> Iterator[_Gap]:
    for number, readers in enumerate(dependencies.readers):
        latency = plan.operations[number].block.latency
        for reader, carried in readers:
            way = hop if dependencies.awaited[reader] else 1
            yield number, reader, latency + way - carried * plan.period


def _sweeps(plan: Schedule, dependencies: Dependencies, pace: float) -> Iterator[_Gap]:
    """Spread each step that is more than a unit's work over `pace` of the period."""
    operations, span = plan.operations, int(pace * plan.period)
    steps: dict[Hashable, list[int]] = defaultdict(list)
    for number in sorted(range(len(operations)), key=lambda k: _sweep_order(operations[k])):
        operation = operations[number]
        if dependencies.awaited[number]:
            steps[operation.block, operation.call if operation.row >= 0 else None].append(number)
    for step in steps.values():
        if len(step) * operations[step[0]].block.interval > plan.period:
            marks = [(number, k * span // len(step)) for k, number in enumerate(step)]
            marks.append((step[0], span - plan.period))
            yield from ((a, b, then - now) for (a, now), (b, then) in pairwise(marks))


def _settle(plan: Schedule, gaps: Sequence[_Gap], work: Sequence[Sequence[int]]) -> bool:
    """Delay operations until they keep `gaps` and share no unit's cycle, if that comes to rest."""
    start = plan.start
    for _ in range(_ROUNDS):
        previous = list(start)
        for before, after, gap in gaps:
            start[after] = max(start[after], start[before] + gap)
        for members in work:
            _take_turns(plan, members)
        if start == previous:
            return True
    return False


def _take_turns(plan: Schedule, members: Sequence[int]) -> None:
    """Serve a unit's operations in the order of their phases, and twice round for the backlog."""
    interval = plan.operations[members[0]].block.interval
    queue = sorted((plan.start[number] % plan.period, number) for number in members)
    phases, free = [phase for phase, _ in queue], 0
    for wrap in (0, plan.period):
        for k, phase in enumerate(phases):
            phases[k] = max(phase, free - wrap)
            free = phases[k] + wrap + interval
    for phase, (wanted, number) in zip(phases, queue, strict=True):
        plan.start[number] += phase - wanted
