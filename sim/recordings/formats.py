"""Which reader a file takes.

A format is a module here with `open_source(path, options) -> Source`, and `OPTIONS`, the names
of the format options that it heeds.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from types import ModuleType

from ...golden import InputError
from .joined import side_by_side
from .source import Options, Source

_FORMAT_OPTIONS = ("variable", "channel_axis", "decimal", "dtype")

# The content decides before the name does: recordings are often called .dat, whatever they are.
_SIGNATURES = {
    "npy": rb"\x93NUMPY",
    "npz": rb"PK\x03\x04|PK\x05\x06",
    "hdf5": rb"MATLAB 7\.3|\x89HDF",
    "matlab": rb"MATLAB 5\.0",
    "audio": rb"(RIF[FX]|RF64)....WAVE|riff\x2e\x91|fLaC|OggS|FORM....AIF|caff\0",
}
_SUFFIXES = {".npy": "npy", ".npz": "npz", ".mat": "matlab", ".wav": "audio", ".flac": "audio"}


def open_sources(paths: Sequence[Path], options: Options) -> Source:
    """The columns of all the files, side by side."""
    if len(paths) == 1:
        return _open_source(paths[0], options)
    each = replace(options, size=max(1, (options.size or 1) // len(paths)))
    return side_by_side([(str(path), _open_source(path, each)) for path in paths])


def _open_source(path: Path, options: Options) -> Source:
    reader = _reader(path, options)
    check_options(str(path), options, reader.OPTIONS)
    return reader.open_source(path, options)


def check_options(label: str, options: Options, heeded: tuple[str, ...]) -> None:
    for option in _FORMAT_OPTIONS:
        if getattr(options, option) is not None and option not in heeded:
            raise InputError(
                f"--{option.replace('_', '-')} does not apply to {label}; leave it out"
            )


def _reader(path: Path, options: Options) -> ModuleType:
    if not path.exists():
        raise InputError(f"{path} does not exist; check the name")
    if not path.is_file():
        raise InputError(f"{path} is not an ordinary file, which can be read twice; give one")
    try:
        with path.open("rb") as file:
            start = file.read(16)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check its permissions") from error
    if not start:
        raise InputError(f"{path} is empty; give a recording with at least one row")
    marked = [name for name, mark in _SIGNATURES.items() if re.match(mark, start, re.DOTALL)]
    if marked:
        name = marked[0]
    elif options.dtype is not None:
        name = "raw"
    elif re.search(r"\.sigmf(-meta|-data|-collection|\.gz|\.xz|\.zip)?$", path.name):
        name = "sigmf"
    else:
        name = _SUFFIXES.get(path.suffix.lower(), "text")
    return import_module(f".{'sigmf' if path.name.endswith('.sigmf.zip') else name}", __package__)
