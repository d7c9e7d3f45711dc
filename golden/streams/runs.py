"""What the stages' models hand each other: a run of transfers on a link, or of packets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from .lanes import Flags, Integers
from .link import Command

Chosen = slice | np.ndarray


@dataclass(frozen=True, eq=False)
class Samples:
    """K transfers on a `Link`."""

    lanes: np.ndarray
    """K x `Link.lanes` integers. In a float reference, K x the numbers, with full scale 1."""
    command: Integers
    report: Flags
    """Whether each asks for a report at the end of its step."""
    clipped: Flags
    """Whether a sample behind each was too large for the core."""
    stream: Integers
    origin: Integers
    """The input transfer of this run that each follows from."""

    def __len__(self) -> int:
        return len(self.lanes)

    def __getitem__(self, chosen: Chosen) -> Self:
        return type(self)(*(values[chosen] for values in vars(self).values()))

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([vars(part)[k] for part in parts]) for k in vars(parts[0])))

    @property
    def has_vector(self) -> Flags:
        return (self.command == Command.DATA) | (self.command == Command.APPLY)

    def vectors_between_restarts(self) -> list[Integers]:
        """The places of the vectors before the first restart, and of those after each."""
        places = np.flatnonzero(self.has_vector)
        restarts = np.flatnonzero(self.command == Command.RESTART)
        return np.split(places, np.searchsorted(places, restarts))

    @property
    def tracked(self) -> Self:
        """Without the vectors that are only to be applied."""
        seen = self.command != Command.APPLY
        return self if seen.all() else self[seen]


@dataclass(frozen=True, eq=False)
class Results:
    """K packets for a `Port`."""

    lanes: np.ndarray
    """K x transfers x lanes integers. In a float reference, K of whatever a packet stands for."""
    origin: Integers
    """The input transfer of this run that made each due."""
    tags: Mapping[str, np.ndarray] = field(default_factory=dict)
    """K values of each sideband. A model leaves out `stream`, and `count`, which numbers the
    packets of all streams from the reset on. Later stages find both here."""

    def __len__(self) -> int:
        return len(self.origin)

    def __getitem__(self, chosen: Chosen) -> Self:
        tags = {name: values[chosen] for name, values in self.tags.items()}
        return type(self)(self.lanes[chosen], self.origin[chosen], tags)

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        tags = {name: np.concatenate([p.tags[name] for p in parts]) for name in parts[0].tags}
        lanes, origin = (np.concatenate([vars(p)[k] for p in parts]) for k in ("lanes", "origin"))
        return cls(lanes, origin, tags)

    @property
    def stream(self) -> Integers:
        return self.tags["stream"]

    def tagged(self, **tags: np.ndarray) -> Self:
        return replace(self, tags={**self.tags, **tags})

    def after(self, samples: Samples) -> Integers:
        """For each packet, the place in `samples` of the transfer that made it due."""
        return np.searchsorted(samples.origin, self.origin)


Run = Samples | Results


def data_run(lanes: np.ndarray, origin: Integers | None = None) -> Samples:
    """Transfers of one stream that are all data, and ask for nothing."""
    origin = np.arange(len(lanes)) if origin is None else origin
    return Samples(lanes, 0 * origin, origin < 0, origin < 0, 0 * origin, origin)


def places_by_stream(stream: Integers) -> dict[int, Integers]:
    """Where each stream's entries lie in a run."""
    order = np.argsort(stream, kind="stable")
    found, starts = np.unique(stream[order], return_index=True)
    return dict(zip(found.tolist(), np.split(order, starts[1:]), strict=False))
