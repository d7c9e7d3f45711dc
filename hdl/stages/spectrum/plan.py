"""How much hardware the spectrum needs to keep the golden model's pace."""

from functools import lru_cache
from math import ceil
from typing import NamedTuple

import numpy as np

from ....golden import InputError
from ....golden.formats import FLAG, index_format
from ....golden.plural import counted
from ....golden.stages.spectrum import SpectrumStage
from ....golden.stages.spectrum.interval import MOST_LANES, spectrum_cycles
from ....golden.stages.spectrum.music import ARRAY_LIMITS, ArrayLimits, Music
from ...compiler.depth import deepen
from ...compiler.graph import ControlField, Operation, Tracer
from ...compiler.schedule import Schedule
from ...plan import Paced
from ...reports.runner import SLOT, ReportRunner, fetch_own, hand_on, periods, scheduled
from ..rank.hardware import SLOTS, trace_detection

_SPARE_CYCLES = 64
"""Of a spectrum's cycles, so many lie after the end of its scan, at the least."""


class ScanPlan(NamedTuple):
    lanes: int
    """The vectors that are correlated side by side."""
    passes: int
    """How often each steering vector is read for all of them."""
    cycles: int
    """From the start of one spectrum to that of the next, at the least."""


def _allowed(spectrum: Paced[SpectrumStage]) -> int:
    """The mean cycles between two reports that get a spectrum, if the input runs at its full rate.

    Streams make the interval take so many times longer, but each brings a report in it. Behind an
    FFT the samples come no faster than at their own rate.
    """
    stage = spectrum.stage
    at_own_rate = stage.interval * stage.frames.cycles // stage.input.streams if stage.frames else 0
    return max(stage.interval * spectrum.pace.cycles, at_own_rate)


def scan_plan(spectrum: Paced[SpectrumStage]) -> ScanPlan:
    """The fewest lanes that are done in time."""
    tracking, grid = spectrum.stage.count.tracking, spectrum.stage.view.grid
    for lanes in range(1, MOST_LANES + 1):
        if (cycles := spectrum_cycles(tracking, grid, lanes)) <= _allowed(spectrum):
            return ScanPlan(lanes, ceil(tracking.highest_rank / lanes), cycles)
    raise _too_fast(spectrum)


def _fetch_limits(tracer: Tracer, music: Music) -> ArrayLimits:
    """Those of the report's stream, from ROMs if the streams have their own."""
    if len(music.limits) == 1:
        return music.limits[0]
    columns = zip(ArrayLimits._fields, ARRAY_LIMITS, np.transpose(music.limits), strict=True)
    return ArrayLimits._make(fetch_own(tracer, *column) for column in columns)


def preparing(stage: SpectrumStage) -> list[Operation]:
    """The operations that count a report's sources, and hand on what its scan needs."""
    tracer, music = Tracer(), stage.music
    detection = trace_detection(tracer, stage.reports, music.counting)
    made = music.prepare(tracer, detection, ControlField("rank"), _fetch_limits(tracer, music))
    formats, slot = music.formats, (index_format(SLOTS), SLOT)
    tracer.step("results")
    summary = zip(made.summary._fields, formats.summary, made.summary, strict=True)
    hand_on(tracer, "summary", slot=slot, **{name: (f, value) for name, f, value in summary})
    faint = {} if made.is_faint is None else {"is_faint": (FLAG, made.is_faint)}
    hand_on(
        tracer,
        "component",
        slot=slot,
        number=(index_format(music.vectors), np.arange(music.vectors)),
        is_source=(formats.is_source, made.is_source),
        weight=(formats.weights, made.weights),
        **faint,
    )
    channels = index_format(music.size), np.arange(music.size)
    hand_on(tracer, "channel", slot=slot, number=channels, live=(formats.live, made.live))
    return tracer.operations()


@lru_cache(maxsize=4)
def preparation(spectrum: Paced[SpectrumStage]) -> Schedule:
    """A report holds its slot until it is counted and scanned, and the next but one needs that."""
    depth, between = spectrum.pace.depth, _allowed(spectrum)
    operations = deepen(preparing(spectrum.stage), depth)
    scan = scan_plan(spectrum).cycles - _SPARE_CYCLES
    left = SLOTS * between - scan - spectrum.stage.reports.length
    for cycles in periods(operations, between):
        if ReportRunner.latency(schedule := scheduled(operations, cycles, depth)) <= left:
            return schedule
    raise _too_fast(spectrum)


def backlog(stage: SpectrumStage) -> int:
    """The reports that can wait for a slot.

    All streams may ask in one round. One such round may wait for a slow reader, and the next must
    still find room. A spectrum of all streams together waits for no reader.
    """
    rounds = 2 if stage.stream_tag else 1
    return rounds * stage.input.streams if stage.input.streams > 1 else 0


def _too_fast(spectrum: Paced[SpectrumStage]) -> InputError:
    stage, cycles = spectrum.stage, spectrum.pace.cycles
    if stage.input.step:
        return InputError(
            "--spectrum cannot keep up with so short a step; give a longer --integrate"
        )
    least = ceil(
        spectrum_cycles(stage.count.tracking, stage.view.grid, MOST_LANES) / stage.interval
    )
    return InputError(
        f"--spectrum cannot keep up with an update in {counted(cycles, 'cycle')}; "
        f"give --cycles {max(least, cycles + 1)} or more"
    )
