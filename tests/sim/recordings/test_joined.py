import numpy as np
import pytest
from svdtrack.cli import main
from svdtrack.golden import InputError
from svdtrack.sim import Recording

SAMPLES = np.random.default_rng(0).normal(size=(5000, 3))


def test_files_of_any_formats_are_channels_side_by_side(tmp_path):
    np.save(tmp_path / "a.npy", SAMPLES[:, :2])
    table = np.c_[np.arange(5000), SAMPLES[:, 2]]
    np.savetxt(tmp_path / "b.csv", table, delimiter=",", header="time,z", comments="")
    paths = tmp_path / "a.npy", tmp_path / "b.csv"
    recording = Recording(paths)
    assert np.array_equal(recording.read(), SAMPLES)
    assert recording.channel_names == ["0", "1", "z"]
    assert np.array_equal(Recording(paths, columns="z,0").read(), SAMPLES[:, [2, 0]])


def test_nested_lists_of_numbers_are_an_array():
    recording = Recording([[1, 5], [4, 2], [3, 3]])
    assert recording.read().tolist() == [[1, 5], [4, 2], [3, 3]]
    assert recording.channel_names == ["0", "1"]


def test_files_of_different_lengths_are_refused(tmp_path):
    np.save(tmp_path / "a.npy", SAMPLES[:, 0])
    np.save(tmp_path / "b.npy", SAMPLES[:4500, 1])
    with pytest.raises(InputError, match=r"b\.npy ends after 4,500 rows.*--limit 4500"):
        Recording([tmp_path / "a.npy", tmp_path / "b.npy"]).read()


def test_the_command_takes_a_file_for_each_channel(tmp_path):
    paths = [str(tmp_path / f"{k}.f32") for k in range(3)]
    for path, channel in zip(paths, SAMPLES[:40].T, strict=True):
        channel.astype("<f4").tofile(path)
    output = tmp_path / "out.npz"
    assert not main(["simulate", *paths, "--dtype", "rf32", "--engine", "float", "-o", str(output)])
    assert np.load(output)["sigma"].shape == (40, 3)


def test_size_counts_the_channels_of_all_raw_files(tmp_path):
    paths = [tmp_path / "a.raw", tmp_path / "b.raw"]
    for path, samples in zip(paths, (SAMPLES[:, :2], SAMPLES[:, 1:]), strict=True):
        samples.tofile(path)
    assert np.array_equal(Recording(paths, dtype="rf64", size=4).read(), SAMPLES[:, [0, 1, 1, 2]])
    with pytest.raises(InputError, match="--size 3 cannot be divided among 2"):
        Recording(paths, dtype="rf64", size=3)


def test_a_name_that_the_files_share(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_text("t,v\n0,1.5\n1,0\n2,4\n")
    (tmp_path / "b.csv").write_text("t,v\n0,2.5\n1,7\n")
    recording = Recording(["a.csv", "b.csv"])
    assert recording.channel_names == ["a.csv:v", "b.csv:v"]
    assert next(recording.blocks()).tolist() == [[1.5, 2.5], [0, 7]]
    assert Recording(["a.csv", "b.csv"], columns="v").columns == [1, 3]
    assert Recording(["a.csv", "b.csv"], columns="b.csv:v").columns == [3]


@pytest.mark.parametrize(
    ("source", "options"),
    [
        ([[1, 2], [3]], {}),
        (["a.csv", 3], {}),
        ([], {}),
        (SAMPLES, {"colums": "1"}),
        (SAMPLES, {"channel_axis": "1"}),
        (SAMPLES, {"skip_lines": 1}),
    ],
)
def test_wrong_arguments(source, options):
    with pytest.raises(InputError):
        Recording(source, **options)
