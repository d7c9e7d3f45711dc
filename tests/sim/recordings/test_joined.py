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
