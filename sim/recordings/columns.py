"""Which columns of a file are tracked."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

import numpy as np

from ...golden import InputError
from .source import Block, Source, listing

_UNIT = r"(\W.*|_(s|ms|us|ns|sec))?"
_TIME_NAME = re.compile(rf"((date_?)?time(_?stamp)?|date|zeit|temps|tiempo){_UNIT}", re.IGNORECASE)
# These may as well name a channel, so the values must rise too.
_COUNTER_NAME = re.compile(
    rf"([tnk#]|no|nr|\w*time\w*|index|idx|samples?|sec(ond)?s?){_UNIT}|", re.IGNORECASE
)
_FEWEST_UNNAMED_ROWS = 8


def title(source: Source, column: int) -> str:
    name = source.names[column] if source.names else ""
    return f"column {column} ({name})" if name else f"column {column}"


def select(label: str, source: Source, wanted: str | Sequence[int | str]) -> list[int]:
    """The columns that `wanted` lists, as numbers, ranges and names."""
    if isinstance(wanted, str):
        wanted = [wanted] if _named(source, wanted) else wanted.split(",")
    columns = [column for item in wanted for column in _resolve(label, source, str(item).strip())]
    if not columns:
        raise InputError("--columns is empty; list some columns, or leave it out")
    return columns


def time_columns(source: Source, columns: Sequence[int], head: Block) -> list[int]:
    """Those of `columns`, whose first rows are `head`, that count time or rows."""
    if not source.tabular or len(head) < 2:
        return []
    return [
        column
        for column, values in zip(columns, head.T, strict=True)
        if _is_time(
            values,
            source.names[column].rpartition(":")[2] if source.names else None,
            first=column in source.first_columns,
        )
    ]


def _is_time(values: Block, name: str | None, *, first: bool) -> bool:
    if name and _TIME_NAME.fullmatch(name):
        return True
    # Halved, so that no difference overflows.
    times = values.real / 2
    steps = np.diff(times)
    if values.imag.any() or (steps < 0).any() or not steps.any():
        return False
    off_line = abs(times - np.linspace(times[0], times[-1], len(times))).max()
    even = len(times) >= _FEWEST_UNNAMED_ROWS and off_line < (times[-1] - times[0]) / 20
    uneven = first and len(times) >= 4 * _FEWEST_UNNAMED_ROWS and steps.all()
    return bool(even or uneven or (name is not None and _COUNTER_NAME.fullmatch(name)))


def _resolve(label: str, source: Source, item: str) -> Iterator[int]:
    if numbers := re.fullmatch(r"(\d{1,9})(?:\s*-\s*(\d{1,9}))?", item):
        first, last = int(numbers[1]), int(numbers[2] or numbers[1])
        if not first <= last < source.width:
            raise InputError(
                f"--columns {item} is out of range; {label} has the columns 0 to {source.width - 1}"
            )
        yield from range(first, last + 1)
        return
    matches = _named(source, item)
    if len(matches) > 1:
        raise InputError(f"--columns {item!r} names the columns {listing(matches)}; give a number")
    if not matches:
        names = [name for name in source.names if name]
        known = f"names from {listing(names, 12)}" if names else "it has no header with names"
        raise InputError(
            f"--columns {item!r} is no column of {label}; give numbers such as 0,2-4 ({known})"
        )
    yield matches[0]


def _named(source: Source, name: str) -> list[int]:
    def plain(text: str) -> str:
        return " ".join(unicodedata.normalize("NFKC", text).casefold().split())

    if not name or re.fullmatch(r"[\d\s,-]+", name):
        return []
    exact = [column for column, known in enumerate(source.names) if known == name]
    return exact or [k for k, known in enumerate(source.names) if plain(known) == plain(name)]
