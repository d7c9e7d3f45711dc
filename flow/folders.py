"""Replacing a set of files in a user's folder: all or none, and only files of our own.

A ledger in the format of `sha256sum` lists what was written. A file is ours while it matches.
"""

import hashlib
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from ..golden.errors import InputError
from .files import StrPath, keep_access, writing_to

_HEADING = "# Written by svdtrack, which replaces these files only while they are unchanged.\n"
_ENTRY = re.compile(r"^([0-9a-f]{64})  (\w[\w.]*)$", re.MULTILINE)


def check_folder(folder: StrPath) -> None:
    """Refuse, before any slow work, a folder that could not be made or written."""
    path = Path(folder).absolute()
    nearest = next(place for place in (path, *path.parents) if os.path.lexists(place))
    if not nearest.is_dir():
        raise InputError(f"{nearest} is not a folder; give a folder to write into")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"cannot write {folder}: permission denied; choose another folder")


def replace_files(folder: StrPath, files: Mapping[str, bytes], ledger: str) -> None:
    """Put `files` into `folder` in place of those that the file `ledger` there lists."""
    check_folder(folder)
    folder = Path(folder)
    sums = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    listing = _HEADING + "".join(f"{checksum}  {name}\n" for name, checksum in sums.items())
    with writing_to(folder), _made(folder), _locked(folder):
        ours = own_files(folder, ledger)
        for name in (*files, ledger):
            path = folder / name
            if os.path.lexists(path) and name not in ours and _checksum(path) != sums.get(name):
                raise InputError(
                    f"{path} was not written by svdtrack, or has been changed since; "
                    f"move it away, or choose another folder"
                )
        _swap(folder, {**files, ledger: listing.encode()}, stale=ours - {*files, ledger})


def own_files(folder: Path, ledger: str) -> set[str]:
    """The ledger itself, and the files in it that are still as they were written."""
    path = folder / ledger
    text = path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""
    if not text.startswith(_HEADING):
        return set()
    entries = _ENTRY.findall(text)
    return {ledger} | {name for checksum, name in entries if _checksum(folder / name) == checksum}


def _checksum(path: Path) -> str:
    if path.is_symlink() or not path.is_file():
        return "not an ordinary file"
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _swap(folder: Path, files: Mapping[str, bytes], stale: set[str]) -> None:
    """Write everything aside first, and undo the renames if one of them fails."""
    staging = Path(tempfile.mkdtemp(prefix=".draft-", dir=folder))
    moves: list[tuple[Path, Path]] = []
    try:
        for name, content in files.items():
            (staging / name).write_bytes(content)
            keep_access(folder / name, staging / name)
        present = [name for name in (*stale, *files) if (folder / name).exists()]
        plan = [(folder / name, staging / f"{name}~") for name in present]
        plan += [(staging / name, folder / name) for name in files]
        for source, destination in plan:
            moves.append((source, destination))
            source.replace(destination)
    except BaseException:
        for source, destination in reversed(moves):
            if not source.exists():
                destination.rename(source)
        shutil.rmtree(staging, ignore_errors=True)
        raise
    shutil.rmtree(staging, ignore_errors=True)


@contextmanager
def _made(folder: Path) -> Iterator[None]:
    """Make `folder`, and take it away again if the block fails."""
    new = [place for place in (folder, *folder.parents) if not place.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except BaseException:
        for place in new:
            with suppress(OSError):
                place.rmdir()
        raise


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Keep two runs from mixing their files. The folder is its own lock, so none is left in it."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        # Some network file systems have no locks.
        with suppress(OSError):
            fcntl.flock(handle, fcntl.LOCK_EX)
        yield
    finally:
        os.close(handle)
