"""The options of `simulate` for a core that sends y."""

from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

import click

from ..golden import InputError
from ..sim.output.collector import Sink
from ..sim.output.files import writer_of, writing
from ..sim.simulation import Simulation
from .help import group
from .options import PATH
from .progress import note

output_options = group(
    "The cleaned samples",
    click.option("--write", type=PATH, metavar="FILE", help="Save y as SigMF, WAV or CSV."),
    click.option("--left", is_flag=True, help="With --forget 1: find U in a second pass."),
)


def written_paths(write: Path | None, sends_y: bool) -> dict[str, Path]:
    """The files of `--write`, each under a name for an error."""
    if write is None:
        return {}
    if not sends_y:
        raise InputError("--write saves the samples that a core has cleaned; give --apply MODE")
    return dict(
        zip(("--write", "the metadata of --write"), writer_of(write).paths(write), strict=False)
    )


def open_sinks(
    stack: ExitStack,
    write: Path | None,
    drafts: Mapping[str, Path],
    simulation: Simulation,
    rate: float | None,
) -> list[Sink]:
    """What takes y as it comes. The files are whole when `stack` closes."""
    if write is None:
        return []
    own = [draft for role, draft in drafts.items() if role.endswith("--write")]
    sink, notes = stack.enter_context(writing(write, own, simulation, rate))
    for text in notes:
        note(text)
    return [sink]
