import errno
import os
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from svdtrack.flow.files import atomic_path, cached, digest
from svdtrack.golden import InputError


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SVDTRACK_CACHE", str(tmp_path / "café cache"))
    return tmp_path / "café cache"


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "No space"), InputError)],
)
def test_a_failed_write_leaves_the_earlier_file(tmp_path, fault, raised):
    (tmp_path / "out.txt").write_text("earlier")
    with pytest.raises(raised), atomic_path(tmp_path / "out.txt") as draft:
        draft.write_text("half")
        raise fault
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"out.txt": "earlier"}


def test_a_place_that_cannot_be_written_fails_before_the_work(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for path in (tmp_path / "missing" / "out.txt", tmp_path, tmp_path / "pipe"):
        with pytest.raises(InputError, match=path.name), atomic_path(path):
            pytest.fail("the work started")


def test_a_link_is_written_through(tmp_path):
    (tmp_path / "link").symlink_to("file")
    with atomic_path(tmp_path / "link") as draft:
        draft.write_text("text")
    assert (tmp_path / "file").read_text() == "text"


def test_a_key_tells_where_its_parts_end():
    assert digest("ab", "c") != digest("a", "bc")


def test_an_interrupted_build_does_not_poison_the_cache(cache):
    def interrupted(folder):
        (folder / "half").touch()
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cached("kind", "key", interrupted)
    # What a run leaves that is killed outright.
    (cache / "kind" / "key.draft" / "half").mkdir(parents=True)
    entry = cached("kind", "key", lambda folder: (folder / "whole").touch())
    assert [path.name for path in entry.iterdir()] == ["whole"]


def test_runs_that_want_one_entry_build_it_once(cache):
    builds, together = [], threading.Barrier(4)

    def build(folder):
        builds.append(folder)
        for part in range(200):
            (folder / str(part)).touch()

    def run(_):
        together.wait()
        return len(list(cached("kind", "key", build).iterdir()))

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(run, range(4))) == [200] * 4
    assert len(builds) == 1


def test_a_cache_that_cannot_be_made_names_the_remedy(cache):
    cache.touch()
    with pytest.raises(InputError, match="SVDTRACK_CACHE"):
        cached("kind", "key", print)
