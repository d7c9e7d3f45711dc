"""Bearings come out right from an array in any unit, with the carrier that a file states."""

import json
from pathlib import Path

import numpy as np
import pytest
import soundfile
from scenes import AUDIO_RATE, LIGHT_SPEED, ring, snapshots, sound
from svdtrack.cli import main
from svdtrack.sim import Recording

CARRIER = 433e6
RADIO = ring(4, 0.3)
MICROPHONES = ring(4, 0.032)
BELOW = "--fft 16 --band -4e5:-2e5"


def write_places(name, heading, places):
    np.savetxt(name, places[:, :2], delimiter=",", header=heading, comments="")


def write_radio(name, *tunings):
    captures = [{"core:sample_start": row, "core:frequency": hertz} for row, hertz in tunings]
    about = {"core:datatype": "cf64_le", "core:num_channels": 4, "core:sample_rate": 1e6}
    Path(f"{name}.sigmf-meta").write_text(json.dumps({"global": about, "captures": captures}))
    snapshots(RADIO, [(50, 30)], rows=800).rows.tofile(f"{name}.sigmf-data")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_radio("tuned", (0, CARRIER))
    write_radio("bare")
    write_radio("hopping", (0, CARRIER), (200, CARRIER), (400, 2 * CARRIER))
    write_places("mm.csv", "x_mm,y_mm", RADIO * LIGHT_SPEED / CARRIER * 1000)
    write_places("m.csv", "x,y", RADIO * LIGHT_SPEED / CARRIER)
    write_places("waves.csv", "x (wavelengths),y (wavelengths)", RADIO)


def find(words):
    return main(f"simulate {words} --forget 1-2^-4 --estimate direction --rank 1 --json".split())


@pytest.mark.parametrize(
    "words",
    [
        f"tuned.sigmf-meta --array m.csv {BELOW} --speed 299792458",
        f"tuned.sigmf-meta --array mm.csv {BELOW}",
        f"tuned.sigmf-meta --array waves.csv {BELOW}",
        "tuned.sigmf-meta --array mm.csv",
        "tuned.sigmf-meta --array mm.csv --spectrum 360",
        "bare.sigmf-meta --array mm.csv --carrier 433e6 --speed 3e8",
        "bare.sigmf-meta --array waves.csv",
    ],
)
def test_the_bearing_of_a_transmitter(words, capsys):
    assert find(f"{words} --engine float") == 0
    assert json.loads(capsys.readouterr().out)["estimate"] == pytest.approx([50], abs=1)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (f"bare.sigmf-meta --array m.csv {BELOW} --speed 3e8", "give --carrier"),
        (f"hopping.sigmf-meta --array m.csv {BELOW}", "433,000,000 and 866,000,000 Hz"),
        ("bare.sigmf-meta --array mm.csv", "is in metres"),
        (f"tuned.sigmf-meta --spacing 35 {BELOW}", "51 wavelengths apart"),
    ],
)
def test_a_bearing_that_depends_on_what_is_not_known_is_refused(words, cause, capsys):
    assert find(words) == 1
    assert cause in capsys.readouterr().err


def test_microphones_in_millimetres(capsys):
    rows = sound(MICROPHONES, [(120, 30)], rows=1600)[0]
    soundfile.write("a.wav", rows / abs(rows).max(), AUDIO_RATE)
    words = "a.wav --engine float --fft 32 --band 1500:3000 --array a.csv"
    write_places("a.csv", "x (mm),y (mm)", MICROPHONES * 1000)
    assert find(words) == 0
    assert json.loads(capsys.readouterr().out)["estimate"] == pytest.approx([120], abs=2)
    for factor, span in ((1000, "64 m"), (100, "6.4 m")):
        write_places("a.csv", "x,y", MICROPHONES * factor)
        assert find(words) == 1
        assert span in capsys.readouterr().err


def test_calibrate_takes_the_carrier_too():
    command = "calibrate tuned.sigmf-meta --array mm.csv --direction 50 -o g.csv"
    assert main(command.split()) == 0
    gains = np.loadtxt("g.csv", delimiter=",", skiprows=1) @ [1, 1j]
    assert gains == pytest.approx(np.ones(4), abs=0.01)
    write_places("mm.csv", "x,y", RADIO * LIGHT_SPEED / CARRIER * 1000)
    assert main(command.split()) == 1


@pytest.mark.parametrize(
    ("words", "tunings"),
    [
        ("tuned.sigmf-meta", [(0, CARRIER)]),
        (f"tuned.sigmf-meta {BELOW}", [(0, CARRIER)]),
        ("hopping.sigmf-meta", [(0, CARRIER), (400, 2 * CARRIER)]),
        ("bare.sigmf-meta --carrier 5e6", [(0, 5e6)]),
        ("bare.sigmf-meta", []),
    ],
)
def test_the_written_samples_keep_the_frequency(words, tunings):
    command = f"simulate {words} --engine float --apply null --rank 1 --write out.sigmf-meta"
    assert main(command.split()) == 0
    captures = json.loads(Path("out.sigmf-meta").read_text())["captures"]
    assert [tuple(each.values()) for each in captures] == (tunings or [(0,)])
    assert Recording("out.sigmf-meta").tunings == tunings
