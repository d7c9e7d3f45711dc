"""The options of `simulate` that make streams of a recording's FFT bins."""

from collections.abc import Mapping
from math import isfinite
from typing import Any, NamedTuple

import click

from ..golden import InputError
from ..golden.errors import check_number, shown
from ..sim import Bins, Recording
from .help import group

_SPEED_OF_SOUND = 343.0
_NO_CARRIER = (
    "the bins' frequencies are taken as they are; if the samples were mixed down, give --carrier"
)

wideband_options = group(
    "Wideband signals",
    click.option("--fft", type=int, metavar="N", help="Each bin of an N-point FFT is a stream."),
    click.option("--band", metavar="LO:HI", help="Only the bins from LO to HI hertz."),
    click.option("--speed", type=float, metavar="M/S", help="Of the waves [343 for sound files]."),
    click.option("--carrier", type=float, metavar="HZ", help="What 0 Hz in the file stands for."),
)


class Wideband(NamedTuple):
    fft: int | None
    band: tuple[float, float] | None
    speed: float | None
    carrier: float | None

    @classmethod
    def take(cls, options: dict[str, Any], estimate: str | None, steered: bool) -> "Wideband":
        """Remove these options from `options`, and refuse those that would have no effect."""
        fft, band, speed, carrier = given = [options.pop(name) for name in cls._fields]
        directed = steered or estimate == "direction"
        for name, value in zip(cls._fields, given, strict=True):
            if value is not None and fft is None:
                raise InputError(f"--{name} is for --fft; give --fft N, or leave it out")
            if value is not None and name in ("speed", "carrier") and not directed:
                raise InputError(
                    f"--{name} is for --estimate direction or --steer; ask for one, or leave it out"
                )
        if speed is not None:
            check_number("--speed", speed, "metres a second above 0", above=0)
        if carrier is not None:
            check_number("--carrier", carrier, "hertz")
        return cls(fft, None if band is None else _parse_band(band), speed, carrier)

    def open(self, recording: Recording, rate: float | None) -> Recording:
        return recording if self.fft is None else Bins(recording, self.fft, self.band, rate=rate)

    def core(self, options: Mapping[str, Any], recording: Recording) -> dict[str, Any]:
        """The core's options. The band overrides a config's streams, as a flag would."""
        flags = click.get_current_context().params
        if not isinstance(recording, Bins):
            return dict(options)
        if options.get("steer") is not None and flags["wavenumbers"] is None:
            hertz, speed = self._waves(recording)
            step = (recording.sample_rate or 0) / recording.fft
            options = {**options, "wavenumbers": (hertz[0] / speed, step / speed)}
        if flags["streams"] is not None or "streams" not in options:
            return dict(options)
        if (count := len(recording.bins)) != options["streams"]:
            recording.notes.append(
                f"the band has {count:,} bins, so the core has so many streams, and not the "
                f"config's {options['streams']}"
            )
        return {**options, "streams": count}

    def settings(self, recording: Recording, estimate: str | None) -> dict[str, Any]:
        """What the estimate has to know of the waves."""
        if not isinstance(recording, Bins) or estimate is None:
            return {}
        if estimate != "direction":
            raise InputError(f"--estimate {estimate} is not built with --fft; leave one out")
        frequencies, speed = self._waves(recording)
        if not (wavelengths := {k: speed / f for k, f in enumerate(frequencies) if f}):
            raise InputError("a bin at 0 Hz has no direction; give a --band with others")
        return {"wavelengths": wavelengths}

    def _waves(self, recording: Bins) -> tuple[list[float], float]:
        """The frequency of each bin's waves, and their speed."""
        if (hertz := recording.frequencies) is None:
            raise InputError("a direction needs the bins' frequencies; give --sample-rate")
        if (speed := self.speed or _SPEED_OF_SOUND * recording.is_sound) == 0:
            raise InputError(
                "a direction needs the waves' speed, which only a sound file implies; "
                "give --speed in m/s"
            )
        if not recording.real and self.carrier is None and _NO_CARRIER not in recording.notes:
            recording.notes.append(_NO_CARRIER)
        return (hertz + (self.carrier or 0)).tolist(), speed


def _parse_band(text: str) -> tuple[float, float]:
    try:
        low, high = map(float, text.split(":"))
    except ValueError:
        low = high = float("nan")
    if not (isfinite(low) and isfinite(high) and low <= high):
        raise InputError(f"--band {shown(text)} is no band; give LO:HI in hertz, as in 2000:3500")
    return low, high
