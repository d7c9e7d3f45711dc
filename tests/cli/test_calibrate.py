import csv
import json
from pathlib import Path

import numpy as np
import pytest
from svdtrack.cli import main
from svdtrack.sim import calibrate
from svdtrack.sim.estimators import geometry

ERRORS = np.array([1, 0.9, 1.1, 1]) * np.exp(1j * np.radians([0, 70, -120, 35]))
RING = geometry(4, "ring:0.3")


def record(degrees, level=1, rows=200):
    source, *noise = np.random.default_rng(degrees).normal(size=(5, rows, 2)) @ [1, 1j]
    return np.outer(level * source, RING.steering(degrees) * ERRORS) + 0.1 * np.transpose(noise)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("known.npy", record(20))


def test_gains_from_one_direction_mend_another(capsys):
    Path("core.toml").write_text('array = "ring:0.3"\nforget = 0.98\nrank = "auto"')
    words = "known.npy --direction 20 --config core.toml -o gains.csv"
    assert main(["calibrate", *words.split()]) == 0
    assert not capsys.readouterr().err
    np.save("other.npy", record(250))
    words = "other.npy --config core.toml --gains gains.csv --estimate direction --engine float"
    assert main(["simulate", *words.split(), "--json", "-o", "out.npz"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert summary["estimate"] == pytest.approx([250], abs=1) and summary["warnings"] == []
    with open("out-direction.csv") as file:
        *_, last = csv.DictReader(file)
    assert " ".join(last) == (
        "index direction_0_degrees sources strength_0_db fit_0 elevation_0_degrees"
    )
    assert float(last["fit_0"]) > 0.99 and Path("out-direction.png").exists()


def test_the_phases_are_as_uncertain_as_is_said():
    found = [calibrate(record(k, 0.3), k, array="ring:0.3") for k in range(60)]
    errors = np.angle([each.gains * ERRORS for each in found], deg=True)
    assert errors.std(axis=0).max() == pytest.approx(found[0].phase_error, rel=0.3)


@pytest.mark.parametrize(
    ("samples", "words"),
    [
        (record(20) + record(130, 0.5), "second source"),
        (record(20) + 1, "--remove-mean"),
        (record(20, 0.1), "uncertain"),
    ],
)
def test_gains_that_may_be_wrong_get_a_warning(samples, words):
    assert words in "".join(calibrate(samples, 20, array="ring:0.3").warnings)


@pytest.mark.parametrize(
    ("samples", "options", "words"),
    [
        (record(20, 0), "", "no source stands out"),
        (0 * record(20), "", "no source stands out"),
        (record(20).real, "", "complex"),
        (record(20) * [1, 1, 0, 1], "", "channel 2 has next to nothing"),
        (record(20), "--direction 120", "give -90 to 90"),
        (record(20), "--array xy:0,0/1,1", "2 sensors"),
    ],
)
def test_a_failure_is_one_line_and_writes_nothing(samples, options, words, capsys):
    np.save("known.npy", samples)
    line = "" if "--array" in options else "--spacing 0.5"
    assert main(f"calibrate known.npy --direction 20 -o gains.csv {line} {options}".split()) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line and not Path("gains.csv").exists()
