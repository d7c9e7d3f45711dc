"""Listeners: the stages that hear a core's reports on their way out, and send a stream each."""

from collections.abc import Callable
from typing import Protocol

from .description.axis import Packets
from .description.ports import Integers, Transfers
from .description.spec import Spec
from .spectrum.model import Spectrum


class Listener(Protocol):
    def run(self, transfers: Transfers, reports: Packets, after: Integers) -> Packets:
        """What the stage sends for a run of transfers. It keeps its state between calls.

        Report k was taken after the transfer numbered `after[k]` in this run.
        """
        ...


LISTENERS: dict[str, Callable[[Spec], Listener]] = {"spectrum": Spectrum}
"""By the name of the stream that each sends. A core has those whose streams it has."""
