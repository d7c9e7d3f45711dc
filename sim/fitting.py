"""The core that fits a recording: the options that follow from it, and those that it rules out."""

from collections.abc import Mapping
from typing import Any

from ..golden import InputError, Spec
from ..golden.errors import check_count, check_optional_count
from ..golden.pipeline import Pipeline
from ..golden.plural import counted
from ..golden.spec.tracker import MAX_ROWS
from ..golden.stages.array import ArrayStage
from ..golden.stages.fft import FftStage
from ..golden.stages.integrator import IntegratorStage
from ..golden.tracking import Tracking
from .recordings import Recording
from .recordings.source import MAX_CHANNELS

_TWO_MATRIX = "qurv"
_REFINES_A_CHANNEL, _STEP_REFINES = 6, 4
"""Among 1,000 complex Gaussian matrices of 32 x 8, three a channel left an error of 2.6e-3 of the
largest singular value, and four 1.6e-4. Two more are the margin. With an integrator, a
refine is a whole step."""


def vector_size(recordings: list[Recording], window: int, options: Mapping[str, Any]) -> int:
    """The length of the vectors of the data and any noise, which must be any `size` asked for."""
    asked, taps = options.get("size"), options.get("delay_taps", 1)
    check_count("delay-taps", taps, 1)
    if window > 1 and taps > 1:
        raise InputError(
            "--window and --delay-taps both put successive samples into a vector; "
            "give --delay-taps alone to have the core do it"
        )
    label, channels = recordings[0].label, len(recordings[0].columns)
    for noise in recordings[1:]:
        if len(noise.columns) != channels:
            raise InputError(
                f"--noise {noise.label} has {len(noise.columns)} channels and {label} has "
                f"{channels}; give recordings of the same channels"
            )
    size = channels * window
    found = f"{label} gives {counted(channels, 'channel')}"
    found += f", or {size} values with --window {window}" if window > 1 else ""
    check_optional_count("size", asked, 2 if taps == 1 < size else 1, MAX_CHANNELS)
    if asked is not None and asked != size:
        fits = asked % channels == 0 and asked > channels and taps == 1
        remedy = f"give --window {asked // channels}" if fits else "choose some with --columns"
        raise InputError(f"--size is {asked}, but {found}; leave it out, or {remedy}")
    if size * taps < 2:
        raise InputError(f"{found}, and a core takes 2 or more; give --window N, or --delay-taps T")
    if size > MAX_CHANNELS:
        remedy = "a shorter --window" if window > 1 else "--channel-axis if they are samples"
        raise InputError(
            f"{found}, and a core takes {MAX_CHANNELS} at most; give --columns, or {remedy}"
        )
    return size


def is_steered(options: Mapping[str, Any]) -> bool:
    """Whether the core of `options` holds steering vectors."""
    return any(options.get(option) is not None for option in ("steer", "spectrum"))


def fill_in(options: dict[str, Any], *, size: int, complex: bool, rows: int) -> Spec:
    """The core of `options`, with what they leave open taken from the samples.

    The `rows` are the vectors that one tracker gets.
    """
    if complex and options.get("complex") is False:
        raise InputError(
            "the samples or their --gains are complex, but the core is real; give --complex"
        )
    found: dict[str, Any] = {"size": size, "complex": complex}
    if options.get("forget") == 1 and "rows" not in options and options.get("batch") is None:
        if rows > MAX_ROWS:
            raise InputError(
                f"--forget 1 has room for {MAX_ROWS:,} rows at most, not {rows:,}; "
                f"give --limit, or a --forget below 1"
            )
        found["rows"] = rows
    return Spec.from_options(found | options)


def rows_to_send(spec: Spec, rows: int) -> int:
    """Behind delay taps, what would fill up the last transfers is a step in the signal.

    That would spoil the last report, so those rows are left out, unless y is wanted of them.
    """
    whole = spec.parallel * spec.stream_count
    if spec.delay_taps == 1 or spec.parallel == 1 or spec.apply or rows < whole:
        return rows
    return rows - rows % whole


def check_length(spec: Spec, rows: int, label: str) -> None:
    if 1 < spec.delay_taps > (each := rows // spec.stream_count):
        whose = "each stream of " if spec.stream_count > 1 else ""
        raise InputError(
            f"--delay-taps {spec.delay_taps} is longer than the {counted(each, 'row')} of "
            f"{whose}{label}; give fewer taps, or more rows"
        )


def default_refines(tracking: Tracking) -> int:
    """Those that finish the SVD of a whole matrix, if the core forgets nothing and has an R."""
    if tracking.forget < 1 or tracking.rank:
        return 0
    return _STEP_REFINES if tracking.step else _REFINES_A_CHANNEL * tracking.size


def check_noise(spec: Spec, *, given: bool) -> None:
    if spec.algorithm == _TWO_MATRIX and not given:
        raise InputError(f"--algorithm {_TWO_MATRIX} needs the noise alone too; give --noise FILE")
    if spec.algorithm != _TWO_MATRIX and given:
        raise InputError(f"--noise is for --algorithm {_TWO_MATRIX}; choose that, or leave it out")


def check_pace(pipeline: Pipeline) -> None:
    """The models could run a period or a step of any length, and would flatter a short one."""
    array, integrator = pipeline[ArrayStage], pipeline.find(IntegratorStage)
    if array.pacing.cycles or integrator:
        # No other run of a model waits for Amaranth to load.
        from ..hdl.stages.array.limits import check_cycles
        from ..hdl.stages.integrator.plan import check_step

        if integrator:
            check_step(integrator, array)
        check_cycles(array)


def check_size(pipeline: Pipeline) -> None:
    """Refuse a core that cannot be generated, though the models could run it."""
    from ..hdl.stages.array import limits
    from ..hdl.stages.fft import plan

    if fft := pipeline.find(FftStage):
        plan.check_buildable(fft.band.length)
    limits.check_buildable(pipeline[ArrayStage])
