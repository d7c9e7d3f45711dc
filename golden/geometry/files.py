"""What the columns of a table given to `--array` mean: positions, or steering vectors.

A refusal here goes on from the name of the table.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..errors import InputError, shown
from ..plural import counted
from ..tables.columns import Column, are_parts, complex_values, names_of
from ..tables.units import DEGREES, METRES, WAVELENGTHS, ColumnUnit
from .arrays import Reals, Vectors

LEAST_DIRECTIONS = 4
_LEAST_SECTOR = 65
"""Degrees that real numbers must span to be azimuths: more than an index of 64 sensors does."""


class Places(NamedTuple):
    rows: Reals
    """x, y and perhaps z of each sensor."""
    unit: str | None = None
    """`METRES` or `WAVELENGTHS`, if the table says."""


class Steering(NamedTuple):
    degrees: Reals
    vectors: Vectors


def read_array(columns: Sequence[Column], size: int) -> Places | Steering:
    named = {column.quantity for column in columns if column.number is None}
    if "latitude" in named:
        raise InputError("has latitudes or longitudes; give x and y from a point near the array")
    if named & {"x", "y"} or ("radius" in named and not are_parts(_other_than_angles(columns))):
        return _named_places(columns)
    rows, width = len(columns[0].values), len(columns)
    if are_parts(columns) or not all(column.is_real for column in columns):
        return _steering(columns, size)
    if rows in (2, 3) and width == size > 3 and not (columns[0].counts or columns[0].name):
        return Places(*_lengths(columns))
    if width in (2, 3) and not _are_real_vectors(columns, size):
        lengths, unit = _lengths(columns)
        return Places(lengths.T, unit)
    if not _are_real_vectors(columns, size):
        raise _misshapen(rows, width, size)
    return _steering(columns, size)


def _are_real_vectors(columns: Sequence[Column], size: int) -> bool:
    """Whether real columns are steering vectors, and not the positions of too many sensors."""
    first, rows = columns[0], len(columns[0].values)
    if rows < LEAST_DIRECTIONS:
        return False
    if len(columns) > 4 or (len(columns) >= size and np.iscomplexobj(first.values)):
        return True
    azimuths = len(columns) == size + 1 and _rises(first) and np.ptp(first.values) >= _LEAST_SECTOR
    return bool(azimuths or (len(columns) == size == 4 and rows > size and not first.counts))


def _rises(column: Column) -> bool:
    return bool((np.diff(np.real(column.values)) > 0).all())


def _misshapen(rows: int, width: int, size: int) -> InputError:
    return InputError(
        f"has {rows} rows of {counted(width, 'number')}; give {size} rows of x, y and "
        f"perhaps z, or rows of an azimuth and a number for each of the {size} sensors"
    )


def _other_than_angles(columns: Sequence[Column]) -> list[Column]:
    return [column for column in columns if column.quantity != "angle"]


def _named_places(columns: Sequence[Column]) -> Places:
    found: dict[str, Column] = {}
    for column in columns:
        if column.quantity in found:
            raise InputError(f"has two columns of {column.quantity}; leave one out")
        if column.quantity in ("x", "y", "z", "radius", "angle", "elevation"):
            found[column.quantity] = column
    polar = not found.keys() & {"x", "y"}
    if polar and "angle" not in found:
        raise InputError("has a radius but no azimuth; add that, or give x and y")
    # With x and y, an elevation in no unit is a height.
    if not polar and "elevation" in found and found["elevation"].unit is None:
        found.setdefault("z", found["elevation"])
    wanted = ("radius", "z") if polar else ("x", "y", "z")
    for column in columns:
        if not column.quantity and found.keys() < {*found, *wanted} and np.ptp(column.values):
            raise InputError(
                f"has a column {shown(column.name)} that may be a coordinate, or something else; "
                f"name it {' or '.join(k for k in wanted if k not in found)}, or leave it out"
            )
    nought = Column("", np.zeros(len(columns[0].values)))
    lengths, unit = _lengths([found.get(axis, nought) for axis in wanted])
    if not polar:
        return Places(lengths.T, unit)
    radius, height = lengths
    around, up = (np.radians(found.get(k, nought).degrees()) for k in ("angle", "elevation"))
    level = radius * np.cos(up)
    rows = np.array([level * np.cos(around), level * np.sin(around), height + radius * np.sin(up)])
    return Places(rows.T.round(12), unit)


def _lengths(columns: Sequence[Column]) -> tuple[Reals, str | None]:
    """A row for each column, in one unit. A column that names none has that of the others."""
    units: set[ColumnUnit] = {column.unit for column in columns if column.unit}
    bare = any(column.unit is None and column.values.any() for column in columns)
    if len({unit.base for unit in units}) > 1 or (bare and len(units) > 1):
        raise InputError(f"has unlike units in {names_of(columns)}; give all lengths in one")
    unit = next(iter(units), None)
    filled = [replace(column, unit=column.unit or unit) for column in columns]
    return np.array([each.in_unit(METRES, WAVELENGTHS) for each in filled]), unit and unit.base


def _steering(columns: Sequence[Column], size: int) -> Steering:
    rows, width = len(columns[0].values), len(columns)
    if any(column.quantity == "elevation" and column.values.any() for column in columns):
        raise InputError("has elevations; give the steering vectors at an elevation of 0")
    columns = [column for column in columns if column.quantity != "elevation"]
    azimuth = _azimuth(columns, size)
    values = [column for column in columns if column is not azimuth]
    if are_parts(values):
        vectors = complex_values(values)
    else:
        vectors = np.transpose([column.values for column in values])
        if len(values) == 2 * size and not np.imag(vectors).any():
            vectors = vectors[:, ::2] + 1j * vectors[:, 1::2]
    if not values or vectors.shape[1] != size:
        raise _misshapen(rows, width, size)
    if azimuth is None:
        return Steering(360 * np.arange(rows) / rows, vectors)
    # Whole numbers are no radians.
    whole = not (np.real(azimuth.values) % 1).any()
    return Steering(azimuth.in_unit(DEGREES) if whole else azimuth.degrees(), vectors)


def _azimuth(columns: Sequence[Column], size: int) -> Column | None:
    """The column that is so named, or else the first if it is one too many or rises throughout."""
    angles = [column for column in columns if column.quantity == "angle"]
    if named := next((column for column in angles if column.number is None), None):
        return named
    if not columns or not columns[0].is_real or are_parts(columns[:1]):
        return None
    return columns[0] if _rises(columns[0]) or len(columns) in (size + 1, 2 * size + 1) else None
