"""A recording for a core with an FFT: the options that follow from it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..golden import InputError
from ..golden.spec.fft import check_waves
from .recordings import Recording
from .waves import Waves


def fit_fft(recording: Recording, options: Mapping[str, Any], *, directed: bool) -> dict[str, Any]:
    """A core's `options` with the sample rate that the recording states, unless they have one.

    If the run is `directed`, so that it needs wavelengths, the same goes for speed and carrier.
    """
    check_waves(options)
    found = {option: value for option, value in options.items() if value is not None}
    if recording.rate:
        found.setdefault("sample_rate", recording.rate)
    if directed:
        if "sample_rate" not in found:
            raise InputError("a direction needs the bins' frequencies; give --sample-rate")
        waves = Waves(found.get("carrier"), found.get("speed"))
        found["speed"] = waves.speed_in(recording)
        if (carrier := waves.carrier_of(recording)) is not None:
            found["carrier"] = carrier
        elif is_complex(recording):
            raise InputError(
                f"a direction needs the frequency that became 0 Hz in {recording.label}, which "
                f"does not state it; give --carrier HZ, or --carrier 0 if nothing was mixed down"
            )
        elif found.get("complex"):
            found["carrier"] = 0
    return found


def is_complex(recording: Recording) -> bool:
    return bool(np.iscomplexobj(next(recording.blocks())))


def check_framed(recordings: Sequence[Recording], options: Mapping[str, Any], window: int) -> None:
    """Refuse data, and any noise beside it, that an FFT cannot take."""
    recording, rates = recordings[0], {each.rate for each in recordings}
    if len(rates - {None}) > 1 and options.get("sample_rate") is None:
        raise InputError("--noise has other bins than the data; give it at the same sample rate")
    if window > 1:
        raise InputError("--window cannot go with an FFT; leave it out, or give --delay-taps")
    if len(recording.columns) < 2 and options.get("delay_taps", 1) == 1:
        raise InputError(
            f"{recording.label} has one channel, and the trackers of an FFT compare "
            f"several in each bin; give more files side by side, or --delay-taps T"
        )
