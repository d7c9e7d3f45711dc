"""Why a run's y or U may be wrong: a sentence for each cause, with its remedy."""

from collections.abc import Iterator

import numpy as np

from ...golden import Spec
from ...golden.weights.formats import most_sources
from ...golden.weights.model import recipe
from ..estimators.counting import count_sources
from ..result import Result
from .meter import Cleaning, settling_rows

_WORST_U_ERROR = 0.02
"""Fine rotations leave up to a quarter of this on a Gaussian batch of 32 x 8, `table` twice it."""


def doubt_output(result: Result) -> list[str]:
    if (cleaning := result.cleaning) is None:
        return []
    if cleaning.u_error is not None:
        return list(_skewed(result.spec, cleaning.u_error))
    return [*_unsettled(result), *_crowded(result), *_saturated(cleaning)]


def usual_count(result: Result) -> int | None:
    """If the weights follow a count of the sources, its median among the reports that show any."""
    if result.spec.apply is None or not recipe(result.spec).counts:
        return None
    counts = count_sources(result)
    return int(np.median(counts[counts > 0])) if counts.any() else 0


def _skewed(spec: Spec, error: float) -> Iterator[str]:
    if error > _WORST_U_ERROR:
        finer = "--rotation cordic" if spec.rotation in ("table", "mu") else "--extra-bits"
        yield (
            f"U is {error:.2g} from orthonormal; give {finer} or a larger --refine, or leave out "
            f"the columns whose singular values are near zero."
        )


def _unsettled(result: Result) -> Iterator[str]:
    spec = result.spec
    if 2 * (needed := settling_rows(spec)) <= (rows := result.rows // spec.stream_count):
        return
    counts = recipe(spec).counts
    remedies = ["--rank R"] * counts + ["a smaller --forget"] * (counts and 0.5 < spec.forget < 1)
    # The window of a batch grows with the recording.
    remedies += ["a longer recording"] * (not counts or spec.rows is None)
    remedies += ["a shorter --integrate"] * bool(spec.integrate)
    remedies += ["a shorter --fft"] * (result.frequencies is not None)
    whose = "each stream" if spec.stream_count > 1 else "the run"
    cause = ", since no source is counted until the window has filled" * counts
    yield (
        f"The weights take {needed:,} rows to settle{cause}, and {whose} has {rows:,}, so "
        f"{'most' if needed < rows else 'all'} of y may be wrong; give {', or '.join(remedies)}."
    )


def _crowded(result: Result) -> Iterator[str]:
    """Noise that is not white counts as sources, until only its weakest component is left."""
    spec, most = result.spec, most_sources(result.spec)
    if spec.apply == "null" and usual_count(result) == most > 1:
        yield (
            f"The core counts {most} sources, the most that it can, and takes them all out. If "
            f"some are wanted, or are noise that differs between the channels, give --rank R."
        )


def _saturated(cleaning: Cleaning) -> Iterator[str]:
    if cleaning.saturated:
        cause = {
            "whiten": "vectors were far stronger than those behind their weights, as at a start "
            "or an onset; do not use those rows",
            "mvdr": "a beam's weights were very large; give a larger --loading or --full-scale",
        }.get(str(cleaning.spec.apply), "V was far from orthogonal; give --extra-bits")
        yield f"The output y is saturated in {cleaning.saturated:,} transfers, where {cause}."
