"""Small tables that an option names, as columns with a meaning: gains, or an array's geometry.

Where a file can be read in several ways, each is tried. It is refused if two make sense and differ.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, as_numbers, shown
from .cells import parse
from .columns import Column, are_parts
from .heading import header_cells
from .layout import Layout
from .lines import Text, is_comment
from .plain import possible_layouts
from .table import Table
from .units import METRES, WAVELENGTHS, Unit, unit_named
from .workbook import is_workbook, save_sheet, sheets_of_numbers

T = TypeVar("T")
Columns = list[Column]

_MAX_BYTES = 1 << 20
_MOST_COLUMNS = 256
_LENGTHS = ("x", "y", "z", "radius")
_WORD = re.compile(r"(\d ?|\bin |\b[Uu]nits? ?[:=]? ?|[(\[])?([^\W\d_]+)")
_PROSE = re.compile(r"\d +[^\W\d]|\d°|(\w+ +){4}")
_POLAR = re.compile(r"phase(?!s? cent)|magnitude|(?<![\d ]) ?\bdB\b|^dB\b", re.IGNORECASE)
_NUMBER_WITH_UNIT = re.compile(r"[-+−(]?[\d.,]+ ?(\S+)")


def read_small_table(option: str, path: Path, wanted: str, interpret: Callable[[Columns], T]) -> T:
    """What `interpret` makes of a file's columns, less any that name or number the rows.

    Its `InputError` goes on from the file's name, or from `option`.
    """
    label = f"{option} {path}"
    if path.stat().st_size > _MAX_BYTES:
        raise InputError(f"{label} is over 1 MiB; give a file with {wanted}")
    if path.suffix.lower() == ".npy":
        readings = {"": unnamed_columns(_load_npy(label, path, wanted))}
    else:
        readings = _readings(label, path, wanted)
    # A reading under which the heading names the columns goes before one that passes over it.
    named = {k: columns for k, columns in readings.items() if any(c.quantity for c in columns)}
    guess = path.suffix.lower() != ".npy"
    results, faults = _interpreted(named, interpret, guess=guess)
    if not results and len(named) < len(readings):
        results, further = _interpreted(readings, interpret, guess=guess)
        faults += further
    if not results:
        raise InputError(f"{label} {str(faults[0]).removeprefix(option).strip()}")
    (first, result), *others = results.items()
    if other := next((way for way, each in others if each != result), None):
        raise InputError(
            f"{label} can be read as {first}, or as {other}; add a line that names each column, "
            f"and write numbers as 1234.5"
        )
    return result


def _interpreted(
    readings: Mapping[str, Columns], interpret: Callable[[Columns], T], *, guess: bool
) -> tuple[dict[str, T], list[InputError]]:
    """The readings that make sense, and why the others do not."""
    results, faults = {}, []
    for description, columns in readings.items():
        ways = {description: columns}
        if guess and _may_be_an_index(columns):
            ways = {
                f"{description} whose first column holds values": columns,
                "one whose first column numbers the rows": columns[1:],
            }
        for way, kept in ways.items():
            try:
                results[way] = interpret(_without_named_index(kept))
            except InputError as fault:
                faults.append(fault)
    return results, faults


def unnamed_columns(table: NDArray[Any]) -> Columns:
    numbers = table.astype(complex if table.dtype.kind == "c" else float)
    return [Column("", values) for values in numbers.reshape(len(table), -1).T]


def _load_npy(label: str, path: Path, wanted: str) -> NDArray[Any]:
    try:
        table = np.array(np.lib.format.open_memmap(path, mode="r"))
    except (ValueError, OverflowError):
        raise InputError(f"{label} is no NumPy array of numbers; give {wanted}") from None
    if not table.size:
        raise InputError(f"{label} holds no numbers; give {wanted}")
    return as_numbers(label, table, wanted, [1, 2])


def _readings(label: str, path: Path, wanted: str) -> dict[str, Columns]:
    if not is_workbook(path):
        return _text_readings(label, path, None, wanted)
    if len(sheets := sheets_of_numbers(path)) != 1:
        raise InputError(f"{label} has {len(sheets)} sheets of numbers; give a file with one")
    with TemporaryDirectory() as folder:
        save_sheet(path, next(iter(sheets.values())), table := Path(folder, "sheet.tsv"))
        return _text_readings(label, table, "\t", wanted)


def _text_readings(
    label: str, path: Path, delimiter: str | None, wanted: str
) -> dict[str, Columns]:
    try:
        text = Text(label, path)
        if (head := text.head(join=False)) and re.match(r"\s*<[?!\w]", head[0][1]):
            return {"": _acoular_columns(text)}
        readings, faults = {}, []
        for description, layout in possible_layouts(text, delimiter).items():
            try:
                readings[description] = _columns(Table(text, layout))
            except InputError as fault:
                faults.append(fault)
        if not readings:
            raise faults[0]
        return readings
    except InputError as fault:
        cause, _, remedy = str(fault).rpartition("; ")
        # A recording's options are no remedy here.
        remedy = re.sub(", or .*--.*", "", remedy)
        remedy = f"give {wanted}" if re.search("--|sample|channel", remedy) else remedy
        raise InputError(f"{cause}; {remedy}") from None


def _columns(table: Table) -> Columns:
    layout, label = table.layout, table.text.label
    if layout.width > _MOST_COLUMNS:
        raise InputError(f"{label} has {layout.width:,} columns; give {_MOST_COLUMNS} at most")
    numeric, names = layout.channels(), _names(table.text, layout)
    values = np.concatenate(list(table.read(numeric)))
    rows = list(filter(None, map(table.split, table.lines())))
    texts = {k: ["".join(row[k : k + 1]).strip() for row in rows] for k in layout.left_out}
    for k, cells in texts.items():
        measure = _NUMBER_WITH_UNIT.fullmatch(cells[0])
        named = Column.headed(names[k], values).quantity not in (None, "channel", "index")
        if named or (measure and unit_named(measure[1])):
            raise InputError(
                f"{label}, column {k}: {shown(cells[0]) if cells[0] else 'an empty cell'} is not "
                f"a number; write plain numbers, and any unit in the heading"
            )
    labels = [k for k in layout.labels if k < numeric[0]]
    columns = [Column.headed(names[k], each) for k, each in zip(numeric, values.T, strict=True)]
    if labels and not any(column.quantity for column in columns):
        # A table on its side has the names before its rows.
        turned = [Column.headed(*pair) for pair in zip(texts[labels[0]], values, strict=True)]
        if all(column.quantity for column in turned) and len({c.quantity for c in turned}) > 1:
            columns = turned
    return _with_stated_unit(label, columns, layout)


def _names(text: Text, layout: Layout) -> list[str]:
    """Each column's name with its unit. A header may have another delimiter than its rows."""
    names, last = list(layout.names), layout.heading[-1] if layout.heading else (0, "")
    sure = bool(names) and not is_comment(last[1])
    if not names:
        names = header_cells(text, (last[0], re.sub("[,;|]", " ", last[1])), None, layout.width)
    # A comment or a title is no header just because it has a part for each column.
    known = (Column.headed(name, np.empty(0)).quantity is not None for name in names)
    if not sure and (len(names) != layout.width or 2 * sum(known) <= len(names)):
        names = []
    if (not sure or layout.width == 1) and any(_PROSE.search(name) for name in names):
        names = []
    names, units = (
        [*cells, *[""] * layout.width][: layout.width] for cells in (names, layout.units)
    )
    # pandas leaves the cell above its index empty.
    if any(names) and not names[0]:
        names[0] = "Unnamed"
    return [
        f"{name} ({unit.strip('()[]')})" if unit.strip("-()[] ") else name
        for name, unit in zip(names, units, strict=True)
    ]


def _with_stated_unit(label: str, columns: Columns, layout: Layout) -> Columns:
    """A title such as `Positions in mm` gives the unit of the columns that name none."""
    if any(column.unit for column in columns):
        return columns
    title = "\n".join(line for _, line in layout.heading)
    unnamed = not any(column.quantity for column in columns)
    if unnamed and all(c.is_real for c in columns) and (polar := _POLAR.search(title)):
        raise InputError(
            f"{label} has {shown(polar[0].strip())} in its title, but not above a column; "
            f"add a line that names each, such as gain (dB),phase (deg)"
        )
    units = (
        unit_named(word)
        for before, word in _WORD.findall(title)
        # A short word is a unit only where one is expected, and none after a number is the table's.
        if word != "in" and not re.match(r"\d", before)
        if before or word in ("mm", "cm") or word.endswith("s")
    )
    lengths = {unit for unit in units if unit and unit.base in (METRES, WAVELENGTHS)}
    if len(lengths) > 1:
        raise InputError(f"{label} has several units in its title; name one above each column")
    unit = next(iter(lengths), None)
    return [replace(c, unit=unit) if c.quantity in (None, *_LENGTHS) else c for c in columns]


def _acoular_columns(text: Text) -> Columns:
    """Acoular's XML has an element `pos` for each microphone: x, y, z in metres, or a factor."""
    try:
        root = ElementTree.fromstring("".join(b.text for b in text.batches(join=False)).strip())
    except ElementTree.ParseError as error:
        raise InputError(f"{text.label} cannot be read as XML ({error}); mend it") from None
    if not (places := list(root.iter("pos"))):
        raise InputError(f"{text.label} has no element pos; give Acoular's XML, or a table")
    columns = []
    for name in ["factor"] if "factor" in places[0].attrib else "xyz":
        cells = [place.get(name, "0" if name == "z" else "") for place in places]
        values = [parse(cell, "," if "," in cell else ".") for cell in cells]
        if None in values:
            raise InputError(
                f"{text.label}, pos {values.index(None) + 1}: {name} is "
                f"{shown(cells[values.index(None)])}; give a number"
            )
        column = Column.headed(name, np.array(values))
        columns.append(replace(column, unit=Unit(METRES)) if name in _LENGTHS else column)
    return columns


def _without_named_index(columns: Columns) -> Columns:
    """The columns whose heading does not say that they number the rows."""
    pair = are_parts([c for c in columns if c.name.lower() in ("i", "q", "r")])
    named = [c for c in columns if c.quantity in ("channel", "index") and _is_whole(c.values)]
    named = [c for c in named if not (pair and c.name.lower() == "i")]
    if not 0 < len(named) < len(columns):
        return columns
    order = _order(named)
    return [replace(c, values=c.values[order]) for c in columns if c not in named]


def _may_be_an_index(columns: Columns) -> bool:
    """Of the first column. In a wider table, one that counts is of azimuths."""
    first = columns[0]
    small = 1 < len(columns) <= 4 and len(first.values) > 1
    return small and first.quantity is None and first.counts


def _order(indices: Sequence[Column]) -> NDArray[np.intp]:
    """The rows in the order of their channels."""
    column = next((each for each in indices if each.quantity == "channel"), indices[0])
    numbers = np.real(column.values)
    order = np.argsort(numbers, kind="stable")
    if column.quantity == "channel":
        if not np.diff(numbers[order]).all():
            raise InputError(f"has a number twice in {shown(column.name)}; give each row its own")
        return order
    if replace(column, values=numbers[order]).counts and not column.counts:
        raise InputError(
            f"can be read in the order of its rows, or in that of {shown(column.name)}; "
            f"name that column channel, or leave it out"
        )
    return np.arange(len(numbers))


def _is_whole(values: NDArray[Any]) -> bool:
    return bool((values == np.real(values).round()).all())
