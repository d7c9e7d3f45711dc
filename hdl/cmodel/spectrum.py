"""The C of the spectrum stage."""

from typing import Any

import numpy as np

from ...golden import Spec
from ...golden.blocks.spectrum import CAPON, VALUE, WALL, WEIGHT
from ...golden.description.formats import FLAG
from ...golden.rank.counting import CountSettings
from ...golden.spectrum.model import Music
from ...golden.spectrum.pace import spectrum_interval
from ...golden.spectrum.stream import NUMBER_BITS
from .source import CSource
from .statements import array

SPECTRUM_MEMBERS = "int64_t spectrum_taken;\nuint32_t spectrum_wait, spectrum_reports;"


def add_spectrum(spec: Spec, source: CSource, first_places: dict[str, Any]) -> dict[str, Any]:
    """Add a routine for each block. Returns what `spectrum.c.j2` has to know."""
    music = Music(spec)
    _add_count(music, source, first_places)
    for name in ("share", "weighted", "depth", "decibels", "level", "finder", "test", "vertex"):
        block = getattr(music, name)
        operands = source.memory.inputs(list(block.inputs.values()))
        results = source.routine(f"spectrum_{name}").run(block, *operands)
        first_places |= {f"{name}_operands": operands, f"{name}_results": results}
    return {
        "capon_scale": CAPON.one // WEIGHT.one,
        "music": music,
        "table": array("int16_t", "steering_table", music.table().ravel().tolist()),
        "interval": spectrum_interval(spec),
        "number_bits": NUMBER_BITS,
        "value": VALUE,
        "wall": WALL,
    }


def _add_count(music: Music, source: CSource, first_places: dict[str, Any]) -> None:
    """The routine that counts a report's sources, and leaves what its scan needs."""
    counting, memory, routine = music.counting, source.memory, source.routine("count_sources")
    sigma = memory.inputs([counting.sigma] * counting.components)
    vectors = memory.inputs(np.full((counting.vectors, music.size), counting.vector))
    filled, *settings = given = memory.inputs([FLAG, *counting.formats])
    first_places |= {"count_sigma": sigma, "count_vectors": vectors, "count_settings": given}
    census = counting.census(routine, sigma, vectors, filled, CountSettings(*settings))
    made = music.prepare(routine, census, settings[0])
    formats, results = (
        {**each._asdict(), **each.summary._asdict()} for each in (music.formats, made)
    )
    del formats["summary"]
    for name, format in formats.items():
        values = np.ravel(results[name])
        first_places[f"count_{name}"] = place = memory.variables(
            np.zeros(len(values), int), [format]
        )
        routine.store([place], [values])
