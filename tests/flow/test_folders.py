import errno
from pathlib import Path

import pytest
from svdtrack.flow.folders import replace_files
from svdtrack.flow.tools import run_tool
from svdtrack.golden import InputError

FIRST = {"a.v": b"first a", "b.h": b"first b"}
SECOND = {"a.v": b"second a", "c.md": b"second c"}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_its_own_files_are_replaced_and_others_are_kept(tmp_path):
    (tmp_path / "notes").write_bytes(b"mine")
    replace_files(tmp_path, FIRST, "sums")
    replace_files(tmp_path, SECOND, "sums")
    run_tool(["sha256sum", "--check", "--strict", "sums"], cwd=tmp_path)
    (tmp_path / "sums").unlink()
    assert contents(tmp_path) == {**SECOND, "notes": b"mine"}


@pytest.mark.parametrize("name", ["a.v", "c.md", "sums"])
def test_a_file_that_the_user_wrote_or_changed_stops_everything(tmp_path, name):
    replace_files(tmp_path, FIRST, "sums")
    (tmp_path / name).write_bytes(b"mine")
    before = contents(tmp_path)
    with pytest.raises(InputError, match="not written by svdtrack"):
        replace_files(tmp_path, SECOND, "sums")
    assert contents(tmp_path) == before


def test_a_changed_file_that_is_no_longer_needed_stays(tmp_path):
    replace_files(tmp_path, FIRST, "sums")
    (tmp_path / "b.h").write_bytes(b"mine")
    replace_files(tmp_path, SECOND, "sums")
    assert (tmp_path / "b.h").read_bytes() == b"mine"


def test_a_link_in_the_way_is_not_followed(tmp_path):
    (tmp_path / "a.v").symlink_to("elsewhere")
    with pytest.raises(InputError, match=r"a\.v"):
        replace_files(tmp_path, FIRST, "sums")
    assert [path.name for path in tmp_path.iterdir()] == ["a.v"]


def fail_at(monkeypatch, method, call, fault):
    real, calls = getattr(Path, method), iter(range(100))

    def failing(*arguments):
        if next(calls) == call:
            raise fault
        return real(*arguments)

    monkeypatch.setattr(Path, method, failing)


@pytest.mark.parametrize("call", range(6))
def test_an_interruption_at_any_rename_leaves_the_earlier_files(tmp_path, monkeypatch, call):
    replace_files(tmp_path, FIRST, "sums")
    before = contents(tmp_path)
    fail_at(monkeypatch, "replace", call, KeyboardInterrupt)
    with pytest.raises(KeyboardInterrupt):
        replace_files(tmp_path, SECOND, "sums")
    assert contents(tmp_path) == before


def test_a_full_disk_leaves_no_new_folder(tmp_path, monkeypatch):
    fail_at(monkeypatch, "write_bytes", 1, OSError(errno.ENOSPC, "No space left on device"))
    with pytest.raises(InputError, match="no space left"):
        replace_files(tmp_path / "new" / "deeper", FIRST, "sums")
    assert not any(tmp_path.iterdir())
