"""The period and the schedule of the array's update."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from ....golden.dataflow.program import report_formats
from ....golden.programs import program
from ....golden.stages.array import ArrayStage
from ....golden.streams.link import Link
from ....golden.tracking import CYCLES_A_FOLD, Tracking
from ...compiler.banks import BankedTracer, Load, Store
from ...compiler.depth import DEPTHS, deepen
from ...compiler.forwarding import forward
from ...compiler.graph import Operation, UpdateTracer
from ...compiler.recorder import record, snapshot_count
from ...compiler.replicas import replicate
from ...compiler.schedule import Dependencies, Schedule
from ...compiler.schedulers import interleaved, swept
from ...compiler.throughput import for_throughput, within_dsps
from .tap import tap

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
_LARGEST_DEEP = 32
"""The size up to which an array may be deep. A larger one is short of flip-flops as it is."""
_SERIAL_CYCLES_A_FOLD = 128
"""As `CYCLES_A_FOLD`, for the fastest array without multipliers: a pass takes a cycle a bit."""


class _Sharing(NamedTuple):
    """The streams whose state an array keeps, and the least updates between two of one stream."""

    streams: int
    apart: int

    @classmethod
    def of(cls, stage: ArrayStage) -> "_Sharing":
        link = stage.input
        return cls(link.streams, link.streams if link.in_turn else link.apart)


class _Loop(NamedTuple):
    """The feedback loop, in cycles."""

    linked: int
    """With a cycle for each link."""
    least: int
    """With forwarding, if the core may use it."""
    margin: int
    """What an unfolded core takes besides, so that operations can take turns on a unit."""


@lru_cache(maxsize=64)
def _loop_of(tracking: Tracking, sharing: _Sharing, dsps: int | None) -> _Loop:
    """Only a core whose rate is that of its loop forwards results.

    For any other, a tenth of the loop is the margin that saves most units. A cell that takes
    several cycles an operation keeps others waiting longer, and so adds to it. That term and the
    floor of 2 were chosen by trial.
    """
    operations = within_dsps(_tracer(tracking, sharing).operations(), dsps)
    linked = Dependencies(operations).loop()
    if not tracking.step and sharing.streams == 1 and not tracking.rank:
        least = Dependencies(forward(operations)).loop()
        if least <= _WORTH_FORWARDING * linked:
            return _Loop(linked, least, least // _CYCLES_A_SPARE)
    slowest = max((o.block.interval for o in operations if o.row >= 0), default=1)
    return _Loop(linked, linked, _margin(linked) + 2 * (slowest - 1))


def _margin(loop: int) -> int:
    return max(2, loop // 10)


def _loop(stage: ArrayStage, turns: int | None = None) -> _Loop:
    """That of an array with the same loops that is quick to trace, perhaps with other turns."""
    small = replace(stage.tracking, size=program(stage.tracking).loop_size)
    sharing = _Sharing(turns, turns) if turns else _Sharing.of(stage)
    return _loop_of(small, sharing, stage.pacing.rotator_dsps)


def _tracer(tracking: Tracking, sharing: _Sharing) -> UpdateTracer:
    return BankedTracer(tracking, *sharing) if sharing.streams > 1 else UpdateTracer(tracking)


def loop_cycles(stage: ArrayStage) -> int:
    """The least period that the feedback loop allows. Streams that take turns share the loop."""
    return _loop(stage).least


@lru_cache(maxsize=16)
def least_cycles(stage: ArrayStage) -> int:
    """`loop_cycles`, or more for a large array if one of its loops is longer than a small one's."""
    (linked, least, _), tracking = _loop(stage), stage.tracking
    if tracking.size > program(tracking).loop_size:
        operations = _tracer(tracking, _Sharing.of(stage)).operations()
        operations = within_dsps(operations, stage.pacing.rotator_dsps)
        dependencies = Dependencies(forward(operations) if least < linked else operations)
        while not dependencies.earliest(least):
            least += 1
    return least


def period(stage: ArrayStage) -> int:
    """Cycles an update. Unless they are given, streams that take turns leave them as they are."""
    fold, cycles, _ = stage.pacing
    if cycles:
        return cycles
    apart = _Sharing.of(stage).apart
    _, least, margin = _loop(stage) if apart == 1 else _loop(stage, turns=1)
    # Behind an integrator nothing is forwarded, and the margin covers the loops of any size.
    if fold == apart == 1 and not stage.tracking.step:
        return max(least + margin, least_cycles(stage))
    return fold * (least + margin)


def snapshots(stage: ArrayStage) -> int:
    return snapshot_count(stage.reports.length, period(stage), _Sharing.of(stage).apart)


def folded(tracking: Tracking, fold: int) -> Tracking:
    """With its inner products cut into the passes that a fold has time for."""
    return replace(tracking, slack=(fold, CYCLES_A_FOLD * fold))


def _traced(stage: ArrayStage) -> Tracking:
    """With turns or given cycles, the update is cut to fit its period exactly."""
    tracking, apart = stage.tracking, _Sharing.of(stage).apart
    if apart == 1 and stage.pacing.cycles is None:
        return folded(tracking, stage.pacing.fold)
    cycles = period(stage)
    if tracking.variant.multipliers:
        return replace(tracking, slack=(cycles * apart // CYCLES_A_FOLD, cycles))
    operations = cycles // tracking.formats.basis.bits
    return replace(tracking, slack=(cycles * apart // _SERIAL_CYCLES_A_FOLD, operations))


def _on_cells(stage: ArrayStage, tracer: UpdateTracer) -> list[Operation]:
    apart, dsps, cycles = _Sharing.of(stage).apart, stage.pacing.rotator_dsps, period(stage)
    if apart == 1:
        own_diagonal = stage.tracking.size >= _OWN_DIAGONAL and cycles < _loop(stage).linked
        return within_dsps(tracer.operations(), dsps, own_diagonal)
    # There is slack for slower cells if half of the streams would be enough for this period.
    slack = _loop(stage, apart // 2).least <= cycles
    return for_throughput(within_dsps(tracer.operations(), dsps), cycles, slack)


def update_operations(stage: ArrayStage) -> list[Operation]:
    """The arithmetic of an update without its report, on the cells that the array will have."""
    return _on_cells(stage, UpdateTracer(_traced(stage)))


def depths(stage: ArrayStage) -> Iterator[int]:
    """Those at which the loop still closes with its least margin, the greatest first.

    An array has none if it makes an update for each vector of a single stream, since it goes at the
    rate of its loop. Nor does one with an update in every cycle, whose control has no cycle to
    spare, or one with a cell that takes several cycles, which would set the clock in any case.
    """
    tracking, sharing, cycles = stage.tracking, _Sharing.of(stage), period(stage)
    is_single = not tracking.step and sharing.streams == 1
    if is_single or cycles == 1 or tracking.size > _LARGEST_DEEP:
        return
    operations = _on_cells(stage, _tracer(_traced(stage), sharing))
    if any(operation.block.interval > 1 for operation in operations):
        return
    for depth in reversed(DEPTHS):
        if Dependencies(deepen(operations, depth)).closes(cycles - _margin(0) / sharing.apart):
            yield depth


def keeps_its_units(stage: ArrayStage, depth: int) -> bool:
    """Whether it has no more units of arithmetic at `depth` than at 0.

    A loop without its whole margin may force some more. So may that of streams that take turns,
    whose units are so full that an operation may wait for most of a period.
    """

    def units(depth: int) -> int:
        return sum(not isinstance(block, Load | Store) for block in schedule(stage, depth).units)

    found = schedule(stage, depth)
    with_margin = found.period - _margin(found.period)
    if _Sharing.of(stage).apart == 1 and Dependencies(found.operations).closes(with_margin):
        return True
    uses = Counter(o.block for o in found.operations if not isinstance(o.block, Load | Store))
    fewest = sum(-(-count // found.period) for count in uses.values())
    return units(depth) <= fewest or units(depth) <= units(0)


def schedule(stage: ArrayStage, depth: int = 0) -> Schedule:
    """It is the same whatever the tags and the commands on the array's input are."""
    link = stage.input
    turns = {"streams": link.streams, "in_turn": link.in_turn, "apart": link.apart}
    plain = Link(link.format, link.channels, **turns)
    return _schedule(replace(stage, input=plain), depth)


@lru_cache(maxsize=8)
def _schedule(stage: ArrayStage, depth: int) -> Schedule:
    tracking, cycles = _traced(stage), period(stage)
    algorithm, tracer = program(tracking), _tracer(tracking, _Sharing.of(stage))
    tracer.step("snapshot for a report")
    report, formats = algorithm.report(tracer, tracer.state), report_formats(algorithm)
    record(tracer, report, formats, cycles, snapshots(stage))
    if stage.tap is not None:
        tracer.step("tap")
        tap(tracer, report, formats, stage.tap, every_update=tracking.updates_per_step == 1)
    operations = replicate(deepen(_on_cells(stage, tracer), depth), cycles)
    if stage.input.streams > 1:
        found = interleaved(operations, cycles)
    else:
        linked, least, _ = _loop(stage)
        found = swept(operations, cycles, forwarding=least < linked)
    found = found.with_staged_links() if depth else found
    return replace(found.without_idle_units(), watched=tracer.watched())


def last_cycle(stage: ArrayStage, depth: int) -> int:
    """The cycle of an update by which its snapshot is written and its overflows are in."""
    return schedule(stage, depth).length + 3
