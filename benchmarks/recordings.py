"""What `svdtrack simulate` takes for recordings of a real length, which are made here."""

from collections.abc import Callable, Iterator, Sequence
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .commands import Cost, cost
from .stopwatch import sample_rows

_PIECE_ROWS = 100_000
"""A file is one piece of so many rows, over and over, which is quick to write."""


class Workload(NamedTuple):
    file: str
    rows: int
    channels: int
    complex: bool
    encode: Callable[[NDArray[np.floating]], bytes]
    """Turns rows of real numbers within ±1 into the file's bytes."""
    options: str = ""


def _floats(rows: NDArray[np.floating]) -> bytes:
    return rows.astype("<f4").tobytes()


def _counts(rows: NDArray[np.floating]) -> bytes:
    return (rows * 32767).astype("<i2").tobytes()


def _text(rows: NDArray[np.floating]) -> bytes:
    np.savetxt(text := BytesIO(), rows, "%.6f", ",")
    return text.getvalue()


WORKLOADS = {
    "KrakenSDR, 5 channels of `cf32`": Workload(
        "kraken.iq", 2_400_000, 5, True, _floats, "--dtype cf32_le --size 5"
    ),
    "4 channels of `ci16`, `--integrate 4096`": Workload(
        "radio.iq", 61_440_000, 4, True, _counts, "--dtype ci16_le --size 4 --integrate 4096"
    ),
    "CSV, 8 columns": Workload("table.csv", 1_000_000, 8, False, _text),
}
_CLEANED = Workload("radio.iq", 62_500, 4, True, _counts, "--dtype ci16_le --size 4 --apply null")
"""A megabyte."""


def recording_costs(length: float = 1) -> Iterator[tuple[str, int, Cost]]:
    """Each workload, its rows at `length` times its own length, and their cost once built."""
    for name, workload in WORKLOADS.items():
        rows = round(workload.rows * length)
        with TemporaryDirectory() as folder:
            _write(Path(folder, workload.file), workload, rows)
            words = ["simulate", workload.file, *workload.options.split(), "-o", "out.npz"]
            cost([*words, "--engine", "compiled", "--limit", "16"], Path(folder))
            yield name, rows, cost(words, Path(folder))


def cleaning_costs(megabytes: Sequence[float] = (20, 200)) -> Iterator[tuple[float, Cost]]:
    """What cleaning a recording of each size takes once built. Its memory should not grow."""
    for size in megabytes:
        with TemporaryDirectory() as folder:
            _write(Path(folder, _CLEANED.file), _CLEANED, round(size * _CLEANED.rows))
            words = ["simulate", _CLEANED.file, *_CLEANED.options.split(), "--write"]
            cost([*words, "a.sigmf-meta", "--engine", "compiled", "--limit", "16"], Path(folder))
            yield size, cost([*words, "b.sigmf-meta"], Path(folder))


def _write(path: Path, workload: Workload, rows: int) -> None:
    piece = sample_rows(min(rows, _PIECE_ROWS), workload.channels, complex=workload.complex)
    piece = piece.view(float).clip(-1, 1)
    whole, rest = divmod(rows, len(piece))
    with path.open("wb") as file:
        file.writelines([workload.encode(piece)] * whole + [workload.encode(piece[:rest])])
