"""The C of the spectrum stage."""

from typing import Any

import numpy as np

from ....golden.blocks.block import Block
from ....golden.blocks.levels import LEVEL, SILENT
from ....golden.blocks.spectrum import CAPON, SHORT_BITS, VALUE, WALL, WEIGHT
from ....golden.stages.spectrum import SpectrumStage
from ....golden.stages.spectrum.music import ARRAY_LIMITS, FAINT_SHIFT, LEANS_FROM, ArrayLimits
from ....golden.stages.spectrum.search import RingSearch, SkySearch
from ....golden.stages.spectrum.steering import SteeringPhases, SteeringTables
from ...c_compiler.stage import CCode, CWriter
from ...c_compiler.statements import array
from ...templating import beside
from ..rank.c_model import detection_in_c


def spectrum_in_c(c: CWriter, stage: SpectrumStage, take: str, **values: Any) -> CCode:
    """One routine counts a report's sources, and leaves what its scan needs. Each block of the
    scan has a routine of its own. The template `take` follows those of the scan and the search."""
    music, view = stage.music, stage.view
    routine, detection, settings, code = detection_in_c(c, music.counting)
    limits = ArrayLimits(*c.inputs("count_limits", ARRAY_LIMITS, len(ARRAY_LIMITS)))
    made = music.prepare(routine, detection, settings.rank, limits)
    formats, results = (
        {**each._asdict(), **each.summary._asdict()} for each in (music.formats, made)
    )
    del formats["summary"]
    for name, format in formats.items():
        if results[name] is not None:
            c.results(routine, f"count_{name}", format, results[name])
    for name in ("share", "weighted", "depth", "decibels", "level"):
        block_in_c(c, name, getattr(music, name))
    searching, tables = _search_in_c(c, stage.search)
    places, ambiguous_from = view.aliasing if view.has_ambiguity else ([], [])
    return c.render(
        code + beside(__file__, "scan.c.j2") + searching + take,
        counting=music.counting,
        music=music,
        view=view,
        search=stage.search,
        capon_scale=CAPON.one // WEIGHT.one,
        steering=_steering_in_c(music.steering),
        aliasing=table_in_c("alias_places", places) + table_in_c("alias_limits", ambiguous_from),
        limits=table_in_c("spectrum_limits", music.limits),
        slacks=table_in_c("spectrum_slacks", music.slacks),
        silent=SILENT,
        tables=tables,
        value=VALUE,
        level=LEVEL,
        wall=WALL,
        short_bits=SHORT_BITS,
        faint_shift=FAINT_SHIFT,
        leans_from=LEANS_FROM,
        no_alias=WEIGHT.highest,
        **values,
    )


def block_in_c(c: CWriter, name: str, block: Block) -> None:
    """The routine `spectrum_NAME`, from `AT_NAME_OPERANDS` to `AT_NAME_RESULTS`."""
    operands = c.inputs(f"{name}_operands", list(block.inputs.values()), len(block.inputs))
    c.name_place(f"{name}_results", c.source.routine(f"spectrum_{name}").run(block, *operands))


def table_in_c(name: str, values: Any, type: str = "int16_t") -> str:
    return array(type, name, np.ravel(values).astype(int).tolist())


def _steering_in_c(steering: SteeringTables | SteeringPhases) -> str:
    if isinstance(steering, SteeringTables):
        return table_in_c("steering_table", steering.tables)
    return (
        table_in_c("steering_delays", steering.delays, "int32_t")
        + table_in_c("steering_waves", steering.waves, "int32_t")
        + table_in_c("steering_circle", steering.circle)
    )


def _search_in_c(c: CWriter, search: RingSearch | SkySearch) -> tuple[str, str]:
    """The template of `spectrum_bearings`, and its tables."""
    for name, block in vars(search).items():
        if isinstance(block, Block):
            block_in_c(c, name, block)
    if isinstance(search, RingSearch):
        return beside(__file__, "ring.c.j2"), table_in_c("spectrum_views", search.views)
    mirrored = table_in_c("spectrum_mirrored", search.grid.mirrored, "uint8_t")
    return beside(__file__, "sky.c.j2"), table_in_c("spectrum_reach", search.grid.reach) + mirrored
