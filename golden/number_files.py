"""Small tables of real or complex numbers that an option names: gains, or an array's geometry."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .errors import InputError, shown

_MAX_BYTES = 1 << 20


def parse_row(text: str) -> list[complex] | None:
    """The numbers in a line, or `None` if it holds anything else."""
    # A space beside the sign between two parts, as in `1 + 2j`, does not end a number.
    cells = re.split(r"\s*[,;]\s*|\s+", re.sub(r" ([+-]) ", r"\1", text).strip().rstrip(",;"))
    try:
        return [complex(re.sub(r"i(?=\)?$)", "j", cell.strip('"'))) for cell in cells]
    except ValueError:
        return None


def read_numbers(option: str, path: Path, wanted: str, misleading: str) -> ArrayLike:
    """The rows of a text file or a `.npy` file.

    A text may have one line of headings, unless that matches `misleading`: the pattern of the
    words that show the numbers to be something other than what is `wanted`.
    """
    if path.stat().st_size > _MAX_BYTES:
        raise InputError(f"{option} {path} is over 1 MiB; give a file with {wanted}")
    if path.suffix.lower() == ".npy":
        try:
            return np.array(np.lib.format.open_memmap(path, mode="r"))
        except (ValueError, OverflowError):
            raise InputError(
                f"{option} {path} is no NumPy array of numbers; give {wanted}"
            ) from None
    content = path.read_bytes()
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    rows, headed = [], False
    for number, line in enumerate(content.decode(encoding, "replace").splitlines(), 1):
        if not (line := line.partition("#")[0].strip()):
            continue
        if row := parse_row(line):
            rows.append(row)
        elif rows or headed or re.search(misleading, line, re.IGNORECASE):
            raise InputError(
                f"{option} {path}, line {number}: cannot use {shown(line)}; give {wanted}"
            )
        else:
            headed = True
    return rows
