"""Checks on the names of the files that a command is to write."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from ..golden import InputError

PICTURES = (".png", ".svg", ".pdf")


def check_outputs(
    outputs: Mapping[str, Path], endings: Mapping[str, Sequence[str]], inputs: Iterable[Path | None]
) -> None:
    """Refuse an output, given by its option, with the wrong ending or another file's name."""
    taken = {os.path.realpath(path): "an input" for path in inputs if path}
    for option, path in outputs.items():
        if option in endings and path.suffix.lower() not in endings[option]:
            raise InputError(
                f"{option} {path} has the wrong ending; "
                f"give a name in {' or '.join(endings[option])}"
            )
        if (user := taken.setdefault(os.path.realpath(path), option)) != option:
            raise InputError(f"{option} would overwrite {path}, which is {user}; give another name")
