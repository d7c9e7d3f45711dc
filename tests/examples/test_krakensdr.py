import re
import shlex
import shutil
import struct
from pathlib import Path

import numpy as np
import pytest
from support import soaked
from svdtrack.cli import main
from svdtrack.cli.config import read_config
from svdtrack.golden import Ports, Spec, Transfers
from svdtrack.sim.engines import run

EXAMPLE = Path(__file__).parents[2] / "examples" / "krakensdr"
SPEC = Spec.from_dict(read_config(EXAMPLE / "kraken.toml"))
RATE, BEARINGS = 2_400_000, [20, 250]


def capture(rows):
    gauss = np.random.default_rng(0).normal(size=(rows, 7, 2)) @ [1, 1j]
    apart = np.radians(np.subtract.outer(BEARINGS, 72 * np.arange(5)))
    return 0.05 * (gauss[:, :2] @ np.exp(0.7j * np.pi * np.cos(apart)) + gauss[:, 2:])


@pytest.mark.parametrize("whole", [False, soaked(True)])
def test_the_walk_through(whole, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copy(EXAMPLE / "kraken.toml", tmp_path)
    samples = capture(rows := 6 * SPEC.integrate)
    # One data frame: its sync word, channels, rate, rows and bits, and both marks of calibration.
    header = struct.pack("<I24xI24xQI32xI132xII780x", 0x2BF7B95A, 5, RATE, rows, 32, 1, 1)
    Path("capture.iq").write_bytes(header + samples.T.astype("<c8").tobytes())
    commands = re.findall(r"(?m)^ +svdtrack (.*)", (EXAMPLE / "README.md").read_text("utf-8"))
    for command in commands[: 1 + whole]:
        assert main(shlex.split(command)) == 0
    assert "warning" not in capsys.readouterr().err.lower()
    saved = np.load("bearing.npz")
    assert saved["rank"].tolist() == [0, 0, 0, 2, 2, 2] and not saved["skipped"].any()
    assert np.sort(saved["peaks"][-1, :2]) == pytest.approx(BEARINGS, abs=1)
    assert RATE / np.diff(saved["index"]).max() >= 1000
    assert Path("core/kraken.md").exists() == whole


@pytest.mark.soak
def test_the_verilog_takes_a_sample_in_every_cycle_and_gives_a_spectrum_for_every_step():
    count = 50 * SPEC.integrate
    transfers = Transfers(Ports(SPEC).encode(capture(count)), np.zeros(count), np.ones(count))
    outcome = run("verilator", SPEC, transfers)
    assert (np.diff(outcome.accepted) == 1).all()
    assert outcome.reports == run("compiled", SPEC, transfers).reports
    spectra = outcome.reports.others["spectrum"]
    assert spectra.tags["number"].tolist() == list(range(50))
    assert np.sort(spectra.data[-1, 361:363, 0]) / 64 == pytest.approx(BEARINGS, abs=1)
