"""A text file as numbered lines of cells."""

import codecs
import csv
import re
from collections.abc import Generator, Iterator
from itertools import islice
from pathlib import Path

from ...golden import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_WORD = re.compile(r'"([^"]*)"|([^ \t]+)')
_IMAGINARY_PART = re.compile(r"(?<=\d) +([+-]) +(?=[\d.]+(?:[eE][+-]?\d+)?[ij])")
_OPEN_CELL = re.compile(r'(^|[,;\t])"([^"]|"")*$')
_MOST_LINES_IN_A_CELL = 8
_BLANK = " \t\n\f\v\x1a\ufeff\xa0\u200b"


def encoding_of(path: Path) -> str:
    """Numbers are the same in every legacy code page, so only names depend on that guess."""
    with path.open("rb") as file:
        head = file.read(1 << 16)
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), None)
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[0::2])):
        if encoding is None and high_bytes.count(0) > 0.45 * len(head):
            encoding = name
    if encoding is None:
        try:
            codecs.getincrementaldecoder("utf-8")().decode(head)
            encoding = "utf-8"
        except UnicodeDecodeError:
            encoding = "cp1252"
    if _CONTROL.search(head.decode(encoding, errors="replace")):
        raise InputError(
            f"{path} is neither text nor a known format; for raw samples give --dtype and --size, "
            f"unpack an archive, and save a workbook as CSV"
        )
    return encoding


def numbered_lines(path: Path, encoding: str) -> Generator[tuple[int, str], None, None]:
    """The lines with more than white space in them, counted from 1."""
    with path.open(encoding=encoding, errors="replace") as file:
        for number, line in _joined(enumerate(file, 1)):
            if line.strip(_BLANK):
                yield number, line.strip("\n\x1a\ufeff")


def _joined(lines: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """`lines`, with those joined that a line break in a quoted cell has parted."""
    for number, line in lines:
        parts = [(number, line)]
        if line.count('"') % 2 and _OPEN_CELL.search(line):
            for following in islice(lines, _MOST_LINES_IN_A_CELL):
                parts.append(following)
                if following[1].count('"') % 2:
                    parts = [(number, "".join(text for _, text in parts).replace("\n", " "))]
                    break
        yield from parts


def is_comment(line: str) -> bool:
    line = line.lstrip(_BLANK)
    # Not #N/A or #DIV/0!, which are a spreadsheet's cells.
    return line.startswith(("#", "%", "//", "```")) and not re.match(r"#(N/A|[A-Z/0]+[!?])", line)


def split(line: str, delimiter: str | None) -> list[str]:
    """The cells of a line, less any empty ones at its end. `None` stands for white space."""
    if delimiter is not None:
        quoted = '"' in line
        reader = csv.reader([line], delimiter=delimiter, skipinitialspace=True)
        cells = next(reader) if quoted else line.split(delimiter)
    elif '"' in line or "i" in line or "j" in line or not line.isascii():
        cells = [quoted or word for quoted, word in _WORD.findall(_IMAGINARY_PART.sub(r"\1", line))]
    else:
        cells = line.split()
    while cells and not cells[-1].strip(_BLANK):
        cells.pop()
    return cells
