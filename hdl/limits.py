"""The cores that are too large to generate. The software models have no such limit.

Scheduling takes longer with the *operations*, the uses of a cell in an update and its report.
A larger fold leaves it more room, and so shortens it. docs/reference/options.md has the times.
"""

from functools import lru_cache
from math import ceil

from ..golden import InputError, Spec
from ..golden.description.spec import MAX_FOLD, check_spec
from ..golden.programs import program
from .compiler.graph import UpdateTracer

_MOST_OPERATIONS = {"matrix": 30_000, "angles": 16_000}
"""Of an unfolded core, by its basis. A folded one may have √fold times as many."""
_ALWAYS_SMALL = 16
"""Up to this size no core comes near a limit, so its operations need no counting."""


def check_buildable(spec: Spec) -> None:
    """Refuse what is no `Spec`, or a core that would take too long to generate."""
    check_spec(spec)
    if spec.size > _ALWAYS_SMALL and spec.fold < (least := _least_fold(spec)):
        remedies = [f"--fold {least} or more"] * (least <= MAX_FOLD)
        remedies += ["--basis matrix"] * (spec.basis != "matrix") + ["a smaller --size"]
        raise InputError(
            f"this core would take too long to generate at --fold "
            f"{spec.fold}; give {', or '.join(remedies)}"
        )


@lru_cache(maxsize=16)
def _least_fold(spec: Spec) -> int:
    tracer = UpdateTracer(spec, program(spec))
    program(spec).report(tracer, tracer.state)
    return ceil((len(tracer.operations()) / _MOST_OPERATIONS[spec.basis]) ** 2)
