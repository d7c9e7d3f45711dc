"""The gains that make a recording of one source look as the array's geometry says it should."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..golden import InputError, Spec
from ..golden.errors import check_number, check_optional_count, check_switch
from ..golden.geometry import Geometry, Line, geometry
from ..golden.geometry.options import check_geometry
from ..golden.lowering import source_count
from ..golden.spec.tracker import MAX_ROWS
from ..golden.stages.rank.reference import detect
from .estimates.offset import has_offset
from .estimators.music import REAL_SAMPLES
from .fitting import vector_size
from .prepared_run import SampleInput, open_recording
from .vectors import Vectors
from .waves import Waves, check_scale

_MOST_PHASE_ERROR = 2
"""In degrees RMS."""
_LEAST_SHARE = 0.01
"""A channel with this share of its due amplitude is dead. So much power is worth a warning."""


class Calibration(NamedTuple):
    """What `calibrate` returns."""

    gains: NDArray[np.complex128]
    """A factor for each channel. The first is 1."""
    strength: float
    """The source's power in one channel over the noise's, in dB."""
    phase_error: float
    """What the noise leaves in the worst channel's phase, in degrees RMS."""
    warnings: list[str]
    """What may spoil the gains: a sentence for each cause, with its remedy."""


def calibrate(
    samples: SampleInput,
    direction: float,
    *,
    array: Any = None,
    spacing: float | None = None,
    carrier: float | None = None,
    speed: float | None = None,
    limit: int | None = None,
    remove_mean: bool = False,
) -> Calibration:
    """Find the gains with which a recording of one source fits the array's geometry.

    Args:
        samples: A file, a `Recording`, or an array with a row of complex samples for each instant.
        direction: The source's azimuth in degrees, or for a line its angle from broadside.
        array: The sensors' positions or steering vectors, as `Spec` takes them.
        spacing: In the place of `array`, the wavelengths between the sensors of a line.
        carrier: For an array in metres, the frequency in hertz, if the recording does not state it.
        speed: For an array in metres, the waves' speed in m/s, if the recording does not imply it.
        limit: The most rows to take.
        remove_mean: Whether to subtract each channel's mean first.
    """
    check_number("--direction", direction, "degrees from -360 to 360", above=-360.001, highest=360)
    check_optional_count("limit", limit, 1)
    check_switch("remove_mean", remove_mean)
    (waves := Waves(carrier, speed)).check()
    recording = open_recording(samples)
    if len(recording.columns) < 2:
        raise InputError(f"{recording.label} has one channel; give a recording of all the sensors")
    size = vector_size([recording], 1, {})
    if not isinstance(array, Geometry):
        array, spacing = check_geometry(size, array, spacing)
        check_scale(size, array, spacing, None)
        array = array and waves.place(recording, array)
    sensors = geometry(size, array, spacing)
    if isinstance(sensors, Line) and abs(direction) > 90:
        raise InputError(
            f"--direction {direction:g} is no angle from a line's broadside; give -90 to 90, "
            f"or the --array that it is an azimuth of"
        )
    if not sensors.covers(direction):
        raise InputError(f"--direction {direction:g} lies outside --array's table; give one in it")
    vectors = Vectors(recording, limit=limit, remove_mean=remove_mean)
    if not vectors.complex:
        raise InputError(REAL_SAMPLES)
    power, V = np.linalg.eigh(sum(block.T @ block.conj() for block in vectors.blocks()))
    power, received = power[::-1].clip(power[-1] * 1e-15), V[:, -1]
    window = Spec(size=size, complex=True, forget=1, rows=min(vectors.count, MAX_ROWS))
    rule = source_count(window).settled_rule._replace(floor=0)
    sources = detect(np.sqrt(power), V[:, ::-1], rule).counted
    if not rule.countable or not sources[0]:
        raise InputError(
            f"no source stands out from the noise in {recording.label}; record a stronger one, "
            f"or more rows"
        )
    expected = sensors.steering(direction)
    weakest = np.argmin(np.minimum(abs(expected), np.sqrt(size) * abs(received)))
    if min(abs(expected[weakest]), np.sqrt(size) * abs(received[weakest])) < _LEAST_SHARE:
        raise InputError(
            f"channel {recording.channel_names[weakest]} has next to nothing of this source; "
            f"mend it, or leave it out with --columns"
        )
    excess = power[0] / power[1:].mean() - 1
    variance = (1 + excess) / (2 * vectors.count * excess**2)
    error = np.degrees(np.sqrt(variance * (abs(received[0]) ** -2 + abs(received[1:]).min() ** -2)))
    warnings = []
    if has_offset(vectors):
        warnings.append("The samples have a DC offset, which spoils the gains; give --remove-mean.")
    elif sources[1:].any() and power[1] - power[-1] > _LEAST_SHARE * power[0]:
        warnings.append(
            f"A second source is only {10 * np.log10(power[0] / power[1]):.0f} "
            f"dB under the first, and spoils the gains; record one strong source alone."
        )
    if error > _MOST_PHASE_ERROR:
        warnings.append(
            f"The noise leaves the phases {error:.1f}° uncertain; record a stronger source, or "
            f"more rows."
        )
    gains = expected / received
    gains = np.append(1, gains[1:] / gains[0])
    return Calibration(gains, float(10 * np.log10(excess / size)), float(error), warnings)
