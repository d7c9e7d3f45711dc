"""Moving operations among units and cycles, so that the links are few and hold little.

The costs are in tenths of an input of a multiplexer, for each bit. They are integers, which every
machine agrees on.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from math import isqrt

from ..annealing import Chance, Move, anneal
from ..schedule import Dependencies, Schedule

_MOVES, _MOST_MOVES = 400, 400_000
"""Trials for each operation, and in all."""
_HEAT = 150
"""The rise in cost that is at first kept with a probability of 1/e: most of a link of 20 bits."""
_DIRECT, _STORED = 10, 20
"""A link that is used once, at once or after a wait. Further uses cost less and less."""
_PERIOD_OF_WAITING, _QUEUED = 8, 20
"""A register, and what a value that waits longer than a period costs besides: it shares nothing."""
_REACH = 3
"""How many units to either side an operation may move in one step."""

_Edge = tuple[int, int, int, int, int]
"""A consumer and its input, a producer and its output, and the bits between them."""


class Windows:
    """The cycles between which an operation can start, while all others stay where they are."""

    def __init__(self, plan: Schedule, dependencies: Dependencies) -> None:
        self._start = plan.start
        self._before: list[list[tuple[int, int]]] = [[] for _ in plan.operations]
        self._after: list[list[tuple[int, int]]] = [[] for _ in plan.operations]
        for number, readers in enumerate(dependencies.readers):
            for reader, carried in readers:
                gap = dependencies.delay[number] - carried * plan.period
                self._before[reader].append((number, gap))
                self._after[number].append((reader, gap))
        self._period = plan.period

    def first(self, number: int) -> int:
        start = self._start
        cycles = [start[other] + gap for other, gap in self._before[number]]
        return max(cycles) if cycles else start[number] - self._period

    def last(self, number: int) -> int:
        start = self._start
        cycles = [start[other] - gap for other, gap in self._after[number]]
        return min(cycles) if cycles else start[number] + self._period


def refine(plan: Schedule, dependencies: Dependencies, fixed: Collection[int]) -> None:
    """Improve `plan` by simulated annealing. The `fixed` operations keep their units."""
    state, count = _Refinement(plan, dependencies), len(plan.operations)
    peers = defaultdict(list)
    for unit, block in enumerate(plan.units):
        peers[block].append(unit)
    near = []
    for unit, block in enumerate(plan.units):
        place = peers[block].index(unit)
        near.append(peers[block][max(0, place - _REACH) : place + _REACH + 1])

    def attempt(chance: Chance) -> Move | None:
        number = chance.below(count)
        unit = plan.unit[number]
        if number not in fixed and chance.fraction() < 0.5:
            unit = chance.among(near[unit])
        first, last = state.window(number)
        cycle = chance.among((first, last, *[first + chance.below(last - first + 1)] * 2))
        return state.exchange(number, unit, cycle)

    anneal(min(_MOVES * count, _MOST_MOVES), attempt, lambda left: _HEAT * left)


class _Refinement:
    def __init__(self, plan: Schedule, dependencies: Dependencies) -> None:
        self.plan, self.windows = plan, Windows(plan, dependencies)
        self.bounds = min(plan.start), max(plan.start)
        """An update is never made longer."""
        self.delay = dependencies.delay
        self.interval = [operation.block.interval for operation in plan.operations]
        self.owners = [[-1] * plan.period for _ in plan.units]
        self.edges: list[set[_Edge]] = [set() for _ in plan.operations]
        for number, operation in enumerate(plan.operations):
            self._mark(number, number)
            formats = operation.block.inputs.values()
            for port, (feeds, format) in enumerate(zip(operation.feeds(), formats, strict=True)):
                for producer, output in feeds:
                    edge = number, port, producer, output, format.bits * format.parts
                    self.edges[number].add(edge)
                    self.edges[producer].add(edge)
        edges = set[_Edge]().union(*self.edges)
        uses = range(len(edges) + 1)
        self.prices = (
            [isqrt(isqrt(k * (10 * _DIRECT) ** 4)) for k in uses],
            [isqrt(k * (10 * _STORED) ** 2) for k in uses],
        )
        self.traffic: Counter[tuple[int, ...]] = Counter()
        self._count(edges, 1)

    def window(self, number: int) -> tuple[int, int]:
        """The cycles that an operation may move to: at most a period from where it is."""
        now, period = self.plan.start[number], self.plan.period
        first = max(self.windows.first(number), now - period, self.bounds[0])
        return first, min(self.windows.last(number), now + period, self.bounds[1])

    def exchange(self, number: int, unit: int, cycle: int) -> Move | None:
        """Move an operation, and give its place to the one in its way, if the loops allow it."""
        start, period, owners = self.plan.start, self.plan.period, self.owners[unit]
        before = {number: (self.plan.unit[number], start[number])}
        after = {number: (unit, cycle)}
        if before == after:
            return None
        others = {owners[(cycle + k) % period] for k in range(self.interval[number])} - {-1, number}
        for other in others:
            if len(others) > 1 or (start[other] - cycle) % period:
                return None
            vacated, start[number] = start[number], cycle
            first, last = self.window(other)
            start[number] = vacated
            options = range(first + (vacated - first) % period, last + 1, period)
            if not options:
                return None
            before[other] = unit, start[other]
            after[other] = before[number][0], min(options, key=lambda c: abs(c - start[other]))
        edges = self.edges[number].union(*(self.edges[other] for other in others))
        return Move(self._move(after, edges) / 10, lambda: self._move(before, edges))

    def _move(self, places: dict[int, tuple[int, int]], edges: set[_Edge]) -> int:
        rise = self._count(edges, -1)
        for number in places:
            self._mark(number, -1)
        for number, (unit, cycle) in places.items():
            self.plan.unit[number], self.plan.start[number] = unit, cycle
            self._mark(number, number)
        return rise + self._count(edges, 1)

    def _mark(self, number: int, owner: int) -> None:
        plan = self.plan
        for k in range(self.interval[number]):
            self.owners[plan.unit[number]][(plan.start[number] + k) % plan.period] = owner

    def _count(self, edges: Iterable[_Edge], change: int) -> int:
        """Add or remove `edges`, and return ten times the rise in cost."""
        unit, start, period = self.plan.unit, self.plan.start, self.plan.period
        traffic, prices, delay, rise = self.traffic, self.prices, self.delay, 0
        for consumer, port, producer, output, bits in edges:
            wait = start[consumer] - start[producer] - delay[producer]
            cost = change * (10 * _PERIOD_OF_WAITING * wait // period)
            if wait > period:
                cost += change * 10 * _QUEUED
            else:
                link = unit[consumer], port, unit[producer], output, wait > 0
                uses, price = traffic[link], prices[wait > 0]
                traffic[link] = uses + change
                cost += price[uses + change] - price[uses]
            rise += bits * cost
        return rise
