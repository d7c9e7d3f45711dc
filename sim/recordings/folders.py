"""A folder of files, which may be on the disk or packed in a tar or zip archive."""

import tarfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Protocol, cast
from zipfile import ZipFile, ZipInfo


class Folder(Protocol):
    """Names are relative, with `/` between their parts. Nothing is unpacked to the disk."""

    def label(self, name: str) -> str:
        """What to call a file in a message."""
        ...

    def size(self, name: str) -> int | None:
        """A file's bytes, or `None` if there is no such file."""
        ...

    def open(self, name: str) -> AbstractContextManager[IO[bytes]]: ...


class Directory:
    def __init__(self, path: Path) -> None:
        self._path = path

    def label(self, name: str) -> str:
        return str(self._path / name)

    def size(self, name: str) -> int | None:
        return (self._path / name).stat().st_size if (self._path / name).is_file() else None

    def open(self, name: str) -> AbstractContextManager[IO[bytes]]:
        return (self._path / name).open("rb")


class Archive:
    """Each `open` has the archive to itself, so that compressed files are read forwards only."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._members: dict[str, tarfile.TarInfo | ZipInfo]
        if path.suffix.lower() == ".zip":
            with ZipFile(path) as zipped:
                self._members = {_plain(each.filename): each for each in zipped.infolist()}
        else:
            with tarfile.open(path) as tar:
                self._members = {_plain(each.name): each for each in tar if each.isfile()}
        # macOS adds a file "._NAME" of attributes for each NAME.
        self.names = [k for k in self._members if not PurePosixPath(k).name.startswith("._")]

    def label(self, name: str) -> str:
        return f"{name} in {self._path}"

    def size(self, name: str) -> int | None:
        member = self._members.get(name)
        return member and (member.file_size if isinstance(member, ZipInfo) else member.size)

    @contextmanager
    def open(self, name: str) -> Iterator[IO[bytes]]:
        member = self._members[name]
        if isinstance(member, ZipInfo):
            with ZipFile(self._path) as zipped, zipped.open(member) as file:
                yield file
        else:
            with tarfile.open(self._path) as tar:
                yield cast(IO[bytes], tar.extractfile(member))


def _plain(name: str) -> str:
    return str(PurePosixPath(name))
