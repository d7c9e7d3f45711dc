"""Moving operations between like units, in the same cycles, so that fewer links are needed.

Links are most of a core's logic and nearly all of its long wires.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from math import isqrt

from ..annealing import Chance, Move, anneal
from ..schedule import Schedule

_MOVES = 200
"""Trials for each operation that has a choice.

With 0, 50, 200 and 800 the default core has 229, 187, 185 and 180 links, and the time grows in
proportion. So the value is not critical.
"""
_LINK = 1000
"""The cost of a link that is used once. Costs are integers, which every machine agrees on.

It only sets their resolution, and is not tuned.
"""
_HEAT = _LINK // 2
"""The rise in cost that is at first kept with a probability of 1/e.

With 0, 500 and 2,000 the default core has 202, 185 and 188 links: some heat helps, and its amount
is not critical.
"""

_Edge = tuple[int, int, int, int]
"""A consumer and its input, and a producer and its output."""


def rebind(plan: Schedule) -> Schedule:
    """`plan` with its operations exchanged among units, by simulated annealing."""
    binding = _Binding(plan)
    peers = defaultdict(list)
    for unit, block in enumerate(plan.units):
        peers[block].append(unit)
    options = [peers[operation.block] for operation in plan.operations]
    movable = [number for number, units in enumerate(options) if len(units) > 1]

    def attempt(chance: Chance) -> Move | None:
        number = chance.among(movable)
        return binding.exchange(number, chance.among(options[number]))

    anneal(_MOVES * len(movable), attempt, lambda left: _HEAT * left)
    return plan


class _Binding:
    def __init__(self, plan: Schedule) -> None:
        self.unit = plan.unit
        self.edges: list[set[_Edge]] = [set() for _ in plan.operations]
        self.phases: list[set[int]] = []
        self.owners: dict[tuple[int, int], int] = {}
        for number, operation in enumerate(plan.operations):
            cycles = range(plan.start[number], plan.start[number] + operation.block.interval)
            self.phases.append({cycle % plan.period for cycle in cycles})
            self.owners |= {(self.unit[number], phase): number for phase in self.phases[number]}
            for port, feeds in enumerate(operation.feeds()):
                for producer, output in feeds:
                    self.edges[number].add(edge := (number, port, producer, output))
                    self.edges[producer].add(edge)
        self.traffic: Counter[_Edge] = Counter()
        edges = set[_Edge]().union(*self.edges)
        self.price = [isqrt(uses * _LINK**2) for uses in range(len(edges) + 1)]
        self._count(edges, 1)

    def exchange(self, number: int, unit: int) -> Move | None:
        """Move an operation to `unit`, and those in its way to its own, if there is room."""
        assigned, owners = self.unit[number], self.owners
        conflicts = {owners[unit, t] for t in self.phases[number] if (unit, t) in owners}
        needed = (
            owners.get((assigned, t), number)
            for conflict in conflicts
            for t in self.phases[conflict]
        )
        if unit == assigned or any(owner != number for owner in needed):
            return None
        edges = self.edges[number].union(*(self.edges[conflict] for conflict in conflicts))
        rise = self._move({number: unit} | dict.fromkeys(conflicts, assigned), edges)
        return Move(
            rise, lambda: self._move({number: assigned} | dict.fromkeys(conflicts, unit), edges)
        )

    def _move(self, units: dict[int, int], edges: set[_Edge]) -> int:
        rise = self._count(edges, -1)
        for number in units:
            for phase in self.phases[number]:
                del self.owners[self.unit[number], phase]
        for number, unit in units.items():
            self.unit[number] = unit
            for phase in self.phases[number]:
                self.owners[unit, phase] = number
        return rise + self._count(edges, 1)

    def _count(self, edges: Iterable[_Edge], change: int) -> int:
        """Add or remove `edges`. A link costs the root of its traffic: the first use costs most."""
        unit, traffic, price, rise = self.unit, self.traffic, self.price, 0
        for consumer, port, producer, output in edges:
            link = unit[consumer], port, unit[producer], output
            before = traffic[link]
            traffic[link] = before + change
            rise += price[before + change] - price[before]
        return rise
