"""`--array` and `--spacing`: from a file, an array or a text to a `Geometry`.

A `Spec` keeps its array as one word that needs no file and no quotes:

- `ring:RADIUS`;
- `xy:X,Y/X,Y/...`, the positions of sensors at one height, or else `xyz:X,Y,Z/X,Y,Z/...`;
- `table:N:BASE64`, in which each direction is a little-endian float32 of degrees, and then the
  real and the imaginary part of each of N sensors as int16.
"""

import base64
import os
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, as_numbers, check_number, check_path, check_whole, shown
from ..number_files import read_numbers
from .arrays import Geometry, Line, Measured, Positions

_FORMS = ("ring:", "xy:", "xyz:", "table:")
_MAX_LENGTH = 1000
_MAX_TABLE_BYTES = 90_000
"""Its text is then under the 128 KiB that Linux allows one word of a command."""
_LEAST_ROWS = 4
_LEAST_LIKENESS = 0.8
"""Of neighbouring rows of a table. Below it they are too far apart to be interpolated."""
_WANTED = "a row of x, y for each sensor, or rows of an azimuth and its steering vector"
_MISLEADING = r"phase|mag|(?<![a-z])(db|mm|cm|rad|radians|radius)\b"


def geometry(size: int, array: Any = None, spacing: Any = None) -> Geometry:
    """The array of `size` sensors that the options describe."""
    check_whole("size", size, 2)
    if isinstance(array, Geometry) and spacing is None:
        _check_size(array.size, size)
        return array
    text, spacing = check_geometry(size, array, spacing)
    if text is not None:
        return _parse(text, size)
    if spacing is None:
        raise InputError(
            "directions need the sensors' places; give --spacing D for a line with D wavelengths "
            "between neighbours, such as 0.5, or --array ring:RADIUS or --array FILE"
        )
    return Line(size, spacing)


def check_geometry(size: int, array: Any, spacing: Any) -> tuple[str | None, float | None]:
    """The two options as a `Spec` keeps them."""
    if array is not None and spacing is not None:
        raise InputError("--array and --spacing both place the sensors; leave one out")
    if spacing is not None:
        check_number("--spacing", spacing, "wavelengths above 0", above=0, highest=_MAX_LENGTH)
        return None, float(spacing)
    if array is None:
        return None, None
    if names_a_file(array):
        text = _text(f"--array {array}", _read(array), size)
    else:
        text = array.replace(" ", "") if isinstance(array, str) else _text("--array", array, size)
    _parse(text, size)
    return text, None


def names_a_file(array: Any) -> bool:
    return isinstance(array, os.PathLike) or (
        isinstance(array, str) and not array.startswith(_FORMS)
    )


def _read(path: Any) -> Any:
    check_path("--array", path)
    if not os.path.isfile(path):
        raise InputError(
            f"--array {shown(str(path))} is no file; give ring:RADIUS, or a file with {_WANTED}"
        )
    return read_numbers("--array", Path(path), _WANTED, _MISLEADING)


def _text(name: str, rows: Any, size: int) -> str:
    table: NDArray[np.complex128] = as_numbers(name, rows, _WANTED, [2]).astype(np.complex128)
    real, columns = not table.imag.any(), table.shape[1]
    if real and columns in (2, 3):
        axes = "xyz" if columns == 3 and np.ptp(table.real[:, 2]) else "xy"
        places = (",".join(f"{x + 0:.12g}" for x in row) for row in table.real[:, : len(axes)])
        return f"{axes}:{'/'.join(places)}"
    if real and columns == 2 * size + 1:
        degrees, vectors = table.real[:, 0], table[:, 1::2] + 1j * table[:, 2::2]
    elif not real and columns == size + 1 and not table.imag[:, 0].any():
        degrees, vectors = table.real[:, 0], table[:, 1:]
    elif not real and columns == size:
        degrees, vectors = 360 * np.arange(len(table)) / len(table), table
    else:
        raise InputError(
            f"{name} has {len(table)} rows of {columns} numbers; give {size} rows of x, y, "
            f"or rows of an azimuth and {size} complex numbers"
        )
    return _table_text(name, degrees, vectors)


def _table_text(name: str, degrees: NDArray[np.floating], vectors: NDArray[Any]) -> str:
    if not (peaks := abs(vectors).max(axis=1, keepdims=True)).all():
        raise InputError(f"{name} has only zeros at {degrees[peaks.argmin()]:g}°; leave that out")
    # An azimuth that comes again, as 360° after 0° does, counts once.
    azimuths, kept = np.unique(np.float32(degrees % 360) % 360, return_index=True)
    start = (np.diff(azimuths, append=azimuths[0] + 360).argmax() + 1) % len(kept)
    records = np.empty(len(kept), _record(vectors.shape[1]))
    records["degrees"] = azimuths - 360 * (start > 0) * (np.arange(len(kept)) >= start)
    scaled = (vectors / peaks)[kept] * np.iinfo(np.int16).max
    records["parts"] = np.stack([scaled.real, scaled.imag], axis=-1).round()
    if records.nbytes > _MAX_TABLE_BYTES:
        raise InputError(
            f"{name} has {len(kept):,} directions; give {_MAX_TABLE_BYTES // records.itemsize:,} "
            f"at most, and those between are interpolated"
        )
    content = base64.urlsafe_b64encode(np.roll(records, -start).tobytes()).decode()
    return f"table:{vectors.shape[1]}:{content}"


def _record(size: int) -> np.dtype:
    return np.dtype([("degrees", "<f4"), ("parts", "<i2", (size, 2))])


@lru_cache(maxsize=16)
def _parse(text: str, size: int) -> Geometry:
    form, _, content = text.partition(":")
    try:
        if form in ("xy", "xyz"):
            found = _positions(content, size, len(form))
        else:
            found = {"ring": _ring, "table": _table}[form](content, size)
    except InputError:
        raise
    except ValueError:
        raise InputError(
            f"--array {shown(text)} cannot be read; give ring:0.35, xy:0,0/0.5,0/0,0.5 or a file"
        ) from None
    _check_size(found.size, size)
    return found


def _check_size(sensors: int, size: int) -> None:
    if sensors != size:
        raise InputError(
            f"--array has {sensors} sensor{'s' * (sensors != 1)}, but a vector has {size} "
            f"channels; give one for each channel, or --size {max(2, sensors)}"
        )


def _ring(content: str, size: int) -> Positions:
    radius = float(content)
    check_number("--array's radius", radius, "wavelengths above 0", above=0, highest=_MAX_LENGTH)
    return Positions.ring(size, radius)


def _positions(content: str, size: int, axes: int) -> Positions:
    positions = np.array([place.split(",") for place in content.split("/")], float)
    if positions.shape[1] != axes:
        raise ValueError(content)
    _check_size(len(positions), size)
    if not (abs(positions) <= _MAX_LENGTH).all():
        raise InputError(f"--array has a position beyond {_MAX_LENGTH:,}; give wavelengths")
    if not np.ptp(positions, axis=0).any():
        raise InputError("--array has all its sensors in one place; give each its own x, y")
    return Positions(positions)


def _table(content: str, size: int) -> Measured:
    sensors, encoded = content.split(":")
    _check_size(int(sensors), size)
    records = np.frombuffer(base64.urlsafe_b64decode(encoded), _record(size))
    degrees, vectors = records["degrees"].astype(float), records["parts"] @ np.array([1, 1j])
    if len(records) < _LEAST_ROWS:
        raise InputError(f"--array has {len(records)} directions; give {_LEAST_ROWS} or more")
    if not ((np.diff(degrees) > 0).all() and np.ptp(degrees) < 360 and vectors.any(axis=1).all()):
        raise ValueError(content)
    table = Measured(degrees, vectors)
    rows = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
    likeness = abs(np.vecdot(rows, np.roll(rows, -1, axis=0)))[: None if table.closed else -1]
    if likeness.min() < _LEAST_LIKENESS:
        raise InputError(
            f"--array's steering vector changes too much after {degrees[likeness.argmin()] % 360:g}"
            f"° to be interpolated; measure more directions there"
        )
    return table
