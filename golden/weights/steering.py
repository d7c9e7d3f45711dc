"""Where the beams point, and how far from there a signal is still the wanted one."""

from math import inf

import numpy as np

from ..apply.options import beam_directions
from ..description.spec import Spec
from ..geometry import Geometry, Positions

_POINTING_ERROR, _ELEVATION_ERROR = 3, 25
"""In degrees. The second holds for a beam of a flat array that is given no elevation."""
_MARGIN, _PHASE_ERRORS, _WIDEST = 1.25, 0.02, 0.5
"""The phases may be 8° RMS off besides. A beam never tolerates more than its half-power width."""
_PROBES, _STEEP = 36, 60
"""The azimuths that are tried, and an elevation at which a flat array feels an error in it."""


def steering_vectors(spec: Spec, stream: int = 0) -> np.ndarray:
    """A row of norm √n for each beam of a stream."""
    return _array(spec, stream).steering(*beam_directions(spec.steer))


def tolerance(spec: Spec, stream: int = 0) -> float:
    """The share of a steering vector that a wanted signal may miss.

    It holds for every direction, since a register may turn the beams.
    """
    array, errors = _array(spec, stream), [(0, _POINTING_ERROR, 0)]
    if array.tells_elevation:
        errors.append((_STEEP, 0, _POINTING_ERROR))
        is_flat = isinstance(array, Positions) and not np.ptp(array.positions[:, 2])
        if is_flat and not all(isinstance(beam, str) for beam in spec.steer):
            errors.append((0, 0, _ELEVATION_ERROR))
    (elevation, turn, rise), azimuths = np.array(errors).T[..., None], array.grid(_PROBES)
    meant = array.steering(azimuths, elevation)
    likeness = abs(np.vecdot(meant, array.steering(azimuths + turn, elevation + rise))) / array.size
    return min(_MARGIN * float(1 - likeness.min() ** 2) + _PHASE_ERRORS, _WIDEST)


def _array(spec: Spec, stream: int) -> Geometry:
    if not spec.wavenumbers:
        return spec.geometry
    waves = spec.wavenumbers[0] + stream * spec.wavenumbers[1]
    return spec.geometry.at_wavelength(1 / waves if waves else inf)
