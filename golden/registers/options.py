"""Which cores have a timer for their reports, and which a λ that can be set."""

from math import ceil, log2
from typing import TYPE_CHECKING

from ..description.variants import RANK_R_ALGORITHMS

if TYPE_CHECKING:
    from ..description.spec import Spec

_FIXED_INTERVAL = 64
"""A round number of updates, in which the largest core has time to send a report."""


def has_timer(spec: "Spec") -> bool:
    """A bus has no `tlast` with which to ask for reports."""
    return spec.registers or spec.bus_width is not None


def first_interval(spec: "Spec") -> int:
    """The timer's interval after `rst`, which only registers can change. 0 stops it.

    It runs where nothing else could ask for a report. With registers, it runs only in a core that
    cleans samples, since without reports that would pass them on as they came.
    """
    if not (spec.apply if spec.registers else spec.bus_width):
        return 0
    return 1 if spec.integrate else _FIXED_INTERVAL


def longest_packet(spec: "Spec") -> int:
    """The most words in a packet of a bus, on a stream with a word for each input transfer."""
    return spec.transfers_per_step if spec.integrate else _FIXED_INTERVAL


def longest_window(spec: "Spec") -> int | None:
    """The k for which λ = 1 - 2^-k is no less than the `Spec`'s, if a register sets k."""
    if not spec.registers or spec.forget == 1 or spec.algorithm in RANK_R_ALGORITHMS:
        return None
    return ceil(-log2(1 - spec.forget))
