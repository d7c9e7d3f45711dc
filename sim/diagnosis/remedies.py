"""Why a core is off LAPACK when its samples are in order, and the options that mend it."""

from math import ceil, log2, sqrt

import numpy as np

from ...golden import Spec
from ...golden.spec.tracker import MAX_FORGET, MAX_WIDTH
from ..comparison import Comparison
from ..fitting import default_refines
from ..simulation import Simulation
from ..vectors import Vectors

MOST_ERROR = 0.05
_ENOUGH_LSBS = 64
"""Of the weakest direction's RMS. Above that no core's rounding comes near `MOST_ERROR`."""
_SHORT_ROWS = 20
"""Rows for each channel below which the n/2 rows in flight are some percent of a run."""
_WIDE_RANGE, _SETTLING_WINDOWS = 100, 8
"""With sources 55 dB over the noise, `table` was 31% off after 1.5 windows of 1 / (1 - λ) rows.
At 65 dB it was 1.3% off after 10, given bits enough."""
_WINDOW_MARGIN = 3
"""The error falls nearly as the window grows: by 2.9 to 4.3 times for four times the length."""


def likely_cause(simulation: Simulation, comparison: Comparison, rounding: bool) -> str:
    """The end of a sentence, for a run on an engine with or without `rounding`."""
    spec, data, rows = simulation.spec, simulation.inputs[0], simulation.plan.stream_rows
    batch = batch_options(simulation)
    if spec.rows and batch:
        return f"since this core does not finish the SVD of a whole matrix; give {batch}"
    if batch and rows < _SHORT_ROWS * spec.entries and not spec.integrate:
        return (
            f"since {rows:,} rows are too few for it to settle; give a longer "
            f"recording, or {batch} for a batch SVD"
        )
    # The RMS along the weakest direction. A quotient of two matrices has no such level.
    lsbs = comparison.weakest / sqrt(min(spec.memory, rows)) / simulation.tracked_lsb(data)
    rounded = lsbs < 1 and (bool(spec.fft) or not enters_exactly(simulation, data))
    few_bits = rounded or lsbs * 2**spec.extra_bits < _ENOUGH_LSBS
    few_bits &= rounding and len(simulation.inputs) == 1
    wide = np.median(comparison.sigma[:, 0]) > _WIDE_RANGE * comparison.weakest
    windows = rows / spec.step_vectors * (1 - spec.forget)
    if _is_rough(spec) and wide and not rounded and 0 < windows < _SETTLING_WINDOWS:
        return _rough_start(spec, few_bits)
    if few_bits:
        return (
            f"most likely since the weakest stands for only {lsbs:.2g} LSB RMS; "
            f"give {more_bits(spec, rounded=rounded)}"
        )
    remedy = _to_keep_up(spec, comparison.typical_sigma_error)
    return f"most likely since it does not keep up with the signal; give {remedy}"


def enters_exactly(simulation: Simulation, vectors: Vectors) -> bool:
    return simulation.scale_given and vectors.whole and (1 / simulation.lsb(vectors)).is_integer()


def more_bits(spec: Spec, *, rounded: bool) -> str:
    """The option for finer steps: at the input if the samples are `rounded` there, else in R."""
    if spec.extra_bits < spec.most_extra_bits and not rounded:
        return f"--extra-bits {min(spec.extra_bits + 4, spec.most_extra_bits)}"
    return "a larger --width" if spec.width < MAX_WIDTH else "the signal more of the range"


def _is_rough(spec: Spec) -> bool:
    return spec.rotation in ("table", "mu")


def _can_be_exact(spec: Spec) -> bool:
    """A step or a period that was chosen for rough rotations has no time for CORDIC's."""
    return spec.basis == "matrix" and not (spec.integrate or spec.cycles)


def batch_options(simulation: Simulation, *, finest: bool = False) -> str:
    """The options that this run lacks for the SVD of the whole matrix.

    Four μ-rotations are enough for that, unless the `finest` rotations are called for.
    """
    spec, words = simulation.spec, []
    if spec.forget < 1:
        words.append("--forget 1")
    if spec.algorithm not in ("svd", "qurv"):
        words.append("--algorithm svd")
    if spec.rows and _is_rough(spec) and (finest or spec.levels != 4) and _can_be_exact(spec):
        words.append("--rotation cordic")
    if simulation.plan.refine < (refines := default_refines(spec.tracking)):
        words.append(f"--refine {refines}")
    return " ".join(words)


def _rough_start(spec: Spec, few_bits: bool) -> str:
    rows = ceil(2 * _SETTLING_WINDOWS * spec.step_vectors / (1 - spec.forget))
    remedy = f"a recording of {rows:,} rows"
    if _can_be_exact(spec):
        remedy = f"--rotation cordic, or {remedy}"
    if few_bits:
        remedy += f", and with that {more_bits(spec, rounded=False)}"
    return (
        f"most likely since rough rotations let the strong signal into the weak values at the "
        f"start, which takes some windows to fade; give {remedy}"
    )


def _to_keep_up(spec: Spec, error: float) -> str:
    if spec.tracked_rank:
        return "--algorithm svd"
    if spec.forget >= MAX_FORGET:
        return "a longer recording"
    octaves = ceil(log2(_WINDOW_MARGIN * error / MOST_ERROR / (1 - spec.forget)))
    return f"--forget 1-2^-{min(octaves, round(-log2(1 - MAX_FORGET)))}"
