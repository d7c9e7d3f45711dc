"""From a `Spec` to the schedule of the array's update."""

from dataclasses import replace
from functools import lru_cache

from ..golden import Spec
from ..golden.dataflow.program import report_formats
from ..golden.programs import program
from .compiler.banks import BankedTracer
from .compiler.graph import Operation, UpdateTracer
from .compiler.replicas import replicate
from .compiler.schedule import Dependencies, Schedule
from .compiler.schedulers import interleaved, swept, tiled
from .compiler.throughput import for_throughput
from .reports.recorder import record, snapshot_count
from .reports.tap import tap

_LARGE = 1000
"""Operations from which a core's links span a chip. Folded, it has cycles to spare for them.

It is a round number just under the 1,095 operations of `urv` at n = 16. At fold 2, that core has
256 links if swept and 349 if tiled, with 41 and 40 units. At n = 8, sweeping saves only 8 links of
111, and makes an update last 95 cycles in place of 56. No size between them was compared.
"""
_LOOP_OPTIONS = (
    "width",
    "extra_bits",
    "forget",
    "rows",
    "levels",
    "integrate",
    "streams",
    "registers",
    "dc_block",
)
"""What a core's feedback loops depend on, besides its variant, its size and its rank."""


@lru_cache(maxsize=64)
def _loop_and_margin(spec: Spec) -> tuple[int, int]:
    operations = _tracer(spec).operations()
    loop = Dependencies(operations).loop()
    slowest = max((o.block.interval for o in operations if o.row >= 0), default=1)
    return loop, max(2, loop // 10) + 2 * (slowest - 1)


def _unfolded(spec: Spec) -> tuple[int, int]:
    """The feedback loop, and a margin in which operations that share a unit take turns.

    More than a tenth of the loop saves the default core no unit. With margins of 0, 1, 3 and 6
    cycles on its loop of 33, that core takes 73, 29, 25 and 25 units. A cell that takes several
    cycles an operation keeps others waiting longer, and so adds to the margin. That term and the
    floor of 2 were chosen by trial.
    """
    return _loop_and_margin(replace(_small(spec), streams=None))


def _small(spec: Spec) -> Spec:
    """A core that has the loops of `spec`'s, and is quick to trace. It has no further stages."""
    options = {option: getattr(spec, option) for option in _LOOP_OPTIONS}
    return Spec.of(spec.variant, size=program(spec).loop_size, rank=spec.tracked_rank, **options)


def _tracer(spec: Spec) -> UpdateTracer:
    return (BankedTracer if spec.stream_count > 1 else UpdateTracer)(spec, program(spec))


def loop_cycles(spec: Spec) -> int:
    """The least period that the feedback loop allows. Streams share the loop among them."""
    return _loop_and_margin(_small(spec))[0]


@lru_cache(maxsize=16)
def least_cycles(spec: Spec) -> int:
    """`loop_cycles`, or more for a large array if one of its loops is longer than a small one's."""
    least = loop_cycles(spec)
    if spec.size > program(spec).loop_size:
        dependencies = Dependencies(_tracer(replace(spec, fold=1, cycles=None)).operations())
        while not dependencies.earliest(least):
            least += 1
    return least


def period(spec: Spec) -> int:
    """Cycles an update. Unless they are given, streams leave them as they are."""
    return spec.cycles or spec.fold * sum(_unfolded(spec))


def folding(spec: Spec) -> float:
    """The period, as a multiple of that of an unfolded core."""
    return period(spec) / sum(_unfolded(spec))


def snapshots(spec: Spec) -> int:
    return snapshot_count(program(spec).report_length, period(spec), spec.stream_count)


def _paced(spec: Spec) -> Spec:
    """`spec` as it is traced. With streams, the update is cut to fit its period exactly."""
    return replace(spec, fold=1, cycles=period(spec)) if spec.stream_count > 1 else spec


def _on_cells(spec: Spec, operations: list[Operation]) -> list[Operation]:
    if spec.stream_count == 1:
        return operations
    # There is slack for slower cells if half of the streams would be enough for this period.
    slack = loop_cycles(replace(_small(spec), streams=spec.stream_count // 2)) <= period(spec)
    return for_throughput(operations, period(spec), slack)


def update_operations(spec: Spec) -> list[Operation]:
    """The arithmetic of an update without its report, on the cells that the core will have."""
    return _on_cells(spec, UpdateTracer(_paced(spec), program(_paced(spec))).operations())


@lru_cache(maxsize=4)
def plan(spec: Spec) -> Schedule:
    algorithm, tracer, cycles = program(_paced(spec)), _tracer(_paced(spec)), period(spec)
    tracer.step("snapshot for a report")
    report, formats = algorithm.report(tracer, tracer.state), report_formats(algorithm)
    record(tracer, report, formats, cycles, snapshots(spec))
    if spec.tap is not None:
        tracer.step("tap")
        tap(tracer, report, formats, spec.tap)
    operations = replicate(_on_cells(spec, tracer.operations()), cycles)
    if spec.stream_count > 1:
        found = interleaved(operations, cycles)
    else:
        pipelined_links = folding(spec) >= 2 and len(operations) >= _LARGE
        found = (pipelined_links and swept(operations, cycles)) or tiled(operations, cycles)
    return replace(found.without_idle_units(), watched=tracer.watched())


def last_cycle(spec: Spec) -> int:
    """The cycle of an update by which its snapshot is written and its overflows are in."""
    return plan(spec).length + 3
