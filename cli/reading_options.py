"""The options that say how to read a recording, shared by every command that takes one."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import click

Callback = Callable[..., Any]

_OPTIONS = {
    "columns": dict(metavar="LIST", help="Columns to track, from 0 or by name: 1-8, or x,y,z."),
    "variable": dict(metavar="NAME", help="The array in a .mat or .npz; 'frame_*' pools several."),
    "channel_axis": dict(type=int, metavar="K", help="The channels' axis; 0 if they are rows."),
    "decimal": dict(metavar="point|comma", help="The decimal mark, where a table leaves it open."),
    "dtype": dict(metavar="TYPE", help="Read --size channels of raw samples: cu8, ci16_le, ..."),
}


def reading_options(callback: Callback) -> Callback:
    """Add the options below `open_core_options`. The command receives them as `reading: dict`."""

    @wraps(callback)
    def with_reading(*arguments: Any, core: dict[str, Any], **others: Any) -> Any:
        reading = {option: others.pop(option) for option in _OPTIONS}
        if reading["dtype"] is not None:
            # Here --size describes the file. The core's may differ, by --columns or --window.
            core = dict(core)
            reading |= {"size": core.pop("size", None), "complex": core.get("complex", False)}
        return callback(*arguments, core=core, reading=reading, **others)

    decorated: Callback = with_reading
    for option, settings in reversed(_OPTIONS.items()):
        details: dict[str, Any] = settings
        decorated = click.option(f"--{option.replace('_', '-')}", **details)(decorated)
    return decorated
