"""How much hardware the spectrum needs to keep the golden model's pace."""

from functools import lru_cache
from math import ceil
from typing import NamedTuple

import numpy as np

from ...golden import InputError, Ports, Spec
from ...golden.description.formats import index_format
from ...golden.spectrum.model import Music
from ...golden.spectrum.pace import MOST_LANES, spectrum_cycles, spectrum_interval
from ..compiler.graph import Field, Operation, Tracer
from ..compiler.schedule import Schedule
from ..compiler.schedulers import swept
from ..plan import period
from ..rank import SLOTS, trace_census
from ..reports.runner import SLOT, ReportRunner, hand_on, periods

_SPARE_CYCLES = 64
"""Of a spectrum's cycles, so many lie after the end of its scan, at the least."""


class SpectrumPlan(NamedTuple):
    lanes: int
    """The vectors that are correlated side by side."""
    passes: int
    """How often each steering vector is read for all of them."""
    cycles: int
    """From the start of one spectrum to that of the next, at the least."""


def _allowed(spec: Spec) -> int:
    """The cycles between two reports that get a spectrum, when the input runs at its full rate."""
    return spectrum_interval(spec) * (1 if spec.integrate else period(spec))


def spectrum_plan(spec: Spec) -> SpectrumPlan:
    """The fewest lanes that are done in time."""
    for lanes in range(1, MOST_LANES + 1):
        if (cycles := spectrum_cycles(spec, lanes)) <= _allowed(spec):
            return SpectrumPlan(lanes, ceil(spec.highest_rank / lanes), cycles)
    raise _too_fast()


def preparing(spec: Spec) -> list[Operation]:
    """The operations that count a report's sources, and hand on what its scan needs."""
    tracer, music = Tracer(), Music(spec)
    made = music.prepare(tracer, trace_census(tracer, Ports(spec), music.counting), Field("rank"))
    formats, slot = music.formats, (index_format(SLOTS), SLOT)
    tracer.step("results")
    summary = zip(made.summary._fields, formats.summary, made.summary, strict=True)
    hand_on(tracer, "summary", slot=slot, **{name: (f, value) for name, f, value in summary})
    hand_on(
        tracer,
        "component",
        slot=slot,
        number=(index_format(music.vectors), np.arange(music.vectors)),
        is_source=(formats.is_source, made.is_source),
        weight=(formats.weights, made.weights),
    )
    channels = index_format(music.size), np.arange(music.size)
    hand_on(tracer, "channel", slot=slot, number=channels, live=(formats.live, made.live))
    return tracer.operations()


@lru_cache(maxsize=4)
def preparation(spec: Spec) -> Schedule:
    """A report holds its slot until it is counted and scanned, and the next but one needs that."""
    operations, between = preparing(spec), _allowed(spec)
    left = SLOTS * between - spectrum_plan(spec).cycles + _SPARE_CYCLES - Ports(spec).report_length
    for cycles in periods(operations, between):
        if ReportRunner.latency(schedule := swept(operations, cycles, refined=False)) <= left:
            return schedule
    raise _too_fast()


def _too_fast() -> InputError:
    return InputError("--spectrum cannot keep up with so short an update; give more --cycles")
