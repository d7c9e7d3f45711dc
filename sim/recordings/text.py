"""Text tables, as programs, spreadsheets and people write them."""

import re
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from ...golden import InputError
from . import arrays
from .cells import is_missing, is_number, parse
from .layout import Layout, find_layout
from .lines import encoding_of, is_comment, numbered_lines, split
from .source import BLOCK_ROWS, MAX_CHANNELS, Block, Options, Source

OPTIONS = ("channel_axis", "decimal")

_MARKS = {None: None, "point": ".", "comma": ",", ".": ".", ",": ","}
_SUMMARY = re.compile(r"\s*((grand |sub)?total|sum|summe|mean|average)\W*", re.IGNORECASE)

Row = tuple[int, list[str]]


def open_source(path: Path, options: Options) -> Source:
    if options.decimal not in _MARKS:
        raise InputError(f"--decimal {options.decimal!r} is unknown; choose from point, comma")
    if options.channel_axis not in (None, -2, -1, 0, 1):
        raise InputError(f"--channel-axis {options.channel_axis} is out of range; give 0 or 1")
    table = _Table(path, _MARKS[options.decimal])
    layout = table.layout
    notes = list(layout.notes)
    turned = options.channel_axis in (0, -2)
    height, width = len(list(islice(table.rows(), MAX_CHANNELS + 1))), len(layout.numeric)
    if options.channel_axis is None and height <= MAX_CHANNELS:
        turned = arrays.lies_on_its_side(str(path), height, width, options)
        notes += arrays.orientation_notes(height, width, turned)
    if turned:
        if height > MAX_CHANNELS and options.columns is None:
            raise InputError(
                f"{path} has over {MAX_CHANNELS} rows, too many for channels; "
                f"leave out --channel-axis, or choose some with --columns"
            )
        whole = np.concatenate(list(table.read(layout.numeric)))
        source = arrays.in_memory(str(path), whole, replace(options, channel_axis=0))
        names = [cells[layout.words[0]].strip() for _, cells in table.rows() if layout.words]
        return replace(source, names=names, notes=notes)
    if options.columns is None:
        notes += [table.note_on_words(column) for column in layout.words]
    return Source(
        width=layout.width, read=table.read, names=layout.names, numeric=layout.numeric, notes=notes
    )


class _Table:
    def __init__(self, path: Path, decimal: str | None) -> None:
        self._path = path
        self._encoding = encoding_of(path)
        with closing(numbered_lines(path, self._encoding)) as lines:
            self.layout: Layout = find_layout(str(path), lines, decimal)

    def rows(self) -> Iterator[Row]:
        layout = self.layout
        empty = set(range(layout.width)) - {*layout.numeric, *layout.words}
        for line, text in numbered_lines(self._path, self._encoding):
            if line < layout.first_line or is_comment(text):
                continue
            if not (cells := split(text, layout.delimiter)):
                continue
            # A column of remarks may be empty at the end of a line.
            if not layout.numeric[-1] < len(cells) <= layout.width:
                raise InputError(
                    f"{self._path}, line {line}: {len(cells)} value{'s' * (len(cells) > 1)} where "
                    f"the other rows have {layout.width}; mend or remove that line"
                )
            cells += [""] * (layout.width - len(cells))
            for column in layout.words:
                if _SUMMARY.fullmatch(cells[column]):
                    raise self._error(line, column, cells, "marks a row that is no sample")
            for column in empty:
                if cells[column].strip():
                    raise self._error(line, column, cells, "stands in a column that began empty")
            yield line, cells

    def read(self, columns: Sequence[int]) -> Iterator[Block]:
        rows = self.rows()
        while block := list(islice(rows, BLOCK_ROWS)):
            yield self._convert(block, columns)

    def note_on_words(self, column: int) -> str:
        example = next(cells[column].strip() for _, cells in self.rows() if cells[column].strip())
        kind = "times" if re.search(r"\d[-/.:]\d+[-/.:]\d|\d:\d\d", example) else "text"
        return f"column {column} holds {kind} such as {example[:40]!r} and is left out"

    def _convert(self, rows: list[Row], columns: Sequence[int]) -> Block:
        cells = [row[column] for _, row in rows for column in columns]
        text = "\n".join(cells)
        # Most files need no more than `float`, which is many times faster.
        if "_" not in text and (self.layout.decimal == "." or "." not in text):
            with suppress(ValueError):
                values = np.array(text.replace(self.layout.decimal, ".").split("\n"), np.float64)
                if np.isfinite(values).all():
                    return values.reshape(len(rows), -1)
        return np.array([[self._value(*row, column) for column in columns] for row in rows])

    def _value(self, line: int, cells: list[str], column: int) -> float | complex:
        cell = cells[column]
        value = parse(cell, self.layout.decimal)
        if value is not None and np.isfinite(value):
            return value
        if not cell.strip():
            raise self._error(line, column, cells, "is empty")
        if value is not None or is_missing(cell):
            raise self._error(line, column, cells, "is not a finite number")
        if is_number(cell):
            raise self._error(line, column, cells, "has the other decimal mark", "give --decimal")
        raise self._error(line, column, cells, "is not a number")

    def _error(
        self,
        line: int,
        column: int,
        cells: list[str],
        fault: str,
        remedy: str = "choose other --columns",
    ) -> InputError:
        cell = repr(cells[column].strip()[:40]) if cells[column].strip() else "the cell"
        return InputError(
            f"{self._path}, line {line}, column {column}: {cell} {fault}; "
            f"mend or remove that line, or {remedy}"
        )
