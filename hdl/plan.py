"""From a `Spec` to the schedule of the array's update."""

from dataclasses import replace
from functools import lru_cache

from ..golden import Spec
from ..golden.dataflow.program import report_formats
from ..golden.programs import program
from .compiler.graph import UpdateTracer
from .compiler.schedule import Dependencies, Schedule
from .compiler.schedulers import swept, tiled
from .reports.recorder import record
from .reports.tap import tap

_LARGE = 1000
"""Operations from which a core's links span a chip. Folded, it has cycles to spare for them.

It is a round number just under the 1,095 operations of `urv` at n = 16. At fold 2, that core has
256 links if swept and 349 if tiled, with 41 and 40 units. At n = 8, sweeping saves only 8 links of
111, and makes an update last 95 cycles in place of 56. No size between them was compared.
"""


@lru_cache(maxsize=64)
def _loop_and_margin(spec: Spec) -> tuple[int, int]:
    operations = UpdateTracer(spec, program(spec)).operations()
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
    return _loop_and_margin(replace(spec, size=program(spec).loop_size, fold=1, tap=None))


def loop_cycles(spec: Spec) -> int:
    return _unfolded(spec)[0]


def period(spec: Spec) -> int:
    """Cycles an update."""
    return spec.fold * sum(_unfolded(spec))


@lru_cache(maxsize=4)
def plan(spec: Spec) -> Schedule:
    algorithm = program(spec)
    tracer = UpdateTracer(spec, algorithm)
    tracer.step("snapshot for a report")
    report, formats = algorithm.report(tracer, tracer.state), report_formats(algorithm)
    record(tracer, report, formats, period(spec))
    if spec.tap is not None:
        tracer.step("tap")
        tap(tracer, report, formats, spec.tap)
    operations = tracer.operations()
    pipelined_links = spec.fold > 1 and len(operations) >= _LARGE
    found = (pipelined_links and swept(operations, period(spec))) or tiled(operations, period(spec))
    return replace(found, watched=tracer.watched())


def last_cycle(spec: Spec) -> int:
    """The cycle of an update by which its snapshot is written and its overflows are in."""
    return plan(spec).length + 3
