"""Spreadsheets: `.xlsx`, `.xls`, `.xlsb` and `.ods`. A sheet is read as a text table is."""

import weakref
from pathlib import Path
from tempfile import TemporaryDirectory

from ...flow.files import writing_to
from ...golden import InputError
from .source import Options, Source, decoding, optional_library
from .text import open_table
from .text.cells import is_number
from .variables import choose

OPTIONS = ("variable", "channel_axis", "decimal", "skip_lines", "signed")

_KIND = "a workbook"


def open_source(path: Path, options: Options) -> Source:
    calamine = optional_library("python_calamine", path, _KIND)
    with decoding(path, _KIND), path.open("rb") as file:
        book = calamine.CalamineWorkbook.from_filelike(file)
        sheets = {
            about.name: book.get_sheet_by_name(about.name)
            for about in book.sheets_metadata
            if about.typ == calamine.SheetTypeEnum.WorkSheet
        }
        shapes = {
            name: (sheet.height, sheet.width)
            for name, sheet in sheets.items()
            if sheet.height and any(_has_number(row) for row in sheet.iter_rows())
        }
        name, *others = choose(str(path), shapes, options.variable, noun="sheet of numbers")
        if others:
            raise InputError(f"--variable names {1 + len(others)} sheets of {path}; name one")
        # With the empty rows and columns before the table, which keep the sheet's numbering.
        rows = sheets[name].to_python(skip_empty_area=False)
    with writing_to("a temporary file", "set TMPDIR"):
        folder = TemporaryDirectory()
        table = Path(folder.name, "sheet.tsv")
        with table.open("w", encoding="utf-8-sig") as text:
            text.writelines("\t".join(map(_spell, row)) + "\t\n" for row in rows)
    try:
        source = open_table(f"sheet {name!r} of {path}", table, options, delimiter="\t")
    except BaseException:
        folder.cleanup()
        raise
    weakref.finalize(source.read, folder.cleanup)
    return source


def _has_number(row: list[object]) -> bool:
    return any(is_number(_spell(cell)) for cell in row)


def _spell(cell: object) -> str:
    if isinstance(cell, float):
        # Every digit, and so many that the point cannot be taken for a thousands separator.
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e15 else f"{cell:.16e}"
    return " ".join("".join(c if c.isprintable() else " " for c in str(cell)).split()).strip('"')
