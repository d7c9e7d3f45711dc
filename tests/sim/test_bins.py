"""The bins of an FFT as streams, and the direction that they give together."""

import json
from pathlib import Path

import numpy as np
import pytest
import soundfile
from pictures import leave_blank
from support import recording, soaked
from svdtrack.cli import main
from svdtrack.sim import Bins, Recording, simulate

RATE = 8000


def noise(shape, complex=False, seed=0):
    real, imaginary = np.random.default_rng(seed).normal(size=(2, *shape))
    return real + 1j * imaginary if complex else real


@pytest.mark.parametrize(
    ("complex", "band", "bins"),
    [
        (False, (1000, 2600), [2, 3, 4, 5]),
        (False, None, range(1, 9)),
        (True, (-1000, 500), [-2, -1, 0, 1]),
        (True, None, range(-8, 8)),
    ],
)
def test_the_rows_are_the_dft_of_half_overlapped_hann_frames(complex, band, bins):
    samples, t = noise((70_003, 2), complex), np.arange(16)
    found = Bins(Recording(samples), 16, band, rate=RATE)
    kernel = np.exp(-2j * np.pi * np.outer(bins, t) / 16) * np.sin(np.pi * t / 16) ** 2 / 8
    expected = [kernel @ samples[start : start + 16] for start in range(0, 70_003 - 15, 8)]
    np.testing.assert_allclose(found.read(), np.vstack(expected), atol=1e-12)
    np.testing.assert_array_equal(found.frequencies, 500 * np.array(bins))


@pytest.mark.parametrize("complex", [False, True])
def test_joining_all_bins_gives_the_samples_again(complex):
    samples = noise((400, 3), complex)
    bins = Bins(Recording(samples), 32, (-RATE, RATE), rate=RATE)
    joined = bins.join(bins.read())
    assert joined.shape == samples.shape and joined.dtype == samples.dtype
    np.testing.assert_allclose(joined[16:-16], samples[16:-16], atol=1e-12)


def test_a_limit_keeps_whole_frames():
    bins = Bins(Recording(noise((400, 2))), 16, (1000, 2000), rate=RATE)
    result = simulate(bins, limit=11, engine="float")
    assert (result.spec.streams, result.rows) == (3, 9)
    assert result.frequencies.tolist() == [1000, 1500, 2000]


def run(capsys, *words):
    assert main(["simulate", *map(str, words), "--estimate", "direction", "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def sound(path, advances, level=1.0):
    """White noise that reaches each microphone so many seconds early, 20 dB over its own noise."""
    source = np.fft.rfft(noise((4096,), seed=1))[:, None]
    delayed = source * np.exp(2j * np.pi * np.outer(np.fft.rfftfreq(4096, 1 / RATE), advances))
    samples = level * np.fft.irfft(delayed, axis=0) + 0.1 * noise((4096, len(advances)))
    soundfile.write(path, samples / 8, RATE)


QUICK = ["--fft", 64, "--band", "1500:2250", "--forget", "1-2^-4", "--engine", "float"]


@pytest.mark.parametrize("speed", [343, soaked(1500)])
def test_a_ring_in_metres_finds_the_azimuth(tmp_path, capsys, speed, monkeypatch):
    leave_blank(monkeypatch)
    radius = 0.05 * speed / 343
    sound(tmp_path / "in.wav", radius * np.cos(np.radians(200 - 90 * np.arange(4))) / speed)
    options = ["--array", f"ring:{radius}", *["--speed", speed] * (speed != 343)]
    found = run(
        capsys, tmp_path / "in.wav", *QUICK, *options, "--rank", 1, "-o", tmp_path / "o.npz"
    )
    assert found["estimate"] == pytest.approx([200], abs=1)
    table, saved = (
        np.loadtxt(tmp_path / "o-direction.csv", delimiter=",", skiprows=1),
        np.load(tmp_path / "o.npz"),
    )
    np.testing.assert_array_equal(table[:, 0], saved["index"][saved["stream"] == 0])
    assert saved["frequencies"].tolist() == list(range(1500, 2251, 125))


@pytest.mark.parametrize(("level", "expected"), [(1, [-25]), (0, [])])
def test_a_line_in_metres_counts_its_sources(tmp_path, capsys, level, expected):
    sound(tmp_path / "in.wav", -0.07 * np.arange(4) * np.sin(np.radians(-25)) / 343, level)
    found = run(capsys, tmp_path / "in.wav", *QUICK, "--spacing", 0.07, "--rank", "auto")
    assert found["estimate"] == pytest.approx(expected, abs=1)


def test_a_carrier_gives_mixed_down_samples_their_wavelengths(tmp_path, capsys):
    advances = 0.15 * np.cos(np.radians(70 - 120 * np.arange(3))) / 3e8
    np.save(
        tmp_path / "in.npy",
        noise((600, 1), True) * np.exp(2j * np.pi * 5e8 * advances)
        + 0.1 * noise((600, 3), True, 1),
    )
    options = "--fft 4 --sample-rate 1e6 --speed 3e8 --carrier 5e8 --array ring:0.15 --rank 1"
    found = run(capsys, tmp_path / "in.npy", *options.split(), *QUICK[4:])
    assert found["estimate"] == pytest.approx([70], abs=1)


@pytest.mark.soak
@pytest.mark.parametrize("engine", ["compiled", "verilator"])
def test_six_real_microphones_find_their_source(tmp_path, capsys, engine):
    path, azimuths = recording("respeaker_two_sources.wav"), np.radians(210 - 60 * np.arange(6))
    np.savetxt(tmp_path / "ring.txt", 0.046 * np.c_[np.cos(azimuths), np.sin(azimuths)])
    options = "--fft 512 --band 2000:3500 --rank 1 --report-every 20"
    found = run(
        capsys, path, *options.split(), "--array", tmp_path / "ring.txt", "--engine", engine
    )
    # The source stands at 259°, and 25° above the ring, where a flat array is least sure.
    assert found["estimate"] == pytest.approx([259], abs=3)
    assert found["sources"][0]["elevation"] == pytest.approx(25, abs=10)


def test_the_band_overrides_a_configs_streams(tmp_path, capsys):
    sound(tmp_path / "in.wav", np.zeros(6))
    config = Path(__file__).parents[2] / "examples/streams/microphones.toml"
    words = [tmp_path / "in.wav", "--config", config, *QUICK, "--limit", 14]
    assert main(["simulate", *map(str, words)]) == 0
    printed = capsys.readouterr()
    assert "Streams: 7 bins" in printed.out and "not the config's 256" in printed.err


DIRECTION = "--estimate direction --rank 1"


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("in.wav --band 1:2", "--band is for --fft"),
        ("in.wav --fft 47", "give an even number"),
        ("in.wav --fft 48 --engine verilator", "the nearest core is --fft 64"),
        ("in.wav --fft 0", "--fft 0 is out of range"),
        ("in.wav --fft 8192", "longer than the 4,096 rows"),
        ("in.wav --fft 16384", "4,096 streams at most"),
        ("in.wav --fft 64 --band 3:2", "no band"),
        ("in.wav --fft 64 --band 2000", "no band"),
        ("in.wav --fft 64 --band 1010:1100", "holds no bin"),
        ("in.wav --fft 64 --band 5000:6000", "beyond half the sample rate"),
        ("in.wav --fft 64 --band 500:4001", "within 4000 Hz"),
        ("in.wav --fft 64 --streams 3", "gives 32 bins"),
        ("in.wav --fft 64 --window 2", "--window"),
        ("in.wav --fft 64 --columns 0", "has one channel"),
        ("in.wav --speed 340", "--speed is for --estimate direction"),
        ("in.wav --fft 64 --estimate frequency --rank 1", "not built with --fft"),
        (f"in.wav --fft 64 {DIRECTION}", "in metres"),
        (f"in.wav --fft 64 {DIRECTION} --spacing 0.1 --speed 0", "--speed 0"),
        (f"in.wav --fft 64 {DIRECTION} --spacing 0.1 --band 0:1", "0 Hz"),
        ("in.wav --streams 2 --window 2 --estimate frequency --rank 2", "--window would mix"),
        ("in.npy --fft 64 --band 1:2", "--sample-rate"),
        (f"in.npy --fft 64 --sample-rate 8000 {DIRECTION} --spacing 0.1", "--speed"),
    ],
)
def test_a_bad_option_is_one_line(tmp_path, monkeypatch, capsys, words, named):
    monkeypatch.chdir(tmp_path)
    sound("in.wav", np.zeros(3))
    np.save("in.npy", noise((200, 3)))
    assert main(["simulate", *words.split()]) == 1
    [line] = capsys.readouterr().err.splitlines()
    assert named in line


def test_with_an_integrator_a_step_counts_frames():
    bins = Bins(Recording(noise((12_000, 2)) * [1, 0.3]), 4, (2000, 4000), rate=RATE)
    core = {"algorithm": "urv", "rotation": "cordic", "integrate": 5280, "forget": 1}
    result = simulate(bins, core, engine="float")
    for stream in range(2):
        own, exact = result.of_stream(stream), np.linalg.svdvals(bins.read()[stream::2])
        assert own.index.tolist() == [5280, 5999, 5999]
        np.testing.assert_allclose(own.sigma[-1], exact, 1e-9)


def test_each_bin_has_a_spectrum_at_its_own_wavelength(tmp_path, capsys, monkeypatch):
    leave_blank(monkeypatch)
    sound(tmp_path / "in.wav", -0.07 * np.arange(4) * np.sin(np.radians(-25)) / 343)
    options = (
        "--spacing",
        0.07,
        "--rank",
        1,
        "--spectrum",
        60,
        "--per-bin",
        "-o",
        tmp_path / "o.npz",
    )
    found, saved = run(capsys, tmp_path / "in.wav", *QUICK, *options), np.load(tmp_path / "o.npz")
    assert found["estimate"] == pytest.approx([-25], abs=1)
    # At the middle bin's wavelength, the outer ones would be 5° off.
    peaks = saved["peaks"][~saved["skipped"], 0][-7:]
    assert peaks == pytest.approx([-25] * 7, abs=2)
