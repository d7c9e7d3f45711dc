"""The options that say how a recording becomes vectors, shared by every command that takes one."""

from collections.abc import Iterable, Mapping, MutableMapping, Sequence
from functools import wraps
from pathlib import Path
from typing import Any

import click

from ..golden.spec.subspace import takes_rank
from ..sim import Recording
from .options import PATH, Callback, with_options
from .outputs import OutputFile, check_outputs, option_files

_READING = "columns", "variable", "channel_axis", "decimal", "skip_lines", "signed", "dtype"
_RECORDING = (
    click.option(
        "--columns", metavar="LIST", help="Columns to track, from 0 or by name: 1-8, or x,y,z."
    ),
    click.option(
        "--variable", metavar="NAME", help="The array, recording, group or sheet; 'frame_*' pools."
    ),
    click.option(
        "--channel-axis", type=int, metavar="K", help="The channels' axis; 0 if they are rows."
    ),
    click.option(
        "--decimal", metavar="point|comma", help="The decimal mark, where a table leaves it open."
    ),
    click.option("--skip-lines", type=int, metavar="N", help="Pass over a table's first N lines."),
    click.option(
        "--signed/--unsigned", default=None, help="Hex and binary probes [as their values show]."
    ),
    click.option(
        "--dtype", metavar="TYPE", help="Read --size channels of raw samples: cu8, ci16_le, ..."
    ),
    click.option("--remove-mean", is_flag=True, help="Subtract each channel's mean first."),
)
_VECTORS = (
    click.option(
        "--noise", type=PATH, metavar="FILE", help="The noise alone, for --algorithm qurv."
    ),
    click.option("--window", default=1, metavar="N", help="Rows of the file in each vector [1]."),
)


def recording_options(callback: Callback) -> Callback:
    """Add `remove_mean` and the options of `Recording`, for a command that takes no core."""
    return with_options(callback, *_RECORDING)


def reading_options(callback: Callback) -> Callback:
    """Add the options below `open_core_options`. Those of `Recording` come as `reading: dict`."""

    @wraps(callback)
    def with_reading(*arguments: Any, core: dict[str, Any], **others: Any) -> Any:
        reading = {option: others.pop(option) for option in _READING}
        if reading["dtype"] is not None:
            # Here --size describes the file. The core's may differ, by --columns or --window.
            core = dict(core)
            reading |= {"size": core.pop("size", None), "complex": core.get("complex", False)}
        return callback(*arguments, core=core, reading=reading, **others)

    return with_options(with_reading, *_RECORDING, *_VECTORS)


def open_recordings(
    files: Sequence[Path],
    noise: Path | None,
    reading: Mapping[str, Any],
    core: Mapping[str, Any],
    outputs: Iterable[OutputFile],
) -> tuple[Recording, Recording | None]:
    """The data and any noise. This refuses `outputs` that would replace anything that is read."""
    data = Recording(files, **reading, batch=core.get("batch"))
    second = Recording(noise, **reading) if noise else None
    check_outputs(outputs, [*data.files, *(second.files if second else ()), *option_files(core)])
    return data, second


def take_rank(core: MutableMapping[str, Any]) -> int | str | None:
    """The rank of the subspace to judge. It stays in `core` only if the core has a use for it."""
    return core.get("rank") if takes_rank(core) else core.pop("rank", None)
