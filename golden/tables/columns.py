"""A column of a small table, and what its heading says that it holds."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, shown
from .units import DECIBELS, DEGREES, METRES, RATIO, WAVELENGTHS, ColumnUnit, unit_named

_WORDS = {
    "x": "x east easting",
    "y": "y north northing",
    "z": "z up h height höhe altitude alt",
    "real": "re real realteil",
    "imaginary": "im imag imaginary imaginär imaginärteil q",
    "phase": "phase phases arg",
    "magnitude": "mag magnitude abs amp ampl amplitude betrag",
    "elevation": "el elev elevation",
    "angle": "az azi azim azimut azimuth ang angle bearing direction doa theta phi θ φ winkel",
    "radius": "r radius rho ρ",
    "gain": "gain gains factor factors weight weights correction faktor verstärkung",
    "latitude": "lat latitude lon longitude",
    "channel": "channel chan ch kanal sensor mic microphone hydrophone antenna ant element",
    "index": "index idx id no nr num number n k i row name label unnamed #",
}
"""The words for each quantity. Of several in one name, as in `gain_real`, the earlier counts."""
_BRACKETS = re.compile(r"[(\[]([^)\]]*[^\W\d_][^)\]]*)[)\]]")


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    """As the file has it, or empty."""
    values: NDArray[Any]
    quantity: str | None = None
    """A key of `_WORDS`."""
    unit: ColumnUnit | None = None
    number: int | None = None
    """The 2 of `re_2`."""

    @classmethod
    def headed(cls, name: str, values: NDArray[Any]) -> "Column":
        words = _words(name)
        # "in" is a unit only at the end, and not in "x in mm".
        units = [unit_named(word) for word in words if word != "in" or word == words[-1]]
        unit = next(filter(None, units), None)
        quantity = next((q for q, known in _WORDS.items() if set(known.split()) & set(words)), None)
        number = next((int(word) for word in words if word.isdecimal() and len(word) < 9), None)
        if unit and quantity in (None, "gain", "channel", "index"):
            quantity = {DEGREES: "angle", DECIBELS: "gain"}.get(unit.base, quantity)
        if quantity == "elevation" and unit and unit.base in (METRES, WAVELENGTHS):
            quantity = "z"
        # `ch2` heads the values of one channel, and not a list of channels.
        if quantity in ("channel", "index") and number is not None and "unnamed" not in words:
            quantity = None
        return cls(name, values, quantity, unit, number)

    @property
    def is_real(self) -> bool:
        return not np.imag(self.values).any()

    @property
    def counts(self) -> bool:
        """Whether the values count the rows, from 0 or from 1."""
        return self.values[0] in (0, 1) and bool((np.diff(self.values) == 1).all())

    def in_unit(self, *bases: str) -> NDArray[np.float64]:
        """The values in the base of their unit, which must be one of these if it is named."""
        foreign = _BRACKETS.search(self.name) if self.unit is None else self.unit.base not in bases
        if foreign or not self.is_real:
            raise InputError(
                f"has a column {shown(self.name)} that cannot be in {' or '.join(bases)}; "
                f"give real numbers, and a unit such as mm, m, deg or dB"
            )
        return np.real(self.values) * (self.unit.factor if self.unit else 1)

    def degrees(self) -> NDArray[np.float64]:
        """Angles with no unit are degrees if they are too large for radians."""
        angles = self.in_unit(DEGREES)
        if self.unit is None and 0 < abs(angles).max() < 6.3:
            raise InputError(
                f"has a column {shown(self.name)} that may be in degrees or in radians; "
                f"add (deg) or (rad) to its name"
            )
        return angles

    def amplitudes(self) -> NDArray[Any]:
        if self.unit is None or self.unit.base not in (DECIBELS, RATIO):
            return self.values
        values = self.in_unit(DECIBELS, RATIO)
        with np.errstate(over="ignore"):
            return 10 ** (values / 20) if self.unit.base == DECIBELS else values


Columns = list[Column]


def complex_values(columns: Sequence[Column]) -> NDArray[Any]:
    """Rows of the numbers whose parts the columns hold: real and imaginary, or size and phase."""
    parts = _named_as_parts(columns)

    def of(*quantities: str | None) -> list[Column]:
        found = [column for column in parts if column.quantity in quantities]
        numbered = all(column.number is not None for column in found)
        return sorted(found, key=lambda column: column.number or 0) if numbered else found

    real, imaginary = of("real"), of("imaginary")
    sizes, phases = of("magnitude", "gain"), of("phase", "angle")
    if 2 * len(real) == 2 * len(imaginary) == len(parts):
        values = [a.values + 1j * b.values for a, b in zip(real, imaginary, strict=True)]
    elif 2 * len(sizes) == 2 * len(phases) == len(parts):
        turns = np.exp(1j * np.radians(_degrees(phases)))
        values = [size.amplitudes() * turn for size, turn in zip(sizes, turns, strict=True)]
    elif len(phases) == len(parts):
        values = np.exp(1j * np.radians(_degrees(phases)))
    elif len(sizes) == len(parts) or len(real) == len(parts):
        values = [column.amplitudes() for column in sizes or real]
    else:
        raise InputError(
            f"has the columns {names_of(columns)}, which make no complex numbers; "
            f"name them real and imaginary, or gain and phase (deg), and leave out others"
        )
    return np.transpose(values)


def are_parts(columns: Sequence[Column]) -> bool:
    """Whether the name of any column says what part of a complex number it holds."""
    known = ("real", "imaginary", "magnitude", "gain", "phase", "angle")
    return any(column.quantity in known for column in _named_as_parts(columns))


def names_of(columns: Sequence[Column]) -> str:
    return ", ".join(shown(column.name) for column in columns[:6]) + (
        ", ..." if columns[6:] else ""
    )


def _degrees(phases: Sequence[Column]) -> NDArray[np.float64]:
    """Columns that name no unit have the same one."""
    if any(column.unit for column in phases):
        return np.array([column.degrees() for column in phases])
    return replace(phases[0], values=np.array([column.values for column in phases])).degrees()


def _named_as_parts(columns: Sequence[Column]) -> list[Column]:
    """I is the real part beside Q, and the imaginary part beside R."""
    letters = [next((w for w in _words(c.name) if w in ("r", "i", "q")), None) for c in columns]
    if not (pair := next((p for p in (["i", "q"], ["r", "i"]) if set(p) <= set(letters)), None)):
        return list(columns)
    meanings = dict(zip(pair, ("real", "imaginary"), strict=True))
    return [
        replace(column, quantity=meanings.get(letter or "", column.quantity))
        for column, letter in zip(columns, letters, strict=True)
    ]


def _words(name: str) -> list[str]:
    """`PosX_mm` has the words pos, x and mm."""
    name = unicodedata.normalize("NFKC", name[:200]).replace("dB", " db ")
    name = re.sub(
        r"(?<=[a-z])(?=[A-Z])|(?<=\b[XYZxyz])(?=pos|[cm]m\b)|(?<=pos)(?=[xyz])", " ", name
    )
    return re.findall(r"[^\W\d_]+|\d+|[°%#]", name.casefold())
