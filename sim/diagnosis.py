"""What may make a run's result wrong: a sentence for each cause, with its remedy.

A check is a function that yields such sentences.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from math import sqrt

import numpy as np

from ..golden import Spec
from ..golden.description.spec import MAX_WIDTH
from .comparison import Comparison
from .result import Result
from .simulation import Simulation
from .vectors import Excess, Vectors

_FEW_LSBS = 4
"""Rounding adds 0.29 LSB of noise, which is 7% of a channel with this RMS."""
_WASTE = 16
"""An offset or an outlier takes the range if it costs the signal this factor, or four bits."""
_MOST_ERROR = 0.05
_BATCH_ERROR = 1e-3
"""Of the largest singular value: what a batch SVD with fine rotations is held to."""
_MOST_NAMES = 6
_SHORT_ROWS = 20
"""Rows for each channel below which the n/2 rows in flight are some percent of a run."""
_WIDE_RANGE, _SETTLING_WINDOWS = 100, 8
"""With sources 55 dB over the noise, `table` was 31% off after 1.5 windows of 1 / (1 - λ) rows.
At 65 dB it was 1.3% off after 10, given bits enough."""


def diagnose(
    simulation: Simulation, result: Result, comparison: Comparison, *, rounding: bool
) -> list[str]:
    """All that is wrong with a run, on an engine with or without `rounding`."""
    causes = [
        *diagnose_range(simulation),
        *_each_input(simulation, _silent, _weak),
        *_weak_streams(simulation, result),
        *_overflow(result),
        *_unparted(simulation, result, comparison),
    ]
    where = ""
    if comparison.typical_sigma_error <= _MOST_ERROR and comparison.stream is not None:
        where, comparison = _worst_stream(result, comparison, comparison.stream)
    if (error := comparison.typical_sigma_error) <= _MOST_ERROR:
        return causes
    cause = (
        "most likely for the reason just given; mend that first"
        if causes
        else _likely_cause(simulation, comparison, rounding)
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
    sigma = comparison.sigma[parts[worst].counted, : result.spec.tracked_rank]
    own = replace(parts[worst], sigma=sigma, weakest=float(np.median(sigma[:, -1])))
    return f" of {_streams(result, [worst])}", own


def diagnose_range(simulation: Simulation) -> list[str]:
    """What is wrong with the samples' use of the range, whatever core takes them."""
    return list(_each_input(simulation, _clipped, _outliers, _offset))


def _each_input(
    simulation: Simulation, *checks: Callable[[Simulation, Vectors], Iterator[str]]
) -> Iterator[str]:
    for prefix, vectors in zip(("", "In --noise: "), simulation.inputs, strict=False):
        for check in checks:
            yield from (prefix + sentence for sentence in check(simulation, vectors))


def _clipped(simulation: Simulation, vectors: Vectors) -> Iterator[str]:
    if excess := vectors.beyond(vectors.full_scale):
        # Rounded up, so that the advice clips nothing.
        enough = f"{vectors.peak:.6g}"
        enough = enough if float(enough) >= vectors.peak else f"{1.001 * vectors.peak:.4g}"
        yield (
            f"--full-scale {vectors.full_scale:g} clips {_samples(vectors, excess)}; "
            f"give --full-scale {enough} or more."
        )


def _outliers(simulation: Simulation, vectors: Vectors) -> Iterator[str]:
    if _has_outlier(simulation, vectors) and (
        excess := vectors.beyond(_WASTE * vectors.usual_peak)
    ):
        yield (
            f"An outlier takes the core's range: the peak is {vectors.peak:.3g}, and the rest "
            f"stays within about {vectors.usual_peak:.3g}. Remove {_samples(vectors, excess)}, or "
            f"have the core clip with --full-scale {2 * vectors.usual_peak:.2g}."
        )


def _offset(simulation: Simulation, vectors: Vectors) -> Iterator[str]:
    # Under a full scale that is given, a small offset takes nothing from the signal.
    large = not simulation.scale_given or vectors.usual_peak > vectors.full_scale / 4
    removed = simulation.remove_mean or simulation.spec.dc_block
    if large and not removed and vectors.usual_peak > _WASTE * vectors.swing:
        yield (
            f"An offset takes the core's range: the samples reach {vectors.usual_peak:.6g}, but "
            f"vary by only ±{vectors.swing:.2g}; give --remove-mean, or --dc-block to have the "
            f"core remove it."
        )


def _silent(simulation: Simulation, vectors: Vectors) -> Iterator[str]:
    if (silent := vectors.rms == 0).any():
        state = "constant" if simulation.remove_mean else "zero"
        remedy = "check the recording" if silent.all() else "choose the others with --columns"
        yield f"{_columns_are(vectors, silent)} {state} throughout; {remedy}."


def _weak(simulation: Simulation, vectors: Vectors) -> Iterator[str]:
    spec, lsb = simulation.spec, simulation.lsb(vectors)
    lsbs, exact = vectors.rms / lsb, _enters_exactly(simulation, vectors)
    # Samples that are not rounded on the way in are limited only by the steps of R.
    weak = (vectors.rms > 0) & (lsbs * 2 ** (spec.extra_bits * exact) < _FEW_LSBS)
    if not weak.any():
        return
    remedies = []
    if vectors.rms.max() > _FEW_LSBS * vectors.rms[weak].min():
        remedies.append("--gains auto")
    if vectors.full_scale > 2 * vectors.peak:
        remedies.append(f"a smaller --full-scale (the peak is {vectors.peak:.3g})")
    remedies.append(_more_bits(spec, rounded=not exact))
    remedy = (
        "remove the outlier"
        if _has_outlier(simulation, vectors)
        else f"give {', or '.join(remedies)}"
    )
    yield (
        f"{_columns_are(vectors, weak)} within a few LSBs of zero, where rounding swamps the "
        f"signal (RMS down to {lsbs[weak].min():.2g} LSB); {remedy}."
    )


def _weak_streams(simulation: Simulation, result: Result) -> Iterator[str]:
    """All streams share a full scale. Those that are not compared with LAPACK count here too."""
    spec, data = simulation.spec, simulation.inputs[0]
    # The reports of so short a run may hold no row yet.
    if result.stream is None or spec.matrices > 1 or simulation.count <= spec.size:
        return
    strongest = np.zeros(spec.stream_count)
    np.maximum.at(strongest, result.stream, result.sigma[:, 0])
    lsbs = strongest / sqrt(min(spec.memory, simulation.count)) / simulation.lsb(data)
    exact = _enters_exactly(simulation, data)
    weak = np.flatnonzero(lsbs * 2 ** (spec.extra_bits * exact) < _FEW_LSBS)
    if 0 < len(weak) < len(lsbs):
        narrower = "a --band without them, or " * (result.frequencies is not None)
        yield (
            f"The samples of {_streams(result, weak)} are within a few LSBs of zero, since all "
            f"streams share one full scale; give {narrower}{_more_bits(spec, rounded=not exact)}."
        )


def _overflow(result: Result) -> Iterator[str]:
    if result.overflow.any():
        remedy = "more --rows" if result.spec.rows else "a larger --full-scale"
        row = result.index[first := result.overflow.argmax()]
        where = "" if result.stream is None else f" of stream {result.stream[first]}"
        yield f"The core overflowed by row {row:,}{where}; give {remedy}."


def _unparted(simulation: Simulation, result: Result, comparison: Comparison) -> Iterator[str]:
    spec = simulation.spec
    is_batch = spec.forget == 1 and simulation.refine >= 2 * spec.size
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
        remedy = "--pivot sum-difference" if has_other_rule else "a larger --refine"
        yield (
            f"Singular values {pairs[0]} and {pairs[0] + 1} are close, and the restoring rule has "
            f"not parted them to {_BATCH_ERROR:.1%} of the largest; give {remedy}."
        )


def _likely_cause(simulation: Simulation, comparison: Comparison, rounding: bool) -> str:
    spec, data = simulation.spec, simulation.inputs[0]
    if simulation.count < _SHORT_ROWS * spec.size and not spec.integrate:
        return (
            f"since {simulation.count:,} rows are too few for it to settle; give a longer "
            f"recording, or --forget 1 with --refine {10 * spec.size} for a batch SVD"
        )
    # The RMS along the weakest direction. A quotient of two matrices has no such level.
    lsbs = comparison.weakest / sqrt(min(spec.memory, simulation.count)) / simulation.lsb(data)
    rounded = lsbs < 1 and not _enters_exactly(simulation, data)
    few_bits = rounded or lsbs * 2**spec.extra_bits < _FEW_LSBS * _WASTE
    few_bits &= rounding and len(simulation.inputs) == 1
    rough = spec.rotation in ("table", "mu") and spec.basis == "matrix"
    wide = np.median(comparison.sigma[:, 0]) > _WIDE_RANGE * comparison.weakest
    windows = simulation.count / spec.step_vectors * (1 - spec.forget)
    if rough and wide and not rounded and windows < _SETTLING_WINDOWS:
        return (
            f"most likely since rough rotations let the strong signal into the weak values at the "
            f"start, which takes some windows to fade; give --rotation cordic"
            f"{f' and {_more_bits(spec, rounded=False)}' * few_bits}, or a longer recording"
        )
    if few_bits:
        return (
            f"most likely since the weakest stands for only {lsbs:.2g} LSB RMS; "
            f"give {_more_bits(spec, rounded=rounded)}"
        )
    remedies = ["--refine, for the last report" if spec.rows else "a --forget nearer to 1"]
    remedies += ["--algorithm svd"] * (spec.algorithm not in ("svd", "qurv"))
    remedies += ["--rotation cordic"] * rough
    return f"most likely since it does not keep up with the signal; give {', or '.join(remedies)}"


def _has_outlier(simulation: Simulation, vectors: Vectors) -> bool:
    return not simulation.scale_given and 0 < _WASTE * vectors.usual_peak < vectors.peak


def _enters_exactly(simulation: Simulation, vectors: Vectors) -> bool:
    return simulation.scale_given and vectors.whole and (1 / simulation.lsb(vectors)).is_integer()


def _more_bits(spec: Spec, *, rounded: bool) -> str:
    """The option for finer steps: at the input if the samples are `rounded` there, else in R."""
    if spec.spare_bits and not rounded:
        return f"--extra-bits {spec.extra_bits + min(4, spec.spare_bits)}"
    return "a larger --width" if spec.width < MAX_WIDTH else "the signal more of the range"


def _samples(vectors: Vectors, excess: Excess) -> str:
    place = f"row {excess.row:,} of column {vectors.recording.channel_names[excess.channel]}"
    if excess.samples == 1:
        return f"the sample in {place}"
    return f"{excess.samples:,} samples, the first in {place}"


def _streams(result: Result, streams: Sequence[int] | np.ndarray) -> str:
    hertz = result.frequencies
    names = [str(k) if hertz is None else f"{k} ({hertz[k]:g} Hz)" for k in streams]
    return f"stream{'s' * (len(names) > 1)} {_some(names)}"


def _some(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMES} more" * (len(names) > _MOST_NAMES)
    return ", ".join(names[:_MOST_NAMES]) + more


def _columns_are(vectors: Vectors, chosen: np.ndarray) -> str:
    names = [vectors.recording.channel_names[k] for k in np.flatnonzero(chosen)]
    return f"Column {names[0]} is" if len(names) == 1 else f"Columns {_some(names)} are"
