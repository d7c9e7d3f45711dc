"""What instruments' exports have in common: lines of settings, and a time column."""

import re
from collections.abc import Sequence

import numpy as np

from ....golden.tables.cells import parse
from ....golden.tables.layout import TIME, Layout, Row
from ....golden.tables.lines import Line, is_comment
from ..source import rate_of_interval

_HEADING_LINES = 60
_TELLING_CHARACTERS = 2000


def find_line(head: Sequence[Line], pattern: str) -> tuple[int, str] | None:
    """The place in `head` of a line that matches, and its delimiter, which `{d}` stands for.

    Spreadsheets save these files again with other delimiters, and with quotation marks.
    """
    for place, (_, line) in enumerate(head[:_HEADING_LINES]):
        for delimiter in () if is_comment(line) else ",;\t":
            cells = line[:_TELLING_CHARACTERS].replace('"', "").split(delimiter)
            tidy = delimiter.join(" ".join(cell.split()) for cell in cells)
            if re.match(pattern.replace("{d}", delimiter), tidy, re.IGNORECASE):
                return place, delimiter
    return None


def setting(rows: Sequence[Row], name: str, column: int = 0) -> str:
    """The cell to the right of the first that has this name."""
    named = (row for row in rows if row.cell(column).lower().split() == name.lower().split())
    return next((row.cell(column + 1) for row in named), "")


def number(cell: str, decimal: str) -> float | None:
    """A setting or a time, with either decimal mark, if it is small enough to reckon with."""
    value = parse(cell, decimal)
    value = parse(cell, "," if decimal == "." else ".") if value is None else value
    return value if isinstance(value, float) and abs(value) < 1e300 else None


def rate_of_times(body: Sequence[Row], layout: Layout) -> float | None:
    """The rate that the first time column shows, which must be in seconds."""
    column = next((k for k, content in layout.left_out.items() if content == TIME), None)
    if column is None:
        return None
    times = [number(row.cell(column), layout.decimal) for row in body]
    if len(times) < 2 or None in times:
        return None
    steps = np.diff(np.array(times, float))
    # Times with too few digits show no rate worth having.
    even = np.ptp(steps) <= steps.mean() * len(steps) / 1000
    return rate_of_interval(float(f"{steps.mean():.6g}")) if even else None
