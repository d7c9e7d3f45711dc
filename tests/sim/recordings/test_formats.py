import tracemalloc

import h5py
import numpy as np
import pytest
import scipy.io
import sigmf
import soundfile
from support import recording
from svdtrack.golden import InputError
from svdtrack.sim import Recording, estimators
from svdtrack.sim.signals import windows

# Longer than a block, and whole numbers, which every format holds exactly.
REAL = np.random.default_rng(0).integers(-100, 100, (5000, 3)).astype(float)
COMPLEX = REAL + 1j * REAL[::-1]


def pairs(samples):
    return samples.view(float) if np.iscomplexobj(samples) else samples


def write_matlab_73(path, samples):
    with h5py.File(path, "w", userblock_size=512) as file:
        kind = [("real", float), ("imag", float)] if np.iscomplexobj(samples) else float
        file["x"] = np.ascontiguousarray(samples.T).view(kind)
        file["x"].attrs["MATLAB_class"] = np.bytes_("double")
        file["title"] = np.array([[104], [105]], np.uint16)
        file["title"].attrs["MATLAB_class"] = np.bytes_("char")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def write_sigmf(path, samples):
    data = path.with_name("pair.sigmf-data")
    pairs(samples).astype(">i2").tofile(data)
    datatype = "ci16_be" if np.iscomplexobj(samples) else "ri16_be"
    about = {"core:datatype": datatype, "core:num_channels": 3, "core:sample_rate": 1e6}
    meta = sigmf.SigMFFile(data_file=data, global_info=about)
    meta.add_capture(0)
    meta.tofile(path)


WRITERS = {
    "a.npy": np.save,
    "fortran.npy": lambda path, x: np.save(path, np.asfortranarray(x)),
    "sideways.npy": lambda path, x: np.save(path, x.T),
    "a.npz": lambda path, x: np.savez_compressed(path, rate=250, x=x, name="run"),
    "a.mat": lambda path, x: scipy.io.savemat(path, {"x": x, "rate": 250, "name": "run"}),
    "v4.mat": lambda path, x: scipy.io.savemat(path, {"x": x}, format="4"),
    "v73.mat": write_matlab_73,
    "pair.sigmf-meta": write_sigmf,
    "a.sigmf": write_sigmf,
    "a.sigmf.gz": write_sigmf,
    "a.txt": np.savetxt,
}


@pytest.mark.parametrize("samples", [REAL, COMPLEX], ids=["real", "complex"])
@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_samples(tmp_path, name, samples):
    WRITERS[name](tmp_path / name, samples)
    np.testing.assert_array_equal(Recording(tmp_path / name).read(), samples)
    np.testing.assert_array_equal(
        Recording(tmp_path / name, columns="2,0").read(), samples[:, [2, 0]]
    )


@pytest.mark.parametrize(("name", "bits"), [("é.wav", 16), ("a.wav", 24), ("a.flac", 16)])
def test_sound_comes_in_counts_with_its_rate(tmp_path, name, bits):
    soundfile.write(tmp_path / name, REAL.astype(np.int32) << (32 - bits), 8000, f"PCM_{bits}")
    sound = Recording(tmp_path / name)
    np.testing.assert_array_equal(sound.read(), REAL)
    assert sound.rate == 8000


@pytest.mark.parametrize(
    ("options", "stored", "samples"),
    [
        ({"dtype": "cu8"}, "u1", COMPLEX),
        ({"dtype": "cs16"}, "<i2", COMPLEX),
        ({"dtype": "cf32_be"}, ">f4", COMPLEX),
        ({"dtype": "complex64"}, "<f4", COMPLEX),
        ({"dtype": "int16", "complex": True}, "<i2", COMPLEX),
        ({"dtype": "int16"}, "<i2", REAL),
    ],
)
def test_raw_samples(tmp_path, options, stored, samples):
    (pairs(samples) + 128 * (stored == "u1")).astype(stored).tofile(tmp_path / "a.iq")
    np.testing.assert_array_equal(Recording(tmp_path / "a.iq", size=3, **options).read(), samples)
    with pytest.raises(InputError, match="check --dtype and --size"):
        Recording(tmp_path / "a.iq", size=7, **options)
    with pytest.raises(InputError, match="give --size"):
        Recording(tmp_path / "a.iq", **options)


@pytest.mark.parametrize("length", [5, 5000])
def test_variables_and_axes_are_pooled_in_order(tmp_path, length):
    frames = np.random.default_rng(0).standard_normal((11, 2, 3, length))
    path = tmp_path / "frames.npz"
    np.savez(path, **{f"frame_{k}": frames[k] for k in reversed(range(11))})
    with pytest.raises(InputError, match="--variable"):
        Recording(path)
    with pytest.raises(InputError, match="--channel-axis"):
        Recording(path, variable="frame_3")
    pooled = Recording(path, variable="frame_*", channel_axis=1).read()
    np.testing.assert_array_equal(pooled, np.moveaxis(frames, 2, -1).reshape(-1, 3))


class Tripwire:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


@pytest.mark.parametrize(("name", "save"), [("a.npy", np.save), ("a.npz", np.savez)])
def test_nothing_is_unpickled(tmp_path, name, save):
    save(tmp_path / name, np.array([Tripwire(tmp_path / "tripped")] * 2))
    with pytest.raises(InputError, match="plain array of numbers"):
        Recording(tmp_path / name).read()
    assert not (tmp_path / "tripped").exists()


@pytest.mark.parametrize(
    "name", ["a.npy", "a.npz", "a.mat", "v73.mat", "pair.sigmf-meta", "a.sigmf"]
)
@pytest.mark.parametrize("share", [0.0005, 0.5])
def test_a_file_cut_short(tmp_path, name, share):
    path = tmp_path / name
    WRITERS[name](path, REAL)
    path.write_bytes(path.read_bytes()[: 1 + int(share * path.stat().st_size)])
    with pytest.raises(InputError, match=name):
        Recording(path).read()


def test_a_nan_is_found_by_row():
    samples = REAL.copy()
    samples[4500, 2] = np.nan
    with pytest.raises(InputError, match="row 4500, column 2: nan"):
        Recording(samples).read()


@pytest.mark.parametrize("name", ["a.npy", "a.npz", "v73.mat", "pair.sigmf-meta", "a.txt"])
def test_memory_does_not_grow_with_length(tmp_path, name):
    peaks = []
    for repeats in (2, 10):
        (folder := tmp_path / str(repeats)).mkdir()
        WRITERS[name](folder / name, np.tile(REAL, (repeats, 1)))
        Recording(folder / name)  # So that imports are not counted.
        tracemalloc.start()
        assert sum(map(len, Recording(folder / name).blocks())) == repeats * len(REAL)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 2 * peaks[0]


def singular_values(rows):
    return np.linalg.svd(rows, compute_uv=False)


def test_known_answers():
    four_digits = 5e-4
    ecg = Recording(recording("foetal_ecg.dat")).read()
    expected = [10760, 2223, 982.9, 306.4, 268.4, 165.8, 111.5, 100.6]
    np.testing.assert_allclose(singular_values(ecg), expected, four_digits)

    dryer = Recording(recording("dryer.dat")).read()
    expected = [81.21, 56.36, 46.52, 34.73, 27.31, 23.70, 12.19, 2.463, 0.8443, 0.6452]
    np.testing.assert_allclose(
        singular_values(windows(dryer - dryer.mean(0), 5)), expected, four_digits
    )

    for name in ("sigmf_logo.sigmf-meta", "sigmf_logo.sigmf-data"):
        logo = Recording(recording(name)).read()
        np.testing.assert_allclose(singular_values(logo), [2.947e6, 2.828e6], four_digits)

    path = recording("moonen-1992-example-1.csv")
    np.testing.assert_array_equal(Recording(path).read(), np.loadtxt(path, delimiter=","))

    mains = Recording(recording("enf_whu_001_ref.wav"))
    V = np.linalg.svd(windows(mains.read()[500:3000], 8), full_matrices=False).Vh.T
    assert estimators.frequency(V, 2) * mains.rate == pytest.approx(50.037, abs=0.005)

    path = recording("client_x1_for_az.mat")
    antennas = Recording(path, variable="output_samples_frame_*", channel_axis=1).read()
    assert antennas.shape == (15360, 4)
    V = np.linalg.svd(antennas.conj(), full_matrices=False).Vh.conj().T
    assert estimators.direction(V, 1, spacing=0.94, method="music") == pytest.approx(
        -11.3, abs=0.05
    )
