"""The units that a table's heading may name."""

import math
import unicodedata
from typing import NamedTuple

METRES, WAVELENGTHS, DEGREES, DECIBELS, RATIO = "m", "wavelengths", "degrees", "dB", "ratio"


class ColumnUnit(NamedTuple):
    base: str
    factor: float = 1
    """So many of `base` make one."""


def _metric(short: str, prefix: str, factor: float) -> dict[str, ColumnUnit]:
    words = (f"{prefix}{stem}{end}" for stem in ("metre", "meter") for end in ("", "s"))
    return dict.fromkeys((*short.split(), *words), ColumnUnit(METRES, factor))


_UNITS = {
    **_metric("km", "kilo", 1e3),
    **_metric("m", "", 1),
    **_metric("dm", "deci", 0.1),
    **_metric("cm", "centi", 0.01),
    **_metric("mm", "milli", 1e-3),
    **_metric("um μm micron microns", "micro", 1e-6),
    **dict.fromkeys(("in", "inch", "inches"), ColumnUnit(METRES, 0.0254)),
    **dict.fromkeys(("ft", "foot", "feet"), ColumnUnit(METRES, 0.3048)),
    **dict.fromkeys(("mil", "mils"), ColumnUnit(METRES, 2.54e-5)),
    **dict.fromkeys(("λ", "lambda", "wl", "wavelength", "wavelengths"), ColumnUnit(WAVELENGTHS)),
    **dict.fromkeys(("°", "deg", "degs", "degree", "degrees", "grad"), ColumnUnit(DEGREES)),
    **dict.fromkeys(("rad", "radian", "radians"), ColumnUnit(DEGREES, 180 / math.pi)),
    **dict.fromkeys(("db", "dbi", "decibel", "decibels"), ColumnUnit(DECIBELS)),
    **dict.fromkeys(("lin", "linear"), ColumnUnit(RATIO)),
    **dict.fromkeys(("%", "percent"), ColumnUnit(RATIO, 0.01)),
}


def unit_named(word: str) -> ColumnUnit | None:
    return _UNITS.get(unicodedata.normalize("NFKC", word).casefold().strip("()[] "))


def is_unit(cell: str) -> bool:
    return unit_named(cell) is not None
