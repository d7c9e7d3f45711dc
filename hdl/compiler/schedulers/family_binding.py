"""Binding families of operations to units, so that few links carry much."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from math import isqrt

import numpy as np

from ....golden.blocks.block import Block
from ..annealing import Chance, Move, anneal
from ..graph import Operation
from .families import Family, find_families

_PARTS, _WASTE = (1, 2, 3), 1.2
"""The parts that a full family may be cut into, and the units over the fewest that are borne.

Both were chosen by trial. For `urv` at n = 16 and fold 2, a waste of 1.5 gives as many units and
links as 1.2, while at 1.1 no sweep closes the loops. That core does as well with no cuts at all,
and so does `urv` at n = 32 and fold 5.
"""
_MOVES, _HEAT = 20_000, 100
"""The annealer's trials, and its first heat, which is the cost of a link that is used once.

They were chosen by trial, and are not critical. `urv` at n = 16 and fold 2 takes 41 units, and no
fewer with 60,000 trials. It takes 42 with 5,000 trials or with no heat. With no trials at all, no
sweep closes its loops.
"""


def bind_families(
    operations: Sequence[Operation], full: int, shared: int
) -> tuple[list[int], list[Block]]:
    """Each operation's unit, and the units. One family may fill `full` cycles, several `shared`."""
    families = _cut_to_pack(operations, full, shared)
    blocks, sizes, assigned, units = _pack(operations, families, shared)
    family_of = np.zeros(len(operations), int)
    for k, family in enumerate(families):
        family_of[family] = k
    wiring = _Wiring(operations, family_of.tolist(), units)
    return _anneal(assigned, blocks, sizes, shared, wiring)[family_of].tolist(), units


def _cut_to_pack(operations: Sequence[Operation], full: int, shared: int) -> list[Family]:
    """Shorter families pack better but need more links, so they must save many units of a kind."""
    cuts = [find_families(operations, full // parts) for parts in _PARTS]
    counts = [Counter(_pack(operations, families, shared)[-1]) for families in cuts]

    def chosen(block: Block) -> int:
        needed = [count[block] for count in counts]
        return next(k for k, units in enumerate(needed) if units <= _WASTE * min(needed))

    return [s for k, cut in enumerate(cuts) for s in cut if chosen(operations[s[0]].block) == k]


def _pack(
    operations: Sequence[Operation], families: Sequence[Family], capacity: int
) -> tuple[list[Block], np.ndarray, np.ndarray, list[Block]]:
    """Each family's block, cycles and unit, and the units. The longest is placed first."""
    blocks = [operations[family[0]].block for family in families]
    sizes = np.array([len(s) * block.interval for s, block in zip(families, blocks, strict=True)])
    assigned, units, loads = np.zeros(len(families), int), list[Block](), list[int]()
    for k in np.argsort(-sizes, kind="stable").tolist():
        like = (unit for unit, block in enumerate(units) if block == blocks[k])
        assigned[k] = unit = next((u for u in like if loads[u] + sizes[k] <= capacity), len(units))
        if unit == len(units):
            units.append(blocks[k])
            loads.append(0)
        loads[unit] += int(sizes[k])
    return blocks, sizes, assigned, units


class _Wiring:
    """What the links cost if each family has a given unit."""

    def __init__(
        self, operations: Sequence[Operation], family_of: Sequence[int], units: Sequence[Block]
    ) -> None:
        traffic = Counter(
            (family_of[number], port, family_of[producer], output)
            for number, operation in enumerate(operations)
            for port, sources in enumerate(operation.feeds())
            for producer, output in sources
        )
        self.consumer, self.port, self.producer, self.output = np.array(list(traffic)).T
        self.traffic = np.array(list(traffic.values()))
        self.inputs = np.cumsum([0, *(len(block.inputs) for block in units)])
        self.outputs = np.cumsum([0, *(len(block.outputs) for block in units)])
        # A link costs the fourth root of its traffic, in integers that every machine agrees on.
        self.price = np.array([isqrt(isqrt(k * 100**4)) for k in range(self.traffic.sum() + 1)])

    def cost(self, assigned: np.ndarray) -> int:
        to = self.inputs[assigned[self.consumer]] + self.port
        source = self.outputs[assigned[self.producer]] + self.output
        links = np.unique(to * self.outputs[-1] + source, return_inverse=True)[1]
        return int(self.price[np.bincount(links, self.traffic).astype(int)].sum())


def _anneal(
    assigned: np.ndarray, blocks: Sequence[Block], sizes: np.ndarray, capacity: int, wiring: _Wiring
) -> np.ndarray:
    """Move and exchange families among like units, by simulated annealing."""
    peers: dict[Block, list[int]] = defaultdict(list)
    for k, block in enumerate(blocks):
        peers[block].append(k)
    movable = [
        (k, group) for group in peers.values() for k in group if len(set(assigned[group])) > 1
    ]
    cost = wiring.cost(assigned)

    def adopt(units: np.ndarray, their_cost: int) -> None:
        nonlocal assigned, cost
        assigned, cost = units, their_cost

    def attempt(chance: Chance) -> Move | None:
        now, before, (family, group) = assigned, cost, chance.among(movable)
        other, trial = chance.among(group), now.copy()
        trial[family] = now[other]
        if chance.fraction() < 0.5:
            trial[other] = now[family]
        loads = np.bincount(trial, sizes, now.max() + 1)[now[[family, other]]]
        if now[family] == now[other] or not 0 < loads.min() <= loads.max() <= capacity:
            return None
        adopt(trial, wiring.cost(trial))
        return Move(cost - before, lambda: adopt(now, before))

    anneal(_MOVES if movable else 0, attempt, lambda left: _HEAT * left)
    return assigned
