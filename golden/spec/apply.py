"""`--apply` and its options, and the cores that they are built for."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..errors import InputError, as_number_list, check_choice, check_number, shown
from ..geometry import Geometry
from ..stages.apply.weights.steering import beam_directions
from ..stages.apply.weights.weighting import LOADING, MAX_LOADING
from ..variants import RANK_R_ALGORITHMS
from .subspace import AUTO

MODES = ("project", "whiten", "null", "mvdr", "cancel")
MAX_BEAMS = 64
_USUAL_LOADING = {"mvdr": 10.0, "cancel": 0.0}
"""A beam's is 10 dB over the noise. The guide on cleaning samples has what other values gain and
lose. `cancel` has a small loading of its own, which this adds to."""
_BEAMFORMERS = ("null", "mvdr")


def check_apply(options: Mapping[str, Any]) -> dict[str, Any]:
    """This stage's options among a core's, checked, and with their defaults filled in."""
    mode, steer, loading = options["apply"], options["steer"], options["loading"]
    if mode is not None:
        check_choice("--apply", mode, MODES)
    if steer is not None and mode not in _BEAMFORMERS:
        raise InputError("--steer is for --apply null or mvdr; choose one, or leave it out")
    if loading is not None and mode not in _USUAL_LOADING:
        raise InputError("--loading is for --apply mvdr or cancel; choose one, or leave it out")
    if mode == "mvdr" and steer is None:
        raise InputError("--apply mvdr forms beams; give their directions with --steer AZ[:EL],...")
    found: dict[str, Any] = {"steer": None if steer is None else _directions(steer)}
    found["align"] = aligns_by_default(options) if options["align"] is None else options["align"]
    if found["align"] and mode is None:
        raise InputError("--align delays the samples for --apply; give a mode, or leave it out")
    if mode in _USUAL_LOADING:
        loading = _USUAL_LOADING[mode] if loading is None else loading
        wanted = f"0 to {MAX_LOADING} times the noise power"
        check_number("--loading", loading, wanted)
        if not 0 <= loading <= MAX_LOADING:
            raise InputError(f"--loading {shown(loading)} is out of range; give {wanted}")
        found["loading"] = round(float(loading) * LOADING.one) / LOADING.one
    counts = mode in ("project", "null") and options["algorithm"] not in RANK_R_ALGORITHMS
    return found | ({"rank": AUTO} if counts and options["rank"] is None else {})


def aligns_by_default(options: Mapping[str, Any]) -> bool:
    """The weights of a step come thousands of vectors late, which a whole pulse would pass in.

    Behind an FFT a step is hundreds of frames, and no part has the RAM for a wide band's.
    """
    return options["apply"] == "cancel" and options["integrate"] is not None and not options["fft"]


def check_beams(steer: Sequence[float | str], array: Geometry) -> None:
    """Outside its sector, a measured table would give a beam to the sector's edge."""
    azimuths, elevations = beam_directions(steer)
    array.steering(azimuths, elevations)
    for degrees in azimuths:
        if not array.covers(degrees):
            raise InputError(
                f"--steer {degrees:g} is outside the directions in --array's table; "
                f"give one among them, or measure further"
            )


def _directions(steer: Any) -> tuple[float | str, ...]:
    """An azimuth for each beam, or with an elevation the text AZ:EL."""
    wanted = f"1 to {MAX_BEAMS} directions in degrees, such as 20, or -10,35, or 120:25 for AZ:EL"
    beams = steer.split(",") if isinstance(steer, str) else steer
    if not isinstance(beams, list | tuple) or not any(isinstance(beam, str) for beam in beams):
        beams = as_number_list("--steer", steer, wanted)
    if not 1 <= len(beams) <= MAX_BEAMS:
        raise InputError(f"--steer has {len(beams)} directions; give {wanted}")
    return tuple(_direction(beam, wanted) for beam in beams)


def _direction(beam: Any, wanted: str) -> float | str:
    text = beam.replace(":", ",", 1) if isinstance(beam, str) and "," not in beam else [beam]
    azimuth, *elevation = as_number_list("--steer", text, wanted).tolist()
    if abs(azimuth) > 360:
        raise InputError(f"--steer {azimuth:g} is out of range; give -360 to 360 degrees")
    if elevation and abs(elevation[0]) > 90:
        raise InputError(f"--steer {shown(beam)} is out of range; give an elevation of -90 to 90")
    return f"{azimuth}:{elevation[0]}" if elevation else azimuth
