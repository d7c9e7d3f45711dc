import numpy as np
import pytest
from svdtrack.golden.tables.quick import QuickParser
from svdtrack.sim import Recording, simulate
from svdtrack.sim.recordings.spool import spooled

BLOCKS = [np.full((k + 1, 2), value) for k, value in enumerate([1.5, 2j, -3.0])]


def test_a_text_file_is_parsed_once(tmp_path, monkeypatch):
    samples = np.random.default_rng(0).normal(size=(9000, 3))
    np.savetxt(tmp_path / "a.txt", samples)
    parsed, parse = [], QuickParser.parse
    monkeypatch.setattr(QuickParser, "parse", lambda *both: parsed.append(both[1]) or parse(*both))
    recording = Recording(tmp_path / "a.txt")
    for _ in range(3):
        np.testing.assert_array_equal(recording.read(), samples)
    assert "".join(parsed) == (tmp_path / "a.txt").read_text()


def test_readers_may_take_turns():
    read = spooled(lambda _: iter(BLOCKS))
    pairs = list(zip(read([0, 1]), read([0, 1]), strict=True))
    for pair, block in zip(pairs, BLOCKS, strict=True):
        np.testing.assert_array_equal(pair, [block, block])


def test_an_interrupted_reading_is_not_taken_for_the_end():
    interruptions = [KeyboardInterrupt()]

    def blocks(_):
        yield BLOCKS[0]
        if interruptions:
            raise interruptions.pop()
        yield from BLOCKS[1:]

    read = spooled(blocks)
    for reader in (read([0]), read([0])):
        with pytest.raises(KeyboardInterrupt):
            list(reader)
    assert list(map(len, read([0]))) == [1, 2, 3]


def test_a_limit_stops_before_a_damaged_row(tmp_path):
    (tmp_path / "a.csv").write_text("1,2.5\n4,-3\n" * 2500 + "1,x\n")
    assert simulate(tmp_path / "a.csv", engine="float", limit=20).index[-1] == 20
