"""Which cores a search tries. An option that the user has given is never varied."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ...constraints.targets import Target
from ...golden import InputError, Spec
from ...golden.formats import DSP_BITS
from ...golden.spec.tracker import MAX_WIDTH
from ...golden.stages.array import MAX_FOLD
from ...golden.variants import choices
from .pace import least_update_cycles, update_cycles

_LEAST_WIDTH = 8
_LEVELS = range(1, 5)
_VARIED = ("rotation", "pivot", "levels", "multipliers", "fold", "cycles")
_PACING = {"fold", "cycles"}


def widths(given: Mapping[str, Any]) -> list[int]:
    # A cosine has two bits more than a sample.
    widest = (DSP_BITS - 2 if given.get("rotator_dsps") else MAX_WIDTH) - given.get("extra_bits", 0)
    return [given["width"]] if "width" in given else list(range(_LEAST_WIDTH, widest + 1))


def rotations(start: Spec, given: Mapping[str, Any], target: Target) -> list[Spec]:
    """`start` with each rotation scheme that is built, and each number of levels."""
    options = {option: value for option, value in start.to_dict().items() if option not in _VARIED}
    options |= {option: given[option] for option in _VARIED if option in given}
    found: list[Spec] = []
    # A part without DSPs would build each multiplier from hundreds of LUTs. In gates, either wins.
    for multipliers in [True] if target.capacity.dsps else [False, True]:
        for rotation in (None, *choices("rotation")):
            for levels in _LEVELS if rotation == "mu" else [None]:
                trial = {"rotation": rotation, "levels": levels, "multipliers": multipliers}
                with suppress(InputError):
                    found.append(Spec.from_options(trial | options))
        if found and not target.gates:
            break
    return list(dict.fromkeys(found))


def fastest(spec: Spec, given: Mapping[str, Any]) -> Spec:
    """`spec` at the shortest period that the search may give it."""
    if given.keys() & _PACING:
        return spec
    return replace(spec, fold=1, cycles=least_update_cycles(spec))


def periods(spec: Spec, given: Mapping[str, Any], longest: int | None) -> list[Spec]:
    """`spec` at the periods worth a synthesis, rising, up to the `longest` that is fast enough.

    Those are the folds that are powers of two, up to one for each cell of V, and `longest` itself.
    """
    if given.keys() & _PACING:
        return [spec]
    most = min(MAX_FOLD, spec.entries**2)
    folds = [replace(spec, cycles=None, fold=1 << power) for power in range(most.bit_length())]
    if longest is None or longest >= update_cycles(folds[-1]):
        return folds
    found = [core for core in folds if update_cycles(core) <= longest]
    if longest >= least_update_cycles(folds[0]) and longest not in map(update_cycles, found):
        found.append(replace(folds[0], cycles=longest))
    return found


def undominated(specs: list[Spec]) -> list[Spec]:
    """`specs` without those that only add bits or levels to another one."""

    def dominates(small: Spec, large: Spec) -> bool:
        return (
            small != large
            and small.variant == large.variant
            and small.width <= large.width
            and (small.levels or 0) <= (large.levels or 0)
        )

    return [spec for spec in specs if not any(dominates(other, spec) for other in specs)]
