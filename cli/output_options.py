"""The options of `simulate` for a core that sends y."""

from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

import click

from ..golden import InputError
from ..sim.cleaning.collector import Sink
from ..sim.prepared_run import PreparedRun
from ..sim.writers.files import writer_of, writing
from .help import group
from .options import PATH
from .outputs import OutputFile
from .progress import note

output_options = group(
    "The cleaned samples",
    click.option("--write", type=PATH, metavar="FILE", help="Save y as SigMF, WAV, CSV or .cs16."),
)


def written_files(write: Path | None, sends_y: bool) -> list[OutputFile]:
    """The files of `--write`. A SigMF recording has one whose name was not typed."""
    if write is None:
        return []
    if not sends_y:
        raise InputError("--write saves the samples that a core has cleaned; give --apply MODE")
    writer = writer_of(write)
    return [
        OutputFile("--write", path, is_ours=None if path == write else writer.wrote)
        for path in writer.paths(write)
    ]


def open_sinks(
    stack: ExitStack,
    write: Path | None,
    drafts: Mapping[Path, Path],
    simulation: PreparedRun,
    rate: float | None,
    carrier: float | None,
) -> list[Sink]:
    """What takes y as it comes. The files are whole when `stack` closes."""
    if write is None:
        return []
    own = [drafts[path] for path in writer_of(write).paths(write)]
    return [stack.enter_context(writing(write, own, simulation, rate, carrier, note))]
