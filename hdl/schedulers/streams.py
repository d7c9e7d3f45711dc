"""Streams of like operations, and the units that they are dealt to.

Operations are alike if they do the same step of an update on operands from the same steps: the
QR steps of a beat's even columns, say. A stream of them needs one link for each kind of operand,
however long it is.
"""

import random
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from math import ceil, exp, isqrt

import numpy as np

from ...golden.blocks.block import Block
from ..graph import Operation, Result

Stream = list[int]

_MOVES, _HEAT = 20_000, 100


def find_streams(operations: Sequence[Operation], capacity: int) -> list[Stream]:
    """Streams of at most `capacity` cycles."""
    alike: dict[Hashable, Stream] = defaultdict(list)
    for number, operation in enumerate(operations):
        # The rows of V never meet, so a unit does best to keep its own through both beats.
        step = _step(operations, operation) if operation.row >= 0 else None
        alike[operation.block, step].append(number)
    return [piece for found in alike.values() for piece in _cut(operations, found, capacity)]


def _sources(operation: Operation) -> list[set[tuple[int, int]]]:
    """For each input, the operations and outputs that it may come from."""
    return [
        {(source.operation, source.output) for _, source in operand if isinstance(source, Result)}
        for operand in operation.operands
    ]


def _step(operations: Sequence[Operation], operation: Operation) -> Hashable:
    inputs = (frozenset((operations[k].call, out) for k, out in s) for s in _sources(operation))
    return operation.call, *inputs


def _cut(operations: Sequence[Operation], members: Stream, capacity: int) -> list[Stream]:
    """The fewest equal pieces that fit, of whole rows if a row fits."""
    room = max(1, capacity // operations[members[0]].block.interval)
    by_row: dict[int, Stream] = defaultdict(list)
    for number in members:
        by_row[operations[number].row].append(number)
    rows = [by_row[row] for row in sorted(by_row)]
    if max(map(len, rows)) > room:
        rows = [[number] for row in rows for number in row]
    for count in range(ceil(len(members) / room), len(rows)):
        pieces, done = [list[int]() for _ in range(count)], 0
        for row in rows:
            pieces[(2 * done + len(row)) * count // (2 * len(members))] += row
            done += len(row)
        if max(map(len, pieces)) <= room:
            return [piece for piece in pieces if piece]
    return rows


def deal(
    operations: Sequence[Operation], streams: Sequence[Stream], capacity: int
) -> tuple[list[int], list[Block]]:
    """Each operation's unit, and the units. Streams share one up to `capacity` cycles."""
    blocks = [operations[stream[0]].block for stream in streams]
    sizes = np.array([len(s) * block.interval for s, block in zip(streams, blocks, strict=True)])
    home, units, loads = np.zeros(len(streams), int), list[Block](), list[int]()
    for k in np.argsort(-sizes, kind="stable"):
        fitting = (u for u, b in enumerate(units) if b == blocks[k] and loads[u] + sizes[k] <= capacity)
        home[k] = next(fitting, len(units))
        if home[k] == len(units):
            units.append(blocks[k])
            loads.append(0)
        loads[home[k]] += sizes[k]
    stream_of = np.zeros(len(operations), int)
    for k, stream in enumerate(streams):
        stream_of[stream] = k
    wiring = _Wiring(operations, stream_of.tolist(), units)
    return _anneal(home, blocks, sizes, capacity, wiring)[stream_of].tolist(), units


class _Wiring:
    """What the links cost if each stream has a given unit."""

    def __init__(
        self, operations: Sequence[Operation], stream_of: Sequence[int], units: Sequence[Block]
    ) -> None:
        traffic = Counter(
            (stream_of[number], port, stream_of[producer], output)
            for number, operation in enumerate(operations)
            for port, sources in enumerate(_sources(operation))
            for producer, output in sources
        )
        self.consumer, self.port, self.producer, self.output = np.array(list(traffic)).T
        self.traffic = np.array(list(traffic.values()))
        self.inputs = np.cumsum([0, *(len(block.inputs) for block in units)])
        self.outputs = np.cumsum([0, *(len(block.outputs) for block in units)])
        # A link costs the fourth root of its traffic, in integers that every machine agrees on.
        self.price = np.array([isqrt(isqrt(k * 100**4)) for k in range(self.traffic.sum() + 1)])

    def cost(self, home: np.ndarray) -> int:
        to = self.inputs[home[self.consumer]] + self.port
        source = self.outputs[home[self.producer]] + self.output
        links = np.unique(to * self.outputs[-1] + source, return_inverse=True)[1]
        return int(self.price[np.bincount(links, self.traffic).astype(int)].sum())


def _anneal(
    home: np.ndarray, blocks: Sequence[Block], sizes: np.ndarray, capacity: int, wiring: _Wiring
) -> np.ndarray:
    """Move and exchange streams among like units, so that few links carry much."""
    peers: dict[Block, list[int]] = defaultdict(list)
    for k, block in enumerate(blocks):
        peers[block].append(k)
    movable = [(k, group) for group in peers.values() for k in group if len(set(home[group])) > 1]
    # Only `random()` is promised to give the same numbers in every version of Python.
    chance, cost = random.Random(0).random, wiring.cost(home)
    for move in range(_MOVES if movable else 0):
        stream, group = movable[int(chance() * len(movable))]
        other, trial = group[int(chance() * len(group))], home.copy()
        trial[stream] = home[other]
        if chance() < 0.5:
            trial[other] = home[stream]
        loads = np.bincount(trial, sizes, home.max() + 1)[home[[stream, other]]]
        if home[stream] != home[other] and 0 < loads.min() <= loads.max() <= capacity:
            rise = wiring.cost(trial) - cost
            if rise <= 0 or chance() < exp(-rise / (_HEAT * (1 - move / _MOVES))):
                home, cost = trial, cost + rise
    return home
