"""What the array takes: a transfer decoded, or a row that an earlier stage has made."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .ports import Command, Integers, Transfers, has_samples
from .spec import Spec


class Request(NamedTuple):
    """One update of the array."""

    lanes: Integers
    """The parts of the row's entries, in the format `Formats.row`."""
    forget: bool = False
    restart: bool = False
    report: bool = False
    clipped: bool = False
    """Whether a sample behind the row was too large for the core."""


def accept(spec: Spec, transfers: Transfers) -> tuple[Integers, NDArray[np.bool_]]:
    """The lanes as the core takes them, and whether each transfer had one that was too large."""
    sample = spec.formats.sample
    lanes = np.where(has_samples(spec, transfers.command)[:, None], transfers.data, 0)
    clipped = np.clip(lanes, sample.lowest, sample.highest)
    return clipped, (clipped != lanes).any(axis=1)


def direct_requests(spec: Spec, transfers: Transfers) -> Iterator[Request]:
    """An update for each transfer."""
    lanes, too_large = accept(spec, transfers)
    for k, command in enumerate(transfers.command.tolist()):
        restart = command >= Command.RESTART
        yield Request(lanes[k], command == Command.DATA, restart, transfers.last[k], too_large[k])
