"""Acoular's XML, which has an element `pos` for each microphone: x, y, z in metres, or a factor."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np

from ..errors import InputError, shown
from .cells import parse
from .columns import Column, Columns
from .lines import TextFile
from .units import METRES, ColumnUnit


def acoular_columns(text: TextFile) -> Columns:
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
        columns.append(column if name == "factor" else replace(column, unit=ColumnUnit(METRES)))
    return columns
