"""The options that place the sensors, and that give each stream its wavelength."""

from collections.abc import Mapping
from typing import Any

from ..errors import InputError, as_number_list, shown
from ..geometry import geometry
from ..geometry.options import check_geometry
from ..geometry.tuning import StreamArrays
from ..geometry.units import array_unit
from .apply import check_beams
from .fft import MOST_WAVES, as_tracked, bin_wavenumbers, bins_of


def stream_arrays(options: Mapping[str, Any]) -> StreamArrays:
    """The sensors at each stream's wavelength."""
    sensors = geometry(options["size"], options["array"], options["spacing"])
    return StreamArrays(sensors, _wavenumbers(options), as_tracked(options)["streams"] or 1)


def check_wavenumbers(options: Mapping[str, Any]) -> tuple[float, ...] | None:
    """Those that are given. Any that follow from an FFT's bins need the same of the sensors."""
    if _wavenumbers(options) is None:
        return None
    if as_tracked(options)["streams"] is None or not _is_steered(options):
        raise InputError(
            "--wavenumbers is for --streams with --steer or --spectrum; give those, or leave it out"
        )
    if options["array"] is None and options["spacing"] is None:
        raise InputError(
            "directions at many frequencies need the sensors' places in metres; "
            "give --array or --spacing"
        )
    if options["array"] is not None:
        # A measured table refuses this.
        geometry(options["size"], options["array"]).at_wavelength(1)
    if (given := options["wavenumbers"]) is None:
        return None
    wanted = "FIRST,STEP in waves a metre, each a million at most"
    numbers = as_number_list("--wavenumbers", given, wanted)
    if len(numbers) != 2 or abs(numbers).max() > MOST_WAVES:
        raise InputError(f"--wavenumbers cannot be {shown(given)}; give {wanted}")
    return tuple(numbers.tolist())


def check_sensors(options: Mapping[str, Any]) -> dict[str, Any]:
    """`array` and `spacing` as a core keeps them. Any beams must be in their view."""
    size, steer = options["size"], options["steer"]
    unit = array_unit(_wavenumbers(options), steer, options["spectrum"])
    array, spacing = check_geometry(size, options["array"], options["spacing"], unit)
    if steer:
        check_beams(steer, geometry(size, array, spacing))
    return {"array": array, "spacing": spacing}


def _is_steered(options: Mapping[str, Any]) -> bool:
    return options["steer"] is not None or options["spectrum"] is not None


def _wavenumbers(options: Mapping[str, Any]) -> Any:
    """Those that are given, or else those of an FFT's bins if the core needs them."""
    if options["wavenumbers"] is None and _is_steered(options) and (bins := bins_of(options)):
        return bin_wavenumbers(bins, options)
    return options["wavenumbers"]
