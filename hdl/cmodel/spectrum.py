"""The C of the spectrum stage."""

from typing import Any

from ...golden import Spec
from ...golden.blocks.spectrum import VALUE, WALL
from ...golden.spectrum.model import Music
from ...golden.spectrum.pace import spectrum_interval
from ...golden.spectrum.stream import NUMBER_BITS
from .rank import add_rank
from .source import CSource
from .statements import array

SPECTRUM_MEMBERS = "int64_t spectrum_taken;\nuint32_t spectrum_wait, spectrum_reports;"


def add_spectrum(spec: Spec, source: CSource, first_places: dict[str, Any]) -> dict[str, Any]:
    """Add a routine for each block. Returns what `spectrum.c.j2` has to know."""
    music = Music(spec)
    for name in ("share", "depth", "decibels", "finder", "vertex"):
        block = getattr(music, name)
        operands = source.memory.inputs(list(block.inputs.values()))
        results = source.routine(f"spectrum_{name}").run(block, *operands)
        first_places |= {f"{name}_operands": operands, f"{name}_results": results}
    return {
        "counting": add_rank(spec, source, first_places),
        "music": music,
        "table": array("int16_t", "steering_table", music.table().ravel().tolist()),
        "interval": spectrum_interval(spec),
        "number_bits": NUMBER_BITS,
        "value": VALUE,
        "wall": WALL,
    }
