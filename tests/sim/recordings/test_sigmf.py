import json
import shutil

import numpy as np
import pytest
from svdtrack.golden import InputError
from svdtrack.sim import Recording

SAMPLES = np.random.default_rng(0).integers(-1000, 1000, (600, 5)).astype("<i2")
PACKINGS = {".sigmf": "tar", ".sigmf.gz": "gztar", ".sigmf.xz": "xztar", ".sigmf.zip": "zip"}


def write(stem, samples, content=None, captures=(), **about):
    about = {"datatype": "ri16_le", "num_channels": samples.shape[1], "sample_rate": 1e3} | about
    stem.parent.mkdir(parents=True, exist_ok=True)
    data = stem.with_name(about.get("dataset", f"{stem.name}.sigmf-data"))
    data.write_bytes(content or samples.tobytes())
    metadata = {
        "global": {f"core:{key}": value for key, value in about.items()},
        "captures": [{"core:sample_start": k, "core:header_bytes": n} for k, n in captures],
    }
    stem.with_suffix(".sigmf-meta").write_text(json.dumps(metadata))
    return stem.with_suffix(".sigmf-meta")


def collect(folder, streams):
    path = folder / "all.sigmf-collection"
    path.write_text(json.dumps({"collection": {"core:streams": streams}}))
    return path


def pack(folder, suffix):
    packed = shutil.make_archive(folder, PACKINGS[suffix], folder)
    return shutil.move(packed, folder.with_suffix(suffix))


@pytest.mark.parametrize("suffix", PACKINGS)
def test_an_archive_of_several_recordings(tmp_path, suffix):
    write(tmp_path / "a/first/first", SAMPLES[:, :3])
    write(tmp_path / "a/second/second", SAMPLES[:, 3:])
    path = pack(tmp_path / "a", suffix)
    with pytest.raises(InputError, match=r"first \(600 x 3\).*--variable") as refusal:
        Recording(path)
    assert "second (600 x 2)" in str(refusal.value)
    np.testing.assert_array_equal(Recording(path, variable="second").read(), SAMPLES[:, 3:])
    np.testing.assert_array_equal(Recording(path, variable="first,second").read(), SAMPLES)


@pytest.mark.parametrize("entry", [lambda name: {"name": name}, lambda name: [name, "hash"]])
def test_a_collection_keeps_its_order(tmp_path, entry):
    for k in range(5):
        write(tmp_path / f"a/antenna{k}", SAMPLES[:, [k]])
    path = collect(tmp_path / "a", [entry(f"antenna{k}") for k in (2, 0, 3)])
    for recording in map(Recording, (path, pack(tmp_path / "a", ".sigmf"))):
        np.testing.assert_array_equal(recording.read(), SAMPLES[:, [2, 0, 3]])
        assert recording.channel_names == ["antenna2", "antenna0", "antenna3"]
        assert recording.rate == 1000
    write(tmp_path / "a/antenna3", SAMPLES[:, [3]], sample_rate=2e3)
    with pytest.raises(InputError, match="one rate"):
        Recording(path)
    (tmp_path / "a/antenna0.sigmf-meta").unlink()
    with pytest.raises(InputError, match=r"antenna0\.sigmf-meta is missing"):
        Recording(path)


@pytest.mark.parametrize("offset", [0, 7000])
@pytest.mark.parametrize("dataset", ["x.sigmf-data", "x.dat"])
def test_headers_and_trailers_are_never_samples(tmp_path, dataset, offset):
    content = b"h" * 20 + SAMPLES[:250].tobytes() + b"hhh" + SAMPLES[250:].tobytes() + b"t" * 10
    captures = [(offset, 20), (offset + 100, 0), (offset + 250, 3)]
    about = {"trailing_bytes": 10, "offset": offset} | {"dataset": dataset}
    if dataset != "x.dat":
        del about["dataset"]
    metadata = write(tmp_path / "a/x", SAMPLES, content, captures, **about)
    for path in (metadata, tmp_path / "a" / dataset, pack(tmp_path / "a", ".sigmf")):
        np.testing.assert_array_equal(Recording(path).read(), SAMPLES)
    with pytest.raises(InputError, match="--dtype does not apply"):
        Recording(tmp_path / "a" / dataset, dtype="ri16", size=1)


@pytest.mark.parametrize(
    ("about", "message"),
    [
        ({"num_channels": 0}, "core:num_channels 0"),
        ({"trailing_bytes": "4"}, "core:trailing_bytes '4'"),
        ({"trailing_bytes": 6001}, "1 bytes more than its dataset has"),
        ({"captures": [(601, 4)]}, "14 bytes more"),
        ({"datatype": "ri12"}, "unknown core:datatype"),
    ],
)
def test_wrong_metadata(tmp_path, about, message):
    with pytest.raises(InputError, match=message):
        Recording(write(tmp_path / "x", SAMPLES, **about))
