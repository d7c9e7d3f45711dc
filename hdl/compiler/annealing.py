"""Simulated annealing, with the same answer on every machine and in every version of Python."""

import random
from collections.abc import Callable, Sequence
from math import exp
from typing import NamedTuple, TypeVar

T = TypeVar("T")


class Chance:
    """Random choices made from `random()` alone, whose sequence Python promises to keep."""

    def __init__(self) -> None:
        self.fraction = random.Random(0).random

    def below(self, count: int) -> int:
        return int(self.fraction() * count)

    def among(self, options: Sequence[T]) -> T:
        return options[self.below(len(options))]


class Move(NamedTuple):
    """A change that has been made on trial."""

    rise: float
    """What it adds to the cost."""
    undo: Callable[[], object]


def anneal(
    trials: int, attempt: Callable[[Chance], Move | None], heat: Callable[[float], float]
) -> None:
    """Keep each move that lowers the cost, and now and then one that raises it.

    `attempt` makes a random move if it can. `heat` is given the share of the trials that is left,
    and returns the rise that is then kept with a probability of 1/e.
    """
    chance = Chance()
    for trial in range(trials):
        temperature = heat(1 - trial / trials)
        move = attempt(chance)
        if move is None or move.rise <= 0:
            continue
        if not temperature or chance.fraction() >= exp(-move.rise / temperature):
            move.undo()
