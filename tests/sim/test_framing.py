"""`simulate` on a core with an FFT."""

import json
from pathlib import Path

import numpy as np
import pytest
import soundfile
from alone import gaussian
from support import soaked
from svdtrack.cli import main
from svdtrack.cli.config import read_config
from svdtrack.golden import Spec
from svdtrack.sim import Bins, Recording, simulate
from svdtrack.sim.jamming import FULL_SCALE, cancelled_by_bin, jammed

BINS_4 = Path(__file__).parents[2] / "examples" / "wideband" / "bins-4.toml"
NARROW = {"fft": 16, "band": (2, 4), "sample_rate": 16, "algorithm": "urv"}


def noise(rows, complex=False, channels=2):
    return gaussian(np.random.default_rng(0), (rows, channels), complex)


@pytest.mark.parametrize(
    ("options", "run"),
    [
        ({}, {"report_every": 5}),
        ({"forget": 1, "tap": 0}, {"limit": 40}),
        ({"apply": "null", "rank": 1}, {"report_every": 7, "refine": 2}),
    ],
)
def test_the_reports_are_those_of_streams_behind_numpys_fft(options, run):
    samples = noise(203) * [1, 0.3]
    own = simulate(samples, NARROW | options, engine="float", **run)
    bins = Bins(Recording(samples), 16, (2, 4), rate=16)
    streams = simulate(bins, {"algorithm": "urv"} | options, engine="float", **run)
    for name in ("index", "stream", "frequencies", "sigma", *["tap"] * ("tap" in options)):
        np.testing.assert_allclose(getattr(own, name), getattr(streams, name), 1e-9, 1e-12)


@pytest.mark.parametrize(("length", "complex"), [(12, False), soaked(30, True), soaked(80, True)])
def test_the_models_take_any_even_length(length, complex):
    rows, core = noise(25 * length, complex) * [1, 0.3], {"apply": "cancel", "algorithm": "urv"}
    golden, compiled = (
        simulate(rows, core | {"fft": length}, engine=engine, report_every=8)
        for engine in ("golden", "compiled")
    )
    for name in ("sigma", "V", "output"):
        np.testing.assert_array_equal(getattr(golden, name), getattr(compiled, name))
    assert np.std(golden.output) > 0.5


def test_a_step_counts_frames_and_may_be_short():
    samples = noise(203) * [1, 0.3]
    options = NARROW | {"integrate": 10, "forget": 1, "rotation": "cordic"}
    own = simulate(samples, options, engine="float").of_stream(1)
    exact = np.linalg.svdvals(Bins(Recording(samples), 16, (3, 3), rate=16).read())
    assert own.index.tolist() == [10, 20, 24, 24]
    np.testing.assert_allclose(own.sigma[-1], exact, 1e-9)


@pytest.mark.parametrize(
    ("complex", "options", "engine"),
    [
        (False, {}, "golden"),
        (True, {"integrate": 4, "align": True, "delay_taps": 3}, "float"),
        soaked(True, {"align": True, "bus_width": 32}, "verilator"),
    ],
)
def test_row_k_of_y_is_row_k_of_a_channel_that_passes(complex, options, engine):
    """The other channel is dead, so there is nothing to cancel with."""
    rows = np.round(noise(109, complex) * [1500, 0])
    core = {"fft": 16, "width": 14, "algorithm": "urv", "apply": "cancel"} | options
    y = simulate(rows, core, engine=engine, full_scale=8192).output
    first = 16 if "delay_taps" in options else 0
    assert y.shape == (109, 1) and np.iscomplexobj(y) == complex
    assert np.mean(abs(y[first:, 0] - rows[first:, 0]) ** 2) < 1


@pytest.mark.parametrize(
    ("jammers", "seed"),
    [
        soaked(jammers, seed, when=(jammers, seed) != (1, 0))
        for jammers in (1, 2)
        for seed in range(4)
    ],
)
def test_the_example_loses_little_more_than_least_squares_in_each_bin(jammers, seed):
    scene, spec = jammed(jammers=jammers, seed=seed), Spec.from_dict(read_config(BINS_4))
    result = simulate(scene.rows, spec, engine="compiled", full_scale=FULL_SCALE)
    loss, least = scene.loss(result.output[:, 0]), scene.loss(cancelled_by_bin(scene.rows, 128))
    print(f"{jammers} jammers, seed {seed}: {loss:.2f} dB, {loss - least:+.2f} on the reference")
    assert loss <= least + 1.5
    assert not result.overflow.any() and not result.cleaning.saturated and not result.warnings


@pytest.mark.parametrize(("width", "warns"), [soaked(14, False), (8, True)])
def test_a_canceller_is_warned_of_its_singular_values_only_if_y_suffers(width, warns):
    core = {"width": width, "algorithm": "urv", "apply": "cancel", "delay_taps": 5}
    result = simulate(jammed(rows=4096).rows[:2000], core, engine="compiled", report_every=40)
    assert result.sigma_error > 0.05
    assert any("worst singular value" in text for text in result.warnings) == warns


def test_a_beam_to_one_of_two_talkers_is_as_good_as_in_floating_point(tmp_path):
    rows, rate, random = 8000, 16000, np.random.default_rng(0)
    hertz, sensors = np.fft.rfftfreq(rows, 1 / rate), np.radians([0, 90, 180, 270])

    def steering(azimuth):
        advances = 0.046 * np.cos(np.radians(azimuth) - sensors) / 343
        return np.exp(2j * np.pi * np.outer(hertz, advances))

    talkers = np.fft.rfft(random.normal(size=(2, rows)))
    sound = sum(w[:, None] * steering(a) for w, a in zip(talkers, (40, 160), strict=True))
    x = np.fft.irfft(sound, axis=0) + 0.03 * random.normal(size=(rows, 4))
    soundfile.write(tmp_path / "in.wav", x / 10, rate, "PCM_16")
    words = "--fft 64 --band 1500:2500 --array ring:0.046 --apply mvdr --steer 40 --forget 1-2^-6"

    def beam(engine):
        files = [tmp_path / "in.wav", "--write", tmp_path / f"{engine}.wav"]
        assert main(["simulate", *map(str, files), *words.split(), "--engine", engine]) == 0
        y, written_rate = soundfile.read(files[-1])
        assert (y.shape, written_rate) == ((rows,), rate)
        return y

    def sinr(samples):
        both = np.stack([samples, np.fft.irfft(talkers[0])])[:, 4000:7800] * np.hanning(3800)
        within = abs(np.fft.rfftfreq(3800, 1 / rate) - 2000) < 250
        found, wanted = np.fft.rfft(both)[:, within]
        wanted *= np.vdot(wanted, found) / np.vdot(wanted, wanted)
        return 10 * np.log10(np.sum(abs(wanted) ** 2) / np.sum(abs(found - wanted) ** 2))

    assert sinr(beam("compiled")) >= sinr(beam("float")) - 2 >= 10


def test_a_recording_overrides_the_sample_rate_of_a_config(tmp_path, capsys):
    soundfile.write(tmp_path / "in.wav", noise(100) / 8, 8000)
    (tmp_path / "core.toml").write_text("fft = 16\nband = [1000, 2000]\nsample_rate = 4000\n")
    words = [tmp_path / "in.wav", "--config", tmp_path / "core.toml", "--engine", "float"]
    assert main(["simulate", *map(str, words), "-o", str(tmp_path / "out.npz"), "--json"]) == 0
    printed = capsys.readouterr()
    assert np.load(tmp_path / "out.npz")["frequencies"].tolist() == [1000, 1500, 2000]
    assert "not the config's 4,000" in printed.err and json.loads(printed.out)["rows"] == 33


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("--fft 64 --band 1010:1100 --sample-rate 8000", "holds no bin"),
        ("--fft 64 --band 5000:6000 --sample-rate 8000", "beyond half the sample rate"),
        ("--fft 64 --complex --band -4001:0 --sample-rate 8000", "within 4000 Hz"),
        ("--fft 64 --band 1:2", "give --sample-rate"),
        ("--fft 480", "the nearest core is --fft 512"),
        ("--fft 64 --sample-rate 0", "--sample-rate"),
        ("--sample-rate 8000", "--sample-rate is for --fft"),
        ("--fft 64 --spectrum 36 --spacing 0.1 --sample-rate 8000", "give --speed"),
        ("--fft 64 --spectrum 36 --spacing 0.1 --sample-rate 8 --speed 1 --complex", "--carrier"),
        (
            "--fft 64 --apply mvdr --steer 0 --array ring:46 --sample-rate 8000 --speed 343",
            "name its unit",
        ),
        ("--fft 64 --integrate 8 --parallel 2", "leave out --parallel"),
    ],
)
def test_generate_refuses_in_one_line(words, named, tmp_path, capsys):
    assert main(["generate", "--size", "3", *words.split(), "-o", str(tmp_path / "core")]) == 1
    [line] = capsys.readouterr().err.splitlines()
    assert named in line and not (tmp_path / "core").exists()


def test_explore_refuses_an_fft(tmp_path, capsys):
    np.save(tmp_path / "in.npy", noise(100))
    words = [
        tmp_path / "in.npy",
        "--fft",
        16,
        "--rank",
        1,
        "--max-error",
        0.1,
        "-o",
        tmp_path / "a.toml",
    ]
    assert main(["explore", *map(str, words)]) == 1
    assert "not that of --fft" in capsys.readouterr().err
