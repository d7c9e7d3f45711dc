"""Arrays whose text ends in a unit, `:m` or `:wavelengths`, and how it is converted."""

from dataclasses import dataclass
from typing import NoReturn

from numpy.typing import ArrayLike

from ..errors import InputError
from ..tables.units import METRES, WAVELENGTHS
from .arrays import Geometry

_REMEDIES = {
    METRES: (
        "--array is in metres, and this needs wavelengths; divide the positions by the wavelength "
        "and drop their unit, or in simulate give --fft, or --carrier and --speed"
    ),
    WAVELENGTHS: (
        "--array is in wavelengths, and many frequencies need metres; give the positions in "
        "metres, or in simulate the --carrier at which they hold"
    ),
}


def split_unit(text: str) -> tuple[str, str | None]:
    """An array's text without its unit, and that unit."""
    bare, _, unit = text.rpartition(":")
    stated = unit in _REMEDIES and bare.startswith(("ring:", "xy:", "xyz:"))
    return (bare, unit) if stated else (text, None)


def array_unit(wavenumbers: object, steer: object, spectrum: object) -> str | None:
    """The unit in which a core with these options takes its array, if it uses one itself."""
    if wavenumbers is not None:
        return METRES
    return None if steer is None and spectrum is None else WAVELENGTHS


def in_unit(text: str, unit: str, wavelength: float | None = None) -> str:
    """The text of the array in `unit`, which it no longer names. `wavelength` is in metres."""
    bare, stated = split_unit(text)
    if stated is None or stated == unit:
        return bare
    if wavelength is None:
        raise InputError(_REMEDIES[stated])
    factor = wavelength if unit == METRES else 1 / wavelength
    form, _, content = bare.partition(":")
    rows = ([float(x) * factor for x in row.split(",")] for row in content.split("/"))
    return f"{form}:" + "/".join(",".join(f"{x:.12g}" for x in row) for row in rows)


@dataclass(frozen=True)
class InMetres(Geometry):
    """Sensors that have no steering vectors until `at_wavelength` has been given one."""

    places: Geometry

    @property
    def size(self) -> int:
        return self.places.size

    def steering(self, degrees: ArrayLike, elevation: ArrayLike = 0) -> NoReturn:
        raise InputError(_REMEDIES[METRES])

    def searched(self, degrees: ArrayLike) -> NoReturn:
        raise InputError(_REMEDIES[METRES])

    def at_wavelength(self, wavelength: float) -> Geometry:
        return self.places.at_wavelength(wavelength)
