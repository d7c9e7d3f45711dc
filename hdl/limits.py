"""The cores that are too large to generate. The software models have no such limit.

Scheduling takes longer with the *operations*, the uses of a cell in an update and its report.
A larger fold leaves it more room, and so shortens it. docs/reference/options.md has the times.
"""

from dataclasses import replace
from functools import lru_cache
from math import ceil

from ..golden import InputError, Spec
from ..golden.description.pacing import MAX_CYCLES
from ..golden.description.spec import MAX_FOLD, check_spec
from ..golden.programs import program
from .compiler.graph import UpdateTracer
from .plan import least_cycles, period

_MOST_OPERATIONS = {"matrix": 30_000, "angles": 16_000}
"""Of an unfolded core, by its basis. A folded one may have √fold times as many."""
_ALWAYS_SMALL = 16
"""Up to this size no core comes near a limit, so its operations need no counting."""


def check_buildable(spec: Spec) -> None:
    """Refuse what is no `Spec`, a period shorter than the loop, or too long a generation."""
    check_spec(spec)
    check_cycles(spec)
    if spec.size <= _ALWAYS_SMALL or (fold := _least_fold(spec)) <= 1:
        return
    option, given, least, most = "--fold", spec.fold, fold, MAX_FOLD
    if spec.cycles is not None:
        option, given, most = "--cycles", spec.cycles, MAX_CYCLES
        least = fold * period(replace(spec, cycles=None))
    if given < least:
        remedies = [f"{option} {least} or more"] * (least <= most)
        remedies += ["--basis matrix"] * (spec.basis != "matrix") + ["a smaller --size"]
        raise InputError(
            f"this core would take too long to generate at {option} "
            f"{given}; give {', or '.join(remedies)}"
        )


def check_cycles(spec: Spec) -> None:
    if (cycles := spec.cycles) is not None and cycles < (least := least_cycles(spec)):
        streams = "" if spec.integrate else f", or {'more ' * bool(spec.streams)}--streams"
        raise InputError(
            f"--cycles {cycles} is too few for this core's feedback loop to close; "
            f"give --cycles {least} or more{streams}"
        )


@lru_cache(maxsize=16)
def _least_fold(spec: Spec) -> int:
    spec = replace(spec, cycles=None)
    tracer = UpdateTracer(spec, program(spec))
    program(spec).report(tracer, tracer.state)
    return ceil((len(tracer.operations()) / _MOST_OPERATIONS[spec.basis]) ** 2)
