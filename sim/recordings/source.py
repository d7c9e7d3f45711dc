"""What the reader of every format takes and gives."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...golden import InputError, SvdtrackError

Block = NDArray[np.inexact]
"""Some rows x channels, in double precision and the file's own units."""

BLOCK_ROWS = 4096
MAX_CHANNELS = 64


@dataclass(frozen=True, kw_only=True)
class Options:
    """What a file may not say about itself. Each is the command-line option of its name."""

    columns: str | Sequence[int | str] | None = None
    variable: str | None = None
    channel_axis: int | None = None
    decimal: str | None = None
    dtype: str | None = None
    size: int | None = None
    complex: bool = False


@dataclass(frozen=True, kw_only=True)
class Source:
    """The columns of a file."""

    width: int
    read: Callable[[Sequence[int]], Iterator[Block]]
    """Goes through the given columns from the start."""
    names: Sequence[str] = ()
    numeric: Sequence[int] | None = None
    """The columns that hold numbers, if some do not."""
    tabular: bool = True
    """Whether a column may be the time, which a sampling device would not store."""
    first_columns: Sequence[int] = (0,)
    """Where each file's columns begin, which is where a time column is likeliest."""
    rate: float | None = None
    """Rows a second."""
    notes: Sequence[str] = ()
    """What the reader decided that the user may want to know."""


def as_block(values: NDArray[np.generic]) -> Block:
    return np.array(values, np.complex128 if values.dtype.kind == "c" else np.float64, order="C")


@contextmanager
def decoding(path: Path, kind: str) -> Iterator[None]:
    """Turn the failure of a format's library, which may be of any type, into one line."""
    try:
        yield
    except (SvdtrackError, MemoryError):
        raise
    except Exception as error:
        cause = (str(error).strip().splitlines() or [type(error).__name__])[0].rstrip(".")
        raise InputError(
            f"{path} cannot be read as {kind} ({cause}); check that it is whole, or save it again"
        ) from error


def listing(items: Sequence[object], most: int = 6) -> str:
    return ", ".join(map(str, items[:most])) + (", ..." if len(items) > most else "")
