"""Recordings in the formats that people have, read a block at a time."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...golden import InputError
from . import arrays, formats
from .columns import select, time_columns, title
from .source import Block, Options, listing

__all__ = ["Recording"]

_Name = str | os.PathLike[str]


class Recording:
    """The chosen channels of a file, of an array, or of a list of files side by side.

    `options` are `columns`, `variable`, `channel_axis`, `decimal`, `dtype`, `size` and `complex`,
    as on the command line. Whatever cannot be read raises `InputError`, here or in `blocks`.
    """

    def __init__(self, source: _Name | Sequence[_Name] | ArrayLike, **options: Any) -> None:
        chosen = Options(**options)
        if names := _file_names(source):
            self.label = listing(names, 3)
            self._source = formats.open_sources([Path(name) for name in names], chosen)
        else:
            self.label = "the array"
            formats.check_options(self.label, chosen, ("channel_axis",))
            self._source = arrays.in_memory(self.label, np.asarray(source), chosen)
        self.rate = self._source.rate
        """Rows a second, if the file says."""
        self.notes = list(self._source.notes)
        """What was decided or left out in reading, a sentence each."""
        if chosen.columns is None:
            self._choose_columns(drop_times=bool(names))
        else:
            self.columns = self._checked = select(self.label, self._source, chosen.columns)
            for column in self._time_columns():
                self.notes.append(f"{self._title(column)} looks like time, but is tracked as asked")
        headings = self._source.names
        self.channel_names: list[str] = [
            (headings[column] if headings else "") or str(column) for column in self.columns
        ]
        """For each channel tracked, its name in the file, or else its column's number."""

    def blocks(self) -> Iterator[Block]:
        """All rows from the start, some at a time: finite, and real or complex as stored."""
        kept = [self._checked.index(column) for column in self.columns]
        done = 0
        for block in self._source.read(self._checked):
            if not (finite := np.isfinite(block)).all():
                row, place = np.argwhere(~finite)[0]
                raise InputError(
                    f"{self.label}, row {done + row}, {self._title(self._checked[place])}: "
                    f"{block[row, place]} is not a finite number; mend or remove that row"
                )
            done += len(block)
            yield block[:, kept]

    def read(self) -> Block:
        """All rows at once."""
        return np.concatenate(list(self.blocks()))

    def _choose_columns(self, *, drop_times: bool) -> None:
        numeric = self._source.numeric
        # A column of times is still read, since a stray word in it gives away a row of totals.
        self.columns = self._checked = list(numeric or range(self._source.width))
        times = self._time_columns()
        if not drop_times or len(times) == len(self.columns):
            self.notes += [f"{self._title(k)} looks like time, but is tracked" for k in times[:1]]
            return
        self.columns = [column for column in self.columns if column not in times]
        for column in times:
            self.notes.append(
                f"{self._title(column)} looks like time and is left out; --columns overrides that"
            )

    def _time_columns(self) -> list[int]:
        head = next(iter(self.blocks()), None)
        if head is None:
            raise InputError(f"{self.label} holds no samples; give a recording with some")
        return time_columns(self._source, self.columns, head)

    def _title(self, column: int) -> str:
        return title(self._source, column)


def _file_names(source: object) -> list[str]:
    """The files that `source` names, which are none if it holds numbers."""
    items = source if isinstance(source, list | tuple) else [source]
    names = [os.fspath(item) for item in items if isinstance(item, str | os.PathLike)]
    if names and len(names) < len(items):
        raise InputError("the list holds both file names and other things; give only one kind")
    return names
