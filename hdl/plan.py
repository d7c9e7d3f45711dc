"""From a `Spec` to the schedule of the array's update."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from ..golden import Spec
from ..golden.dataflow.program import report_formats
from ..golden.programs import program
from .compiler.banks import BankedTracer
from .compiler.forwarding import forward
from .compiler.graph import Operation, UpdateTracer
from .compiler.replicas import replicate
from .compiler.schedule import Dependencies, Schedule
from .compiler.schedulers import interleaved, swept
from .compiler.throughput import for_throughput, within_dsps
from .reports.recorder import record, snapshot_count
from .reports.tap import tap

_LOOP_OPTIONS = (
    "width",
    "extra_bits",
    "forget",
    "rows",
    "levels",
    "integrate",
    "streams",
    "rotator_dsps",
    "registers",
    "dc_block",
)
"""What a core's feedback loops depend on, besides its variant, its size and its rank."""
_WORTH_FORWARDING = 0.8
"""Forwarding must shorten the loop to this share of its cycles, since it also slows the clock."""
_CYCLES_A_SPARE = 26
"""A forwarded loop gets a spare cycle for every so many of its own, so the shortest get none.

With no margin, the pivots of a long loop all want their cells in the same cycles. Gentleman's core
of 8 channels then takes more than twice the DSPs that it does with four cycles to spare.
"""
_OWN_DIAGONAL = 16
"""The size from which the diagonal keeps plain rotators if slower ones would need forwarding.

Results would have far to go in so large an array, and the diagonal has under a quarter of R's
rotations, so that its rotators add few DSPs.
"""


class _Loop(NamedTuple):
    """The feedback loop, in cycles."""

    linked: int
    """With a cycle for each link."""
    least: int
    """With forwarding, if the core may use it."""
    margin: int
    """What an unfolded core takes besides, so that operations can take turns on a unit."""


@lru_cache(maxsize=64)
def _loop(small: Spec) -> _Loop:
    """Only a core whose rate is that of its loop forwards results.

    For any other, a tenth of the loop is the margin that saves most units. A cell that takes
    several cycles an operation keeps others waiting longer, and so adds to it. That term and the
    floor of 2 were chosen by trial.
    """
    operations = _operations(small, _tracer(small))
    linked = Dependencies(operations).loop()
    if not small.integrate and small.stream_count == 1 and not small.tracked_rank:
        least = Dependencies(forward(operations)).loop()
        if least <= _WORTH_FORWARDING * linked:
            return _Loop(linked, least, least // _CYCLES_A_SPARE)
    slowest = max((o.block.interval for o in operations if o.row >= 0), default=1)
    return _Loop(linked, linked, max(2, linked // 10) + 2 * (slowest - 1))


def _small(spec: Spec) -> Spec:
    """A core that has the loops of `spec`'s, and is quick to trace. It has no further stages."""
    options = {option: getattr(spec, option) for option in _LOOP_OPTIONS}
    return Spec.of(spec.variant, size=program(spec).loop_size, rank=spec.tracked_rank, **options)


def _tracer(spec: Spec) -> UpdateTracer:
    return (BankedTracer if spec.stream_count > 1 else UpdateTracer)(spec, program(spec))


def _operations(spec: Spec, tracer: UpdateTracer) -> list[Operation]:
    return within_dsps(tracer.operations(), spec.rotator_dsps)


def loop_cycles(spec: Spec) -> int:
    """The least period that the feedback loop allows. Streams share the loop among them."""
    return _loop(_small(spec)).least


@lru_cache(maxsize=16)
def least_cycles(spec: Spec) -> int:
    """`loop_cycles`, or more for a large array if one of its loops is longer than a small one's."""
    linked, least, _ = _loop(_small(spec))
    if spec.size > program(spec).loop_size:
        operations = _operations(spec, _tracer(replace(spec, fold=1, cycles=None)))
        dependencies = Dependencies(forward(operations) if least < linked else operations)
        while not dependencies.earliest(least):
            least += 1
    return least


def period(spec: Spec) -> int:
    """Cycles an update. Unless they are given, streams leave them as they are."""
    if spec.cycles:
        return spec.cycles
    _, least, margin = _loop(replace(_small(spec), streams=None))
    if spec.fold == spec.stream_count == 1:
        return max(least + margin, least_cycles(spec))
    return spec.fold * (least + margin)


def snapshots(spec: Spec) -> int:
    return snapshot_count(program(spec).report_length, period(spec), spec.stream_count)


def _paced(spec: Spec) -> Spec:
    """`spec` as it is traced. With streams, the update is cut to fit its period exactly."""
    return replace(spec, fold=1, cycles=period(spec)) if spec.stream_count > 1 else spec


def _on_cells(spec: Spec, tracer: UpdateTracer) -> list[Operation]:
    if spec.stream_count == 1:
        own_diagonal = spec.size >= _OWN_DIAGONAL and period(spec) < _loop(_small(spec)).linked
        return within_dsps(tracer.operations(), spec.rotator_dsps, own_diagonal)
    operations = _operations(spec, tracer)
    # There is slack for slower cells if half of the streams would be enough for this period.
    slack = loop_cycles(replace(_small(spec), streams=spec.stream_count // 2)) <= period(spec)
    return for_throughput(operations, period(spec), slack)


def update_operations(spec: Spec) -> list[Operation]:
    """The arithmetic of an update without its report, on the cells that the core will have."""
    return _on_cells(spec, UpdateTracer(_paced(spec), program(_paced(spec))))


@lru_cache(maxsize=4)
def plan(spec: Spec) -> Schedule:
    algorithm, tracer, cycles = program(_paced(spec)), _tracer(_paced(spec)), period(spec)
    tracer.step("snapshot for a report")
    report, formats = algorithm.report(tracer, tracer.state), report_formats(algorithm)
    record(tracer, report, formats, cycles, snapshots(spec))
    if spec.tap is not None:
        tracer.step("tap")
        tap(tracer, report, formats, spec.tap)
    operations = replicate(_on_cells(spec, tracer), cycles)
    if spec.stream_count > 1:
        found = interleaved(operations, cycles)
    else:
        linked, least, _ = _loop(_small(spec))
        found = swept(operations, cycles, forwarding=least < linked)
    return replace(found.without_idle_units(), watched=tracer.watched())


def last_cycle(spec: Spec) -> int:
    """The cycle of an update by which its snapshot is written and its overflows are in."""
    return plan(spec).length + 3
