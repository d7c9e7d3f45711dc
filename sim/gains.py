"""`--gains`: a factor for each channel, from a list or a file."""

import os
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..flow.files import StrPath
from ..golden import InputError
from ..golden.errors import as_numbers, check_path, shown
from ..golden.number_files import parse_row, read_numbers

Gains = StrPath | ArrayLike
"""Numbers, the same as a comma-separated text, a file of them, or `AUTO`."""

AUTO = "auto"
_WANTED = "a real or complex factor for each channel, such as 1,0.5,0.7-0.7j"


def is_auto(gains: Gains | None) -> bool:
    return isinstance(gains, str) and gains == AUTO


def read_gains(gains: Gains, channels: int) -> NDArray[np.inexact]:
    """The factors, which are real unless one of them has an imaginary part."""
    given = gains
    if isinstance(gains, str | os.PathLike):
        check_path("--gains", gains)
        listed = parse_row(gains) if isinstance(gains, str) else None
        given = listed or _read_file(Path(gains))
    factors = as_numbers("--gains", given, _WANTED, [1]).astype(complex)
    if len(factors) != channels:
        raise InputError(
            f"--gains has {len(factors)} factor{'s' * (len(factors) != 1)}, but the recording has "
            f"{channels} channel{'s' * (channels != 1)}; give one for each channel that is tracked"
        )
    return factors if np.imag(factors).any() else np.real(factors)


def even_gains(rms: NDArray[np.floating]) -> NDArray[np.floating]:
    """The factors that raise each channel to the strongest. A silent one is left alone."""
    with np.errstate(all="ignore"):
        factors = rms.max() / rms
    return np.where(np.isfinite(factors), factors, 1.0)


def _read_file(path: Path) -> ArrayLike:
    """One row or one column of factors, or two columns of their real and imaginary parts."""
    if not os.path.isfile(path):
        raise InputError(
            f"--gains {shown(str(path))} is neither a list of numbers nor a file; "
            f"give {_WANTED}, a file of them, or {AUTO}"
        )
    table = read_numbers("--gains", path, _WANTED, misleading="phase|deg|rad|angle|db")
    table = as_numbers(f"--gains {path}", table, _WANTED, [1, 2])
    if table.ndim == 1 or 1 in table.shape:
        return table.ravel()
    if table.shape[1] != 2 or np.imag(table).any():
        raise InputError(
            f"--gains {path} has {len(table)} rows of {table.shape[1]} numbers; give one row, "
            f"one column, or two columns of real and imaginary parts"
        )
    return table[:, 0] + 1j * table[:, 1]
