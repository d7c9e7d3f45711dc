"""Which weights each transfer meets. That follows from the commands and the reports' places."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ..description.lanes import Integers
from ..description.ports import Command
from ..description.spec import Spec
from ..rank.rule import core_rule
from .stream import weights_age, weights_interval

W = TypeVar("W")


class Order(NamedTuple):
    """A report that is to make weights."""

    report: int
    """Its number in this run."""
    stream: int
    filled: bool
    """Whether the window has filled since the stream's last restart."""


@dataclass
class _Stream(Generic[W]):
    """What holds for one stream since its last restart. Times count its own transfers."""

    start: int = 0
    """The time of the first transfer of this run."""
    free_from: int = 0
    vectors: int = 0
    """The data transfers before this run."""
    active: W | None = None
    latest: W | None = None
    due: deque[tuple[int, W]] = field(default_factory=deque)


class Timetable(Generic[W]):
    """Follows the transfers to a core, a run of them at a time. W is any form of the weights."""

    def __init__(self, spec: Spec, initial: W) -> None:
        self._initial, self._age, self._interval = (
            initial,
            weights_age(spec),
            weights_interval(spec),
        )
        self._fill = core_rule(spec).fill
        self._streams = [_Stream[W]() for _ in range(spec.stream_count)]
        self.turn = 0
        """The stream of the next transfer."""

    def run(
        self, command: Integers, after: Integers, make: Callable[[Order, W | None], W]
    ) -> list[tuple[slice, W]]:
        """Every transfer once, in slices that each meet one W.

        Report k was taken after the transfer `after[k]`. `make` gives the weights of an order,
        from the stream's previous ones if it has any.
        """
        count, spans = len(self._streams), []
        reports: dict[int, dict[int, int]] = defaultdict(dict)
        for number, position in enumerate(after.tolist()):
            reports[position % count][position // count] = number
        for first in range(min(count, len(command))):
            stream = (self.turn + first) % count
            for start, end, weights in self._follow(
                stream, command[first::count], reports[first], make
            ):
                if start < end:
                    spans.append(
                        (slice(first + start * count, first + end * count, count), weights)
                    )
        self.turn = (self.turn + len(command)) % count
        return spans

    def _follow(
        self,
        stream: int,
        command: Integers,
        reports: dict[int, int],
        make: Callable[[Order, W | None], W],
    ) -> Iterator[tuple[int, int, W]]:
        """The same for one stream's own transfers, as ranges of them."""
        state, done = self._streams[stream], 0
        vectors = np.cumsum(command == Command.DATA).tolist()
        restarts = set(np.flatnonzero(command == Command.RESTART).tolist())
        for k in sorted(restarts | reports.keys()):
            if k in restarts:
                yield from self._spans(state, done, k + 1)
                state, done = _Stream[W](start=-k - 1, vectors=-vectors[k]), k + 1
            elif (now := state.start + k) >= state.free_from:
                order = Order(reports[k], stream, state.vectors + vectors[k] >= self._fill)
                state.latest, state.free_from = make(order, state.latest), now + self._interval
                state.due.append((now + self._age, state.latest))
        yield from self._spans(state, done, len(command))
        state.start, state.vectors = state.start + len(command), state.vectors + vectors[-1]
        self._streams[stream] = state

    def _spans(self, state: _Stream[W], start: int, end: int) -> Iterator[tuple[int, int, W]]:
        while True:
            change = min(end, state.due[0][0] - state.start) if state.due else end
            yield start, change, self._initial if state.active is None else state.active
            if change == end:
                return
            start, state.active = change, state.due.popleft()[1]
