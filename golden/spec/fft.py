"""`--fft` and its options: the band, and what relates a bin to hertz and to a wavelength."""

from collections.abc import Mapping
from math import isfinite
from typing import Any

import numpy as np

from ..errors import InputError, as_numbers, check_count, check_number, shown
from ..stages.fft import Band
from .pacing import MAX_STREAMS

MAX_FFT = 1 << 16
MOST_WAVES = 1e6
"""In a metre."""
_NEARLY_ZERO = 1e-100
"""Hertz. The cycles of a slower sample would be too many for a float."""
WAVE_OPTIONS = ("sample_rate", "speed", "carrier")

Edges = tuple[float, float]


def bins_of(options: Mapping[str, Any]) -> Band | None:
    """Those that a core tracks."""
    return check_band(options, whole=options["apply"] is not None)[1] if options["fft"] else None


def as_tracked(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options as the tracker sees them. The bins of an FFT are complex streams."""
    bins = bins_of(options)
    return {**options, **({"complex": True, "streams": bins.count} if bins else {})}


def check_fft(options: Mapping[str, Any]) -> dict[str, Any]:
    """The FFT's options among a core's, checked. The bins stand in for `streams`."""
    check_waves(options)
    if (length := options["fft"]) is None:
        for option in ("band", *WAVE_OPTIONS):
            if options[option] is not None:
                flag = option.replace("_", "-")
                raise InputError(f"--{flag} is for --fft; give --fft N, or leave it out")
        return {}
    check_length(length)
    found = {k: None if options[k] is None else float(options[k]) for k in WAVE_OPTIONS}
    edges, band = check_band(options, whole=options["apply"] is not None)
    if options["streams"] not in (None, count := band.count):
        raise InputError(
            f"--streams is {shown(options['streams'])}, but --fft gives {count:,} bins in the "
            f"band; leave it out, or change --band"
        )
    return found | {"band": edges, "streams": None}


def check_length(length: Any) -> None:
    check_count("fft", length, 2, MAX_FFT)
    if length % 2:
        raise InputError(f"--fft {length} has no half to overlap by; give an even number")


def check_waves(options: Mapping[str, Any]) -> None:
    for option, wanted, above in (
        ("sample_rate", "hertz above 0", {"above": _NEARLY_ZERO}),
        ("speed", "metres a second above 0", {"above": 0}),
        ("carrier", "hertz", {}),
    ):
        if options.get(option) is not None:
            check_number(f"--{option.replace('_', '-')}", options[option], wanted, **above)


def band_edges(band: Any) -> Edges | None:
    """From two numbers, or from the text LO:HI."""
    if band is None:
        return None
    wanted = "LO:HI in hertz, as in 2000:3500"
    try:
        words = [float(word) for word in band.split(":")] if isinstance(band, str) else None
    except ValueError:
        words = []
    edges = as_numbers("--band", band, wanted, [1], real=True).tolist() if words is None else words
    if len(edges) != 2 or not all(map(isfinite, edges)) or edges[0] > edges[1]:
        raise InputError(f"--band {shown(band)} is no band; give {wanted}")
    return float(edges[0]), float(edges[1])


def check_band(options: Mapping[str, Any], *, whole: bool) -> tuple[Edges | None, Band]:
    """The option `band` as two numbers, and its bins."""
    edges, rate = band_edges(options.get("band")), options.get("sample_rate")
    if edges and rate and max(map(abs, edges)) > rate / 2:
        raise InputError(
            f"--band {edges[0]:g}:{edges[1]:g} goes beyond half the sample rate, and samples "
            f"hold nothing there; give a band within {rate / 2:g} Hz of 0, without any carrier"
        )
    real = not options["complex"]
    return edges, band_within(int(options["fft"]), edges, rate, real=real, whole=whole)


def band_within(
    length: int, edges: Edges | None, rate: float | None, *, real: bool, whole: bool = False
) -> Band:
    """With no `edges`, all bins. Real samples keep that at 0 Hz only if they are to be `whole`."""
    half = length // 2
    bins = np.arange(0, half + 1) if real else np.arange(-half, half)
    if edges is None:
        bins = bins[1:] if real and not whole else bins
    elif rate is None:
        raise InputError("--band is in hertz, and the sample rate is unknown; give --sample-rate")
    else:
        hertz = bins * rate / length
        if not (bins := bins[(edges[0] <= hertz) & (hertz <= edges[1])]).size:
            raise InputError(
                f"--band {edges[0]:g}:{edges[1]:g} holds no bin: they are {rate / length:g} Hz "
                f"apart, from {hertz[0]:g} to {hertz[-1]:g}; give another band, or a longer --fft"
            )
    if len(bins) > MAX_STREAMS:
        raise InputError(
            f"--fft {length} gives {len(bins):,} bins, and a core takes {MAX_STREAMS:,} "
            f"streams at most; give a narrower --band, or a shorter --fft"
        )
    return Band(length, int(bins[0]), len(bins), real)


def bin_wavenumbers(band: Band, options: Mapping[str, Any]) -> tuple[float, float]:
    """The waves in a metre for the first bin, and by how many the next has more."""
    rate, speed, carrier = (options.get(option) for option in WAVE_OPTIONS)
    if rate is None:
        raise InputError("a direction needs the bins' frequencies; give --sample-rate")
    if speed is None:
        raise InputError(
            "a direction needs the waves' speed; give --speed in m/s: 343 for sound in air, "
            "or 299792458 for radio"
        )
    if carrier is None and not band.real:
        raise InputError(
            "a direction needs the frequency that became 0 Hz in the complex samples; "
            "give --carrier HZ, or --carrier 0 if nothing was mixed down"
        )
    first, step = band.first * rate / band.length + (carrier or 0), rate / band.length
    if (hertz := max(abs(first), step)) / speed > MOST_WAVES:
        raise InputError(
            f"at --speed {speed:g}, a wave of {hertz:g} Hz is shorter than a micrometre; give the "
            "speed in m/s: 343 for sound in air, or 299792458 for radio"
        )
    return first / speed, step / speed
