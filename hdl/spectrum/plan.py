"""How much hardware the spectrum needs to keep the golden model's pace."""

from math import ceil
from typing import NamedTuple

from ...golden import InputError, Spec
from ...golden.spectrum.pace import MOST_LANES, spectrum_cycles, spectrum_interval
from ..plan import period

SLOTS = 2
"""One report is scanned while the next waits, and one spectrum is sent while the next is made."""


class SpectrumPlan(NamedTuple):
    lanes: int
    """The vectors that are correlated side by side."""
    passes: int
    """How often each steering vector is read for all of them."""
    cycles: int
    """From the start of one spectrum to that of the next, at the least."""


def spectrum_plan(spec: Spec) -> SpectrumPlan:
    """The fewest lanes that are done in time when the input runs at its full rate."""
    allowed = spectrum_interval(spec) * (1 if spec.integrate else period(spec))
    for lanes in range(1, MOST_LANES + 1):
        if (cycles := spectrum_cycles(spec, lanes)) <= allowed:
            return SpectrumPlan(lanes, ceil(spec.highest_rank / lanes), cycles)
    raise InputError("--spectrum cannot keep up with so short an update; give more --cycles")
