"""Files that appear whole or not at all, and the cache that runs share."""

import hashlib
import os
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path

from ..golden.errors import InputError

StrPath = str | os.PathLike[str]


@contextmanager
def writing_to(path: StrPath, remedy: str = "choose another place") -> Iterator[None]:
    """Turn an `OSError` in the block, such as a full disk, into one line that names `path`."""
    try:
        yield
    except OSError as error:
        cause = (error.strerror or str(error)).lower()
        raise InputError(f"cannot write {path}: {cause}; mend that, or {remedy}") from error


@contextmanager
def atomic_path(path: StrPath) -> Iterator[Path]:
    """A temporary file with the suffix of `path`, which it replaces if the block ends well.

    The file is made on entry, so a place that cannot be written fails before the work starts.
    """
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise InputError(f"{path} is not an ordinary file; give the name of a file to write")
    draft = target.with_name(f".draft-{secrets.token_hex(6)}{target.suffix}")
    try:
        with writing_to(path):
            # What is private stays so while it is written.
            draft.touch(0o600 if target.exists() else 0o666, exist_ok=False)
            yield draft
            keep_access(target, draft)
            draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


def keep_access(old: Path, new: Path) -> None:
    """Give `new` the mode of any file that it replaces, and its owner if that is allowed."""
    with suppress(OSError):
        status = old.stat()
        # Only root may give a file away, and Windows has no owners of this kind.
        for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
            with suppress(OSError, AttributeError):
                os.chown(new, owner, group)
        shutil.copymode(old, new)


def digest(*parts: str | bytes) -> str:
    """A cache key that changes with each of `parts`."""
    hashes = (hashlib.sha256(p.encode() if isinstance(p, str) else p).digest() for p in parts)
    return hashlib.sha256(b"".join(hashes)).hexdigest()[:32]


def cache_folder() -> Path:
    """`SVDTRACK_CACHE`, or else the user's cache folder for svdtrack."""
    chosen = os.environ.get("SVDTRACK_CACHE")
    return Path(chosen).absolute() if chosen else user_cache_path("svdtrack", appauthor=False)


def cached(kind: str, key: str, build: Callable[[Path], object]) -> Path:
    """The cache's folder for `key`, which `build` fills if it is not there yet.

    `build` gets an empty folder that is renamed when it returns, so what it writes must not
    depend on the folder's name. Of several runs that want one key, one builds and the rest wait.
    """
    entry = cache_folder() / kind / key
    if entry.is_dir():
        return entry
    draft = entry.with_name(f"{key}.draft")
    with writing_to(f"the cache {cache_folder()}", "set SVDTRACK_CACHE to another folder"):
        entry.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(entry.with_name(f"{key}.lock")):
            if not entry.is_dir():
                # A run that was killed outright leaves its draft behind.
                shutil.rmtree(draft, ignore_errors=True)
                draft.mkdir()
                try:
                    build(draft)
                    draft.rename(entry)
                finally:
                    shutil.rmtree(draft, ignore_errors=True)
    return entry
