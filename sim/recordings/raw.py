"""Interleaved samples with no header: every channel of one instant, then of the next."""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from ...golden import InputError
from .source import BLOCK_ROWS, Block, Options, Source

OPTIONS = ("dtype",)


class Sample(NamedTuple):
    """How one channel's value is stored."""

    part: np.dtype
    complex: bool

    @property
    def bytes(self) -> int:
        return self.part.itemsize * (1 + self.complex)


def parse_dtype(name: str) -> Sample | None:
    """SigMF's names (`ci16_le`), the radio programs' (`cs16`) and NumPy's (`int16`)."""
    name = name.strip().lower()
    if plain := re.fullmatch(r"(int|uint|float|complex)(\d+)(_[lb]e)?", name):
        paired = plain[1] == "complex"
        name = f"{'cf' if paired else 'r' + plain[1][0]}{int(plain[2]) >> paired}{plain[3] or ''}"
    short = re.fullmatch(r"([rc])([isu](?:8|16|32|64)|f(?:16|32|64))(?:_([lb])e)?", name)
    if not short:
        return None
    kind, size = short[2][0].replace("s", "i"), int(short[2][1:]) // 8
    return Sample(np.dtype(f"{'>' if short[3] == 'b' else '<'}{kind}{size}"), short[1] == "c")


def open_source(path: Path, options: Options) -> Source:
    if (sample := parse_dtype(options.dtype or "")) is None:
        raise InputError(
            f"--dtype {options.dtype!r} is unknown; give one such as cu8, ci16_le or cf32_le "
            f"for IQ pairs, or ri16_le or rf32_le for real samples"
        )
    channels, notes = options.size, []
    if not isinstance(channels, int) or channels < 1:
        raise InputError(f"{path} does not say how many channels it interleaves; give --size N")
    if options.complex:
        sample = sample._replace(complex=True)
    elif not sample.complex and not (options.dtype or "").startswith("r"):
        notes.append(
            f"--dtype {options.dtype} is read as real samples; give --complex for IQ pairs"
        )
    rows, extra = divmod(path.stat().st_size, channels * sample.bytes)
    if extra:
        raise InputError(
            f"{path} ends {extra} bytes into a row of {channels * sample.bytes}; "
            f"check --dtype and --size, or cut off the last part"
        )
    read = reader(lambda: path.open("rb"), 0, rows, channels, sample)
    return Source(width=channels, read=read, tabular=False, notes=notes)


def reader(
    open_file: Callable[[], IO[bytes]], offset: int, rows: int, channels: int, sample: Sample
) -> Callable[[Sequence[int]], Iterator[Block]]:
    """A `Source.read`. Unsigned samples are offset binary, with zero at mid-scale."""
    zero = 2.0 ** (8 * sample.part.itemsize - 1) if sample.part.kind == "u" else 0.0
    step = max(1, min(BLOCK_ROWS, (1 << 20) // channels))

    def read(columns: Sequence[int]) -> Iterator[Block]:
        with open_file() as file:
            file.seek(offset)
            for start in range(0, rows, step):
                content = file.read(min(step, rows - start) * channels * sample.bytes)
                with np.errstate(invalid="ignore"):
                    values = np.frombuffer(content, sample.part).astype(np.float64) - zero
                values = values.view(np.complex128) if sample.complex else values
                yield values.reshape(-1, channels)[:, list(columns)]

    return read
