"""Arrays by name, in HDF5, MATLAB and NumPy files."""

import struct
import sys
import zlib

import h5py
import numpy as np
import pytest
import scipy.io
from svdtrack.golden import InputError, ToolError
from svdtrack.sim import Recording

SAMPLES = np.random.default_rng(0).integers(-100, 100, (50, 3)).astype(float)


@pytest.mark.parametrize("user_block", [0, 512, 4096])
@pytest.mark.parametrize("variable", ["/a/b", "a/b", "/a", "/a/*", "/link"])
def test_hdf5_paths(tmp_path, user_block, variable):
    with h5py.File(tmp_path / "a.dat", "w", userblock_size=user_block) as file:
        file["a/b"], file["c"], file["link"] = SAMPLES, -SAMPLES, h5py.SoftLink("/a/b")
        file["a"].attrs["sample_rate"] = 250
    with (tmp_path / "a.dat").open("r+b") as file:
        file.write(b"1,2\n3,4\n"[:user_block])
    recording = Recording(tmp_path / "a.dat", variable=variable)
    np.testing.assert_array_equal(recording.read(), SAMPLES)
    assert recording.rate == 250 or variable == "/link"


@pytest.mark.parametrize("fields", [("re", "im"), ("I", "Q"), ("Real", "Imag"), ("r", "i")])
@pytest.mark.parametrize("order", [1, -1])
def test_complex_compounds(tmp_path, fields, order):
    pairs = np.empty(SAMPLES.shape, [(field, "<i2") for field in fields[::order]])
    pairs[fields[0]], pairs[fields[1]] = SAMPLES, SAMPLES[::-1]
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["x"] = pairs
    np.save(tmp_path / "a.npy", pairs)
    for name in ("a.h5", "a.npy"):
        values = Recording(tmp_path / name).read()
        np.testing.assert_array_equal(values, SAMPLES + 1j * SAMPLES[::-1])


def test_matlab_structs_and_cells(tmp_path):
    path = tmp_path / "a.mat"
    scipy.io.savemat(path, {"s": {"inner": {"x": SAMPLES}, "fs": 250, "name": "run"}})
    for variable in (None, "s", "s.inner.x", "/s/inner/x"):
        np.testing.assert_array_equal(Recording(path, variable=variable).read(), SAMPLES)
    assert Recording(path).rate == 250

    trials, cells = np.empty(2, [("x", object)]), np.empty(2, object)
    trials["x"][0], trials["x"][1] = cells[0], cells[1] = SAMPLES[:20], SAMPLES[20:]
    scipy.io.savemat(path, {"t": trials, "c": cells, "plain": -SAMPLES})
    for variable in ("t(*).x", "c{1},c{2}"):
        np.testing.assert_array_equal(Recording(path, variable=variable).read(), SAMPLES)
    np.testing.assert_array_equal(Recording(path).read(), -SAMPLES)
    assert "t(1).x, t(2).x, c{1}, c{2}" in Recording(path).notes[0]


def test_matlab_73_structs_and_cells(tmp_path):
    with h5py.File(tmp_path / "a.mat", "w") as file:
        for name, part in {
            "#refs#/a": SAMPLES[:20],
            "#refs#/b": SAMPLES[20:],
            "s/x": SAMPLES,
        }.items():
            file[name] = part.T
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
        references = [[file["#refs#/a"].ref], [file["#refs#/b"].ref]]
        for name in ("c", "t/x"):
            file.create_dataset(name, data=references, dtype=h5py.ref_dtype)
        for name, kind in {"c": "cell", "s": "struct", "t": "struct"}.items():
            file[name].attrs["MATLAB_class"] = np.bytes_(kind)
    for variable in ("s.x", "c{*}", "t(1).x,t(2).x"):
        values = Recording(tmp_path / "a.mat", variable=variable).read()
        np.testing.assert_array_equal(values, SAMPLES)


@pytest.mark.parametrize("variable", [None, "absent"])
def test_an_error_lists_every_variable_that_would_do(tmp_path, variable):
    np.savez(tmp_path / "a.npz", gain=2, **{f"run{k}": SAMPLES for k in range(30)})
    with pytest.raises(InputError) as refusal:
        Recording(tmp_path / "a.npz", variable=variable)
    assert all(f"run{k} (50 x 3)" in str(refusal.value) for k in range(30))
    assert "gain" not in str(refusal.value)


@pytest.mark.parametrize(
    ("numbers", "rate"), [({"Fs": 250}, 250), ({"fs": 250, "rate": 9}, None), ({"fs": 0}, None)]
)
def test_a_rate_beside_the_samples(tmp_path, numbers, rate):
    np.savez(tmp_path / "a.npz", x=SAMPLES, **numbers)
    assert Recording(tmp_path / "a.npz").rate == rate


def test_without_h5py_an_hdf5_file_names_the_extra(tmp_path, monkeypatch):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["a"] = SAMPLES
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(ToolError, match=r"h5py.*pip install 'svdtrack\[hdf5\]'"):
        Recording(tmp_path / "a.h5")


@pytest.mark.parametrize("compressed", [False, True])
def test_a_matlab_file_that_also_holds_objects(tmp_path, compressed):
    def element(kind, content):
        return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)

    def matrix(matlab_class, *parts):
        return element(14, element(6, struct.pack("<II", matlab_class, 0)) + b"".join(parts))

    def stored(variable):
        packed = zlib.compress(variable)
        return struct.pack("<II", 15, len(packed)) + packed if compressed else variable

    # An object has the class 17 and no shape. Its contents are bytes with no name, at the end.
    octets = matrix(9, element(5, struct.pack("<ii", 1, 8)), element(1, b""), element(2, bytes(8)))
    string = matrix(17, *(element(1, word) for word in (b"note", b"MCOS", b"string")), octets)
    long = np.random.default_rng(0).normal(size=(20_000, 3))
    scipy.io.savemat(path := tmp_path / "a.mat", {"x": long, "fs": 250}, do_compression=compressed)
    content = path.read_bytes()
    path.write_bytes(content[:128] + stored(string) + content[128:] + stored(octets))
    recording = Recording(path)
    np.testing.assert_array_equal(recording.read(), long)
    assert recording.rate == 250
