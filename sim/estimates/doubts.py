"""Why a run's bearings may be wrong."""

from math import ceil

import numpy as np

from ...golden.geometry import Geometry, Line, Positions
from ..estimators.music import fine_points
from .sources import Source, Sources
from .table import Settings, sentence

_LEAST_DOUBT = 1e-4
"""Steering vectors that differ by this share are alike for any real array."""
_POINTS_A_BEAM = 4
"""With fewer, the three directions around a null no longer lie on a parabola."""
_MOST_DOUBT, _DOUBT_MARGIN = 0.1, 4


def doubt_bearings(
    found: Sources, array: Geometry, settings: Settings
) -> tuple[list[str], list[str]]:
    """The notes and the warnings."""
    smoothable = array.is_even_line and settings.smooth is None
    warnings = found.count_warnings(", or --smooth L for coherent sources" * smoothable)
    if settings.offset and found.seen.any():
        warnings.append(
            "the samples have a DC offset, which looks like a source; give --remove-mean"
        )
    warnings += _poor_fit(found, array)
    if found.sources and not np.imag(found.subspaces.result.V).any():
        warnings.append(
            "the samples have no imaginary parts, so left and right look alike; give I and Q"
        )
    warnings += _coarse(found, array)
    for source in found.sources:
        warnings += _ambiguity(found, source, array) or _wandering(found, source)
    notes = []
    if found.sources and isinstance(array, Positions) and array.axis is not None:
        notes.append(
            f"the sensors lie in a line, which cannot tell its two sides apart; the bearings are "
            f"those from {array.axis:g}° to {array.axis + 180:g}°"
        )
    return notes, list(map(sentence, warnings))


def _listed(degrees: list[float]) -> str:
    return " and ".join(f"{value:.1f}°" for value in degrees)


def _poor_fit(found: Sources, array: Geometry) -> list[str]:
    poor = [source for source in found.sources if source.poor]
    if poor:
        worst = min(source.fit for source in poor)
        what = f"the array fits poorly at {_listed([s.value for s in poor])} (fit {worst:.3f})"
    elif found.lost:
        what = "many reports show a source that fits no steady direction"
    else:
        return []
    causes = [
        "a wrong geometry (--array, --spacing)",
        "channels that need calibration (svdtrack calibrate, --gains)",
        "a DC offset (--remove-mean)",
        "coherent sources such as echoes" + " (--smooth L)" * array.is_even_line,
        "a wrong --rank" if found.subspaces.fixed else "noise that differs between the channels",
    ]
    return [f"{what}; the likely causes are {', '.join(causes[:-1])}, and {causes[-1]}"]


def _coarse(found: Sources, array: Geometry) -> list[str]:
    points, least = found.subspaces.result.spec.spectrum, _POINTS_A_BEAM * array.span / array.beam
    if points is None or points >= least:
        return []
    return [
        f"a spectrum of {points} directions is too coarse for this array, and its peaks may be "
        f"misplaced or missed; give --spectrum {ceil(least)} or more"
    ]


def _wandering(found: Sources, source: Source) -> list[str]:
    if source.poor or (source.high - source.low) % 360 <= found.reach:
        return []
    return [
        f"the bearing at {_listed([source.value])} wanders between "
        f"{_listed([source.low, source.high])}, so its median says little; read each report's "
        f"from the CSV, and give a source that moves a shorter window"
    ]


def _ambiguity(found: Sources, source: Source, array: Geometry) -> list[str]:
    """Other directions whose steering vectors the noise and the misfit leave as good."""
    degrees = array.grid(4 * fine_points(array))
    if not isinstance(array, Line):
        degrees = degrees[array.searched(degrees)]
    likeness = abs(array.steering(degrees) @ array.steering(source.value).conj()) / array.size
    # Other sources in the subspace raise the fit, so the noise's own share is a floor.
    misfit = 0 if source.poor else max(1 - source.fit, found.expected_misfit(source.strength))
    alike = degrees[1 - likeness**2 <= np.clip(_DOUBT_MARGIN * misfit, _LEAST_DOUBT, _MOST_DOUBT)]
    away = alike - source.value
    away = abs(away if isinstance(array, Line) else (away + 180) % 360 - 180)
    step = array.span / (4 * fine_points(array))
    # The directions that join the bearing without a gap are its own uncertainty.
    gaps = np.flatnonzero(np.diff(np.sort(away), prepend=0) > 2 * step)
    if gaps.size:
        others = alike[away >= np.sort(away)[gaps[0]]]
        twin = others[likeness[np.isin(degrees, others)].argmax()]
        return [
            f"the source at {_listed([source.value])} may as well be at {_listed([twin])}, which "
            f"looks the same to these sensors; place them closer, or rule one direction out"
        ]
    at_end = not array.search(len(degrees)).closed or isinstance(array, Line)
    ends = array.searched(alike + 2 * step) & array.searched(alike - 2 * step)
    if at_end and (not ends.all() or (isinstance(array, Line) and (abs(alike) >= 90 - step).any())):
        return [
            f"the source at {_listed([source.value])} is at the edge of the array's view, where a "
            f"bearing may be many degrees off; turn the array towards it"
        ]
    return []
