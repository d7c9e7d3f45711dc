"""What is wrong with the samples of a run: their range, and their levels."""

from collections.abc import Callable, Iterator
from math import sqrt

import numpy as np

from ...golden.plural import first_few
from ...golden.tracking import Tracking
from ..result import Result
from ..simulation import Simulation
from ..vectors import Excess, Vectors
from .remedies import enters_exactly, more_bits

_FEW_LSBS = 4
"""Rounding adds 0.29 LSB of noise, which is 7% of a channel with this RMS."""
_WASTE = 16
"""An offset or an outlier takes the range if it costs the signal this factor, or four bits."""


def diagnose_range(simulation: Simulation) -> list[str]:
    """What is wrong with the samples' use of the range, whatever core takes them."""
    return list(_each_input(simulation, _clipped, _outliers, _offset))


def diagnose_levels(simulation: Simulation) -> list[str]:
    """The channels that are silent, or too weak for this core."""
    return list(_each_input(simulation, _silent, _weak))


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
            f"stays within about {vectors.usual_peak:.3g}. Remove {_samples(vectors, excess)}."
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
    lsbs, exact = vectors.rms / lsb, enters_exactly(simulation, vectors)
    weak = (vectors.rms > 0) & _too_few(lsbs, spec.tracking, exact)
    if not weak.any():
        return
    remedies = []
    if vectors.rms.max() > _FEW_LSBS * vectors.rms[weak].min():
        remedies.append("--gains auto")
    if vectors.full_scale > 2 * vectors.peak:
        remedies.append(f"a smaller --full-scale (the peak is {vectors.peak:.3g})")
    remedies.append(more_bits(spec, rounded=not exact))
    remedy = (
        "remove the outlier"
        if _has_outlier(simulation, vectors)
        else f"give {', or '.join(remedies)}"
    )
    yield (
        f"{_columns_are(vectors, weak)} within a few LSBs of zero, where rounding swamps the "
        f"signal (RMS down to {lsbs[weak].min():.2g} LSB); {remedy}."
    )


def weak_streams(simulation: Simulation, result: Result) -> Iterator[str]:
    """All streams share a full scale. Those that are not compared with LAPACK count here too."""
    spec, data = simulation.spec, simulation.inputs[0]
    # The reports of so short a run may hold no row yet.
    if (
        result.stream is None
        or spec.tracking.matrices > 1
        or simulation.plan.stream_rows <= spec.entries
    ):
        return
    strongest = np.zeros(spec.stream_count)
    np.maximum.at(strongest, result.stream, result.sigma[:, 0])
    lsbs = strongest / sqrt(min(spec.memory, simulation.plan.stream_rows))
    lsbs /= simulation.tracked_lsb(data)
    exact = enters_exactly(simulation, data) and not spec.fft
    weak = np.flatnonzero(_too_few(lsbs, spec.tracking, exact))
    if 0 < len(weak) < len(lsbs):
        narrower = "" if result.frequencies is None else "a --band without them, or "
        yield (
            f"The samples of {result.name_streams(weak.tolist())} are within a few LSBs of zero, "
            f"since all streams share one full scale; "
            f"give {narrower}{more_bits(spec, rounded=not exact)}."
        )


def _too_few(lsbs: np.ndarray, tracking: Tracking, exact: bool) -> np.ndarray:
    """Samples that are not rounded on the way in are limited only by the steps of R."""
    return (lsbs * 2**tracking.extra_bits if exact else lsbs) < _FEW_LSBS


def _has_outlier(simulation: Simulation, vectors: Vectors) -> bool:
    return not simulation.scale_given and 0 < _WASTE * vectors.usual_peak < vectors.peak


def _samples(vectors: Vectors, excess: Excess) -> str:
    place = f"row {excess.row:,} of column {vectors.recording.channel_names[excess.channel]}"
    if excess.samples == 1:
        return f"the sample in {place}"
    return f"{excess.samples:,} samples, the first in {place}"


def _columns_are(vectors: Vectors, chosen: np.ndarray) -> str:
    names = [vectors.recording.channel_names[k] for k in np.flatnonzero(chosen)]
    return f"Column {names[0]} is" if len(names) == 1 else f"Columns {first_few(names)} are"
