"""What is wrong with the reports of a run, and the most likely cause."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...golden.stages.sketch import SketchTracking
from ..comparison import Comparison
from ..fitting import default_refines
from ..result import Result
from ..simulation import Simulation
from .cancelling import cancels_well
from .remedies import MOST_ERROR, likely_cause
from .samples import diagnose_levels, diagnose_range, weak_streams

_BATCH_ERROR = 1e-3
"""Of the largest singular value: what a batch SVD with fine rotations is held to."""


def diagnose(
    simulation: Simulation, result: Result, comparison: Comparison, *, rounding: bool
) -> list[str]:
    """All that is wrong with a run, on an engine with or without `rounding`."""
    is_harmless = cancels_well(simulation, comparison)
    causes = [
        *diagnose_range(simulation),
        *diagnose_levels(simulation),
        *([] if is_harmless and simulation.spec.fft else weak_streams(simulation, result)),
        *_overflow(result),
        *_unparted(simulation, result, comparison),
    ]
    if is_harmless:
        return causes
    where, tracking = "", result.tracking
    most = MOST_ERROR + (tracking.spread if isinstance(tracking, SketchTracking) else 0)
    if comparison.typical_sigma_error <= most and comparison.stream is not None:
        where, comparison = _worst_stream(result, comparison, comparison.stream)
    if (error := comparison.typical_sigma_error) <= most:
        return causes
    cause = (
        "most likely for the reason just given; mend that first"
        if causes
        else likely_cause(simulation, comparison, rounding)
    )
    return [*causes, f"The worst singular value{where} is {error:.1%} off LAPACK's, {cause}."]


def _worst_stream(
    result: Result, comparison: Comparison, stream: np.ndarray
) -> tuple[str, Comparison]:
    """A median over all streams hides the few that are wrong."""
    parts = {
        k: replace(comparison, counted=comparison.counted & (stream == k)) for k in set(stream)
    }
    worst = max(parts, key=lambda k: parts[k].typical_sigma_error)
    sigma = comparison.sigma[parts[worst].counted, : result.tracking.rank]
    own = replace(parts[worst], sigma=sigma, weakest=float(np.median(sigma[:, -1])))
    return f" of {result.name_streams([worst])}", own


def _overflow(result: Result) -> Iterator[str]:
    if result.overflow.any():
        spec = result.spec
        # With room for all the rows, only a sample can have been too large.
        too_few = spec.rows and spec.rows < result.index.max()
        remedy = f"--rows {result.index.max()}" if too_few else "a larger --full-scale"
        row = result.index[first := result.overflow.argmax()]
        where = "" if result.stream is None else f" of stream {result.stream[first]}"
        yield f"The core overflowed by row {row:,}{where}; give {remedy}."


def _unparted(simulation: Simulation, result: Result, comparison: Comparison) -> Iterator[str]:
    spec = simulation.spec
    is_batch = spec.forget == 1 and simulation.plan.refine >= 2 * spec.entries
    exact_enough = spec.rotation == "cordic" or spec.levels == 4
    if not (is_batch and exact_enough and spec.pivot == "restoring"):
        return
    exact = comparison.sigma[-1]
    errors = result.sigma[-1] - exact
    # Two values that are not yet parted both lie between the true ones.
    inward = np.minimum(-errors[:-1], errors[1:]) > _BATCH_ERROR / 2 * exact[0]
    wrong = np.maximum(-errors[:-1], errors[1:]) > _BATCH_ERROR * exact[0]
    if (pairs := np.flatnonzero(inward & wrong)).size:
        has_other_rule = not spec.complex and spec.basis == "matrix"
        refines = max(2 * simulation.plan.refine, default_refines(spec.tracking))
        remedy = "--pivot sum-difference" if has_other_rule else f"--refine {refines}"
        yield (
            f"Singular values {pairs[0]} and {pairs[0] + 1} are close, and the restoring rule has "
            f"not parted them to {_BATCH_ERROR:.1%} of the largest; give {remedy}."
        )
