"""The numbers in the cells of a text table, however a person or a spreadsheet spelled them."""

import re
from collections.abc import Iterable

from ..errors import InputError

_RESPELL = str.maketrans("−–－＋．\xa0\u202f\u2009’０１２３４５６７８９", "---+.   '0123456789")
_MAGNITUDE = r"(?:\d[\d.,' ]*\d|\d|[.,]\d+)\.?(?:[eEdD][+-]?\d+)?"
_NUMBER = re.compile(
    rf"(?P<real>[+-]?{_MAGNITUDE})"
    rf"|\((?P<negative>{_MAGNITUDE})\)"
    rf"|\(?(?:(?P<re>[+-]?{_MAGNITUDE}) *(?=[+-]))?(?P<im>\+? *-? *(?:{_MAGNITUDE})?)\*?[ijIJ]\)?"
)
_MISSING = re.compile(r"[+-]?(nan|inf(inity)?)|n/?a|null|none|#[\w/]+[!?]?|-+|\?", re.IGNORECASE)
_SPELLINGS = {
    decimal: re.compile(
        rf"[+-]?(?:\d*|[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+)(?:[{decimal}]\d*)?(?:[eEdD][+-]?\d+)?"
    )
    for decimal, group in (".,", ",.")
}
_PLAIN = {
    decimal: re.compile(
        rf"[+-]?(?:\d++[{decimal}]?\d*+|[{decimal}]\d++)(?:[eE][+-]?\d++)?", re.ASCII
    )
    for decimal in ".,"
}
# A double in full has 309 digits before its point.
_LONGEST_NUMBER = 700


class DecimalMarkError(InputError):
    """A table that reads with either decimal mark, and not alike."""


def parse_sample(cell: str, decimal: str) -> float | complex | None:
    """`parse` for a cell that should be a number, which takes all that NumPy's parser does."""
    if _PLAIN[decimal].fullmatch(cell := cell.strip()):
        return float(cell.replace(",", "."))
    return parse(cell, decimal)


def parse(cell: str, decimal: str) -> float | complex | None:
    """The value of a cell, or `None` if it is no number with this decimal mark."""
    parts = _parts(cell)
    if parts is None or not all(map(_SPELLINGS[decimal].fullmatch, parts)):
        return None
    group = "," if decimal == "." else "."
    plain = str.maketrans({group: None, "'": None, " ": None, decimal: ".", "d": "e", "D": "e"})
    values = [float(part.translate(plain)) for part in parts]
    return complex(*values) if len(values) == 2 else values[0]


def is_number(cell: str) -> bool:
    return parse(cell, ".") is not None or parse(cell, ",") is not None


def is_missing(cell: str) -> bool:
    """Whether a cell is one of the words that programs write for a number they do not have."""
    return bool(_MISSING.fullmatch(cell.strip()))


def is_value(cell: str) -> bool:
    return is_number(cell) or is_missing(cell)


def decimal_mark(label: str, cells: Iterable[tuple[int, str]], delimiter: str | None) -> str:
    """The decimal mark of `cells`, which come with their line numbers."""
    votes = dict.fromkeys(".,", 0)
    either: dict[str, tuple[int, str]] = {}
    bare = False
    for line, cell in cells:
        point, comma = (parse(cell, mark) for mark in ".,")
        if (point is None) != (comma is None):
            votes["," if point is None else "."] += 1
        elif point != comma:
            either.setdefault("," if "," in cell else ".", (line, cell.strip()))
        else:
            bare |= point is not None
    if any(votes.values()):
        return max(votes, key=votes.__getitem__)
    # 1.234 is a plain number, unless it stands among whole ones in a European spreadsheet.
    if doubtful := either.get(",") or (either.get(".") if bare and delimiter == ";" else None):
        raise DecimalMarkError(
            f"{label}, line {doubtful[0]}: {doubtful[1]!r} may have a decimal mark or a "
            f"thousands separator; give --decimal point or --decimal comma"
        )
    return "."


def _parts(cell: str) -> list[str] | None:
    """The text of a real number, or of the two parts of a complex one."""
    if len(cell := cell.strip()) > _LONGEST_NUMBER:
        return None
    match = _NUMBER.fullmatch(cell.translate(_RESPELL).strip().removeprefix("'"))
    if not match:
        return None
    if match["real"]:
        return [match["real"]]
    if match["negative"]:
        # So do spreadsheets write it, in their format for accounts.
        return ["-" + match["negative"]]
    imaginary = match["im"].replace(" ", "").removeprefix("+")
    if imaginary in ("", "-"):
        # A lone i or j is a column's name.
        return [match["re"], imaginary + "1"] if match["re"] else None
    return [match["re"] or "0", imaginary]
