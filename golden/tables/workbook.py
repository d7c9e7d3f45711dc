"""Spreadsheets: `.xlsx`, `.xls`, `.xlsb` and `.ods`. A sheet becomes a table with tabs."""

from contextlib import suppress
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

from .cells import is_number
from .libraries import decoding, optional_library

_KIND = "a workbook"
_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"


def is_workbook(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(len(_XLS_SIGNATURE))
    if not start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return start == _XLS_SIGNATURE
    with suppress(BadZipFile, OSError, ValueError, NotImplementedError), ZipFile(path) as archive:
        return not _MEMBERS.isdisjoint(archive.namelist())
    return path.suffix.lower() in (".xlsx", ".xlsm", ".xlsb", ".ods")


def sheets_of_numbers(path: Path) -> dict[str, Any]:
    """The sheets by name, each with a `height` and a `width`."""
    calamine = optional_library("python_calamine", path, _KIND)
    with decoding(path, _KIND), path.open("rb") as file:
        book = calamine.CalamineWorkbook.from_filelike(file)
        sheets = {
            about.name: book.get_sheet_by_name(about.name)
            for about in book.sheets_metadata
            if about.typ == calamine.SheetTypeEnum.WorkSheet
        }
        return {
            name: sheet
            for name, sheet in sheets.items()
            if sheet.height and any(_has_number(row) for row in sheet.iter_rows())
        }


def save_sheet(path: Path, sheet: Any, table: Path) -> None:
    """Write a sheet of the workbook `path` to the file `table`."""
    with decoding(path, _KIND):
        # With the empty rows and columns before the table, which keep the sheet's numbering.
        rows = sheet.to_python(skip_empty_area=False)
    with table.open("w", encoding="utf-8-sig") as text:
        text.writelines("\t".join(map(_spell, row)) + "\t\n" for row in rows)


def _has_number(row: list[object]) -> bool:
    return any(is_number(_spell(cell)) for cell in row)


def _spell(cell: object) -> str:
    if isinstance(cell, float):
        # Every digit, and so many that the point cannot be taken for a thousands separator.
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e15 else f"{cell:.16e}"
    return " ".join("".join(c if c.isprintable() else " " for c in str(cell)).split()).strip('"')
