"""The interface between an algorithm and whatever runs it."""

from collections.abc import Mapping
from typing import Protocol

import numpy as np

from .blocks.block import Values
from .formats import Format
from .machine import Machine

State = dict[str, np.ndarray]
Fields = Mapping[str, Values]


class Program(Protocol):
    """One update and one report of a tracker, as calls on a `Machine`."""

    @property
    def channels(self) -> int:
        """The samples in a transfer."""
        ...

    @property
    def report_formats(self) -> list[Format]:
        """The values in one transfer of a report. The first is real, and is sorted by."""
        ...

    def initial(self) -> State:
        """The state after a reset."""
        ...

    def update(self, m: Machine, state: State, samples: np.ndarray, agenda: Fields) -> State:
        """The state after one transfer. Refine and restart transfers bring zeros."""
        ...

    def report(self, m: Machine, state: State) -> np.ndarray:
        """A row of values for each transfer of the report, in any order."""
        ...
