"""The libraries that read other people's formats: finding one, and reporting its failure."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

from ..errors import InputError, SvdtrackError, ToolError


def optional_library(name: str, path: Path, kind: str, extra: str = "formats") -> Any:
    """A module that comes with an `extra` of svdtrack."""
    try:
        return import_module(name)
    except ImportError as error:
        raise ToolError(
            f"{path} is {kind}, which takes the package {name}; "
            f"install it with pip install 'svdtrack[{extra}]'"
        ) from error


@contextmanager
def decoding(path: Path | str, kind: str) -> Iterator[None]:
    """Turn the failure of a format's library, which may be of any type, into one line."""
    try:
        yield
    except (SvdtrackError, MemoryError):
        raise
    except Exception as error:
        cause = (str(error).strip().splitlines() or [type(error).__name__])[0].rstrip(".")
        raise InputError(
            f"{path} cannot be read as {kind} ({cause}); check that it is whole, or save it again"
        ) from error
