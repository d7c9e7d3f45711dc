"""The layout of a text table, found from its first lines."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...golden import InputError
from .cells import decimal_mark, is_missing, is_number
from .lines import is_comment, split

Line = tuple[int, str]

_DELIMITERS = ("\t", ";", "|", ",", None)
_HEAD_LINES = 400
_HEAD_CHARACTERS = 1 << 18
# The delimiter shows in the last lines of the head, which are past any title.
_TELLING_LINES = 40
_TELLING_CELLS = 256


class _Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Layout:
    delimiter: str | None
    decimal: str
    first_line: int
    """The number of the first line of samples."""
    width: int
    numeric: list[int]
    """The columns that hold numbers."""
    words: list[int]
    """Those that hold something else."""
    names: list[str]
    notes: list[str]


def find_layout(label: str, lines: Iterable[Line], decimal: str | None) -> Layout:
    head = _head(lines)
    content = [(number, text) for number, text in head if not is_comment(text)]
    delimiter, notes = _delimiter(content, decimal)
    rows = [_Row(number, cells) for number, text in content if (cells := split(text, delimiter))]
    if (first := _first_row(rows)) is None:
        raise InputError(f"{label} holds no numbers; give a table with a row for each sample")
    body = rows[first:]
    if len(body) > 1 and _numbers_the_columns(body):
        body = body[1:]
    width = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    above = [(number, text) for number, text in head if number < body[0].line]
    names = _names(above, delimiter, width)
    if skipped := [number for number, text in above if not is_comment(text)]:
        notes.append(f"line {skipped[-1]} is a heading; the samples begin on line {body[0].line}")
    numeric, words = _classify(body, width)
    if not numeric:
        raise InputError(f"{label} has no column of numbers; give a table with one a channel")
    cells = (
        (row.line, row.cells[k])
        for row in body
        for k in numeric[:_TELLING_CELLS]
        if k < len(row.cells)
    )
    decimal = decimal or decimal_mark(label, cells, delimiter)
    return Layout(delimiter, decimal, body[0].line, width, numeric, words, names, notes)


def _head(lines: Iterable[Line]) -> list[Line]:
    head, characters, comments = [], 0, 0
    for number, text in lines:
        head.append((number, text))
        comments += is_comment(text)
        characters += 0 if is_comment(text) else len(text)
        enough = len(head) - comments
        if enough >= _HEAD_LINES or (enough >= 8 and characters > _HEAD_CHARACTERS):
            break
    return head


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_missing(cell)


def _delimiter(content: Sequence[Line], decimal: str | None) -> tuple[str | None, list[str]]:
    texts = [text[: 32 * _TELLING_CELLS] for _, text in content[-_TELLING_LINES:]]

    def merit(delimiter: str | None) -> float:
        """The share of cells that are values."""
        rows = [[cell for cell in split(text, delimiter) if cell.strip()] for text in texts]
        rows = [row for row in rows if row]
        if delimiter and 2 * sum(delimiter in text for text in texts) < len(texts):
            return -1
        return sum(sum(map(_is_value, row)) / len(row) for row in rows) / max(1, len(rows))

    merits = {delimiter: merit(delimiter) for delimiter in _DELIMITERS}
    # Words in a labelled table may be numbers, as in "5 May", but not all of them are.
    words = [cell for text in texts[-1:] for cell in split(text, None) if not _is_value(cell)]
    if words and (max(merits["\t"], merits[";"], merits["|"]) > 0 or "," in "".join(words)):
        del merits[None]
    delimiter = max(merits, key=merits.__getitem__)
    digits = [text.strip() for _, text in content if re.search(r"^\W*\d", text)]
    pairs = all(re.fullmatch(r"[+-]?\d+(,\d+([eE][+-]?\d+)?)?", text) for text in digits)
    if delimiter != "," or not pairs or not digits or decimal == ".":
        return delimiter, []
    # One column with decimal commas looks like two columns of whole numbers.
    heading = content[0][1] if not re.search(r"^\W*\d", content[0][1]) else None
    if heading and "," in heading and not decimal:
        return delimiter, []
    if decimal:
        return None, []
    if any(re.search(r"^-0,|,0\d|[eE]", text) for text in digits):
        return None, ["each line is read as one number; for two, give --decimal point"]
    return delimiter, ["each line is read as two whole numbers; for one, give --decimal comma"]


def _first_row(rows: Sequence[_Row]) -> int | None:
    """Where the samples begin. A damaged row there is among them, to be refused, not skipped."""
    # Where a table has a row for each channel, its first columns tell enough.
    cells = [row.cells[:_TELLING_CELLS] for row in rows]
    kinds = [tuple(map(_is_value, row)) for row in cells]
    # A row of dashes gives units.
    valued = [k for k, row in enumerate(cells) if any(_is_value(c.strip(" -")) for c in row)]
    if not valued:
        return None
    usual = Counter(kinds[k] for k in valued[-_TELLING_LINES:]).most_common(1)[0][0]
    first = next(k for k in valued if kinds[k] == usual or all(kinds[k]))

    def damaged(k: int) -> bool:
        shared = sum(kind and value for kind, value in zip(kinds[k], usual, strict=False))
        setting = cells[k][0].rstrip().endswith((":", "="))
        alike = len(kinds[k]) == len(usual) or 2 * shared >= sum(usual)
        return k in valued and shared > 0 and alike and not setting

    while first and damaged(first - 1):
        first -= 1
    return first


def _numbers_the_columns(body: Sequence[_Row]) -> bool:
    """Whether the first row is 0, 1, 2, ..., as pandas heads columns that have no names."""
    first, second = ([cell.strip() for cell in row.cells] for row in body[:2])
    cornered = not is_number(first[0]) and not is_missing(first[0]) and is_number(second[0])
    labels = first[cornered:]
    counts = any(labels == [str(k + base) for k in range(len(labels))] for base in (0, 1))
    fractions = not any(re.fullmatch(r"[+-]?\d+", cell) for cell in second)
    return counts and len(labels) > 1 and (cornered or fractions)


def _names(above: Sequence[Line], delimiter: str | None, width: int) -> list[str]:
    """The header. Of two in a row, the second is taken to give the units."""
    names: list[str] = []
    for _, text in reversed(above[-8:]):
        cells = split(text.lstrip("#%/ ") if is_comment(text) else text, delimiter)
        if len(cells) == width and not (names and (width == 1 or is_comment(text))):
            names = [cell.strip() for cell in cells]
        elif names:
            break
    return names


def _classify(body: Sequence[_Row], width: int) -> tuple[list[int], list[int]]:
    """The columns of numbers and those of words. An empty column is neither."""
    numeric, words = [], []
    for column in range(width):
        cells = [row.cells[column] for row in body if column < len(row.cells)]
        filled = [cell for cell in cells if cell.strip()]
        if column >= _TELLING_CELLS or any(map(_is_value, filled)):
            numeric.append(column)
        elif filled:
            words.append(column)
    return numeric, words
