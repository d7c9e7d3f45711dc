"""A table that no known instrument wrote, whose layout is worked out from its first lines."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ....golden import InputError
from .cells import is_missing, is_number, is_value
from .heading import column_names, stated_rate
from .layout import TELLING_CELLS, Layout, Row, layout_of, rows_of, usual_width
from .lines import Line, Text, is_comment, split

_DELIMITERS = ("\t", ";", "|", ",", None)
# The delimiter shows in the last lines of the head, which are past any title.
_TELLING_LINES = 40


def find_layout(text: Text, decimal: str | None, delimiter: str | None) -> Layout:
    """The decimal mark and the delimiter are worked out unless they are given."""
    head, notes = text.head(join=True), []
    if delimiter is None:
        delimiter, notes = _delimiter([line for line in head if not is_comment(line[1])], decimal)
    rows = rows_of(text, head, delimiter)
    if (first := _first_row(rows)) is None:
        raise InputError(
            f"{text.label} holds no numbers in the lines where a table should begin; give one "
            f"with a row for each sample, and pass over a long heading with --skip-lines N"
        )
    body = rows[first:]
    if len(body) > 1 and _numbers_the_columns(body):
        body = body[1:]
    above = [line for line in head if line[0] < body[0].line]
    if skipped := [number for number, line in above if not is_comment(line)]:
        notes.append(f"line {skipped[-1]} is a heading; the samples begin on line {body[0].line}")
    cells = (line.count(delimiter) + 1 for _, line in head[len(above) :] if delimiter)
    names = column_names(text, above, delimiter, usual_width(body), max(cells, default=0))
    if skipped and not names:
        notes[-1] += ", and have no names, as no line above has one for each column"
    layout = layout_of(text.label, body, delimiter, decimal, names, {})
    rate, rate_notes = stated_rate(above, delimiter, layout.decimal)
    return replace(layout, rate=rate, notes=notes + rate_notes)


def _delimiter(content: Sequence[Line], decimal: str | None) -> tuple[str | None, list[str]]:
    texts = [text[: 32 * TELLING_CELLS] for _, text in content[-_TELLING_LINES:]]

    def merit(delimiter: str | None) -> float:
        """The share of cells that are values."""
        rows = [[cell for cell in split(text, delimiter) if cell.strip()] for text in texts]
        rows = [row for row in rows if row]
        if delimiter and 2 * sum(delimiter in text for text in texts) < len(texts):
            return -1
        return sum(sum(map(is_value, row)) / len(row) for row in rows) / max(1, len(rows))

    merits = {delimiter: merit(delimiter) for delimiter in _DELIMITERS}
    # Words in a labelled table may be numbers, as in "5 May", but not all of them are.
    words = [cell for text in texts[-1:] for cell in split(text, None) if not is_value(cell)]
    if words and (max(merits["\t"], merits[";"], merits["|"]) > 0 or "," in "".join(words)):
        del merits[None]
    delimiter = max(merits, key=merits.__getitem__)
    digits = [text[:1000].strip() for _, text in content if re.search(r"^\W*\d", text)]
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


def _first_row(rows: Sequence[Row]) -> int | None:
    """Where the samples begin. A damaged row there is among them, to be refused, not skipped."""
    cells = [row.cells for row in rows]
    kinds = [tuple(map(is_value, row)) for row in cells]
    # A row of dashes gives units.
    valued = [k for k, row in enumerate(cells) if any(is_value(c.strip(" -")) for c in row)]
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


def _numbers_the_columns(body: Sequence[Row]) -> bool:
    """Whether the first row is 0, 1, 2, ..., as pandas heads columns that have no names."""
    first, second = body[0].cells, body[1].cells
    cornered = not is_number(first[0]) and not is_missing(first[0]) and is_number(second[0])
    labels = first[cornered:]
    counts = any(labels == [str(k + base) for k in range(len(labels))] for base in (0, 1))
    fractions = not any(re.fullmatch(r"[+-]?\d+", cell) for cell in second)
    return counts and len(labels) > 1 and (cornered or fractions)
