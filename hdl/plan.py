"""From a `Spec` to a scheduled graph, and the cycle counts that follow from it."""

from dataclasses import dataclass, replace
from functools import lru_cache

from ..golden import Ports, Spec
from ..golden.program import report_formats
from ..golden.programs import program
from .graph import Tracer
from .recorder import record
from .schedule import Dependencies, Schedule, schedule
from .tap import tap


@dataclass(frozen=True)
class Timing:
    cycles_per_update: int
    """From one input transfer to the next, at best."""
    loop_cycles: int
    """The feedback loop along the diagonal, which no amount of hardware shortens."""
    latency_cycles: int
    """From a transfer with `tlast` to the first transfer of its report, without stalls."""


@lru_cache(maxsize=64)
def _loop_cycles(spec: Spec) -> int:
    return Dependencies(Tracer(spec, program(spec)).operations()).loop()


def loop_cycles(spec: Spec) -> int:
    return _loop_cycles(replace(spec, size=program(spec).loop_size, fold=1, tap=None))


def period(spec: Spec) -> int:
    """Cycles an update: the loop, and room for operations that share a unit to take turns."""
    loop = loop_cycles(spec)
    return spec.fold * (loop + max(6, loop // 8))


@lru_cache(maxsize=4)
def plan(spec: Spec) -> Schedule:
    algorithm = program(spec)
    tracer = Tracer(spec, algorithm)
    report, formats = algorithm.report(tracer, tracer.state), report_formats(algorithm)
    record(tracer, report, formats, period(spec))
    if spec.tap is not None:
        tap(tracer, report, formats, spec.tap)
    return schedule(tracer.operations(), period(spec))


def timing(spec: Spec) -> Timing:
    """The cycle counts of a core, without building it."""
    latency = plan(spec).length + Ports(spec).report_length + 11
    return Timing(period(spec), loop_cycles(spec), latency)
