import re
import shlex
import shutil
import struct
from pathlib import Path

import numpy as np
import pytest
from svdtrack.cli import main

EXAMPLE = Path(__file__).parents[2] / "examples" / "krakensdr"


def test_the_walk_through(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(EXAMPLE / "kraken.toml", tmp_path)
    source, *noise = np.random.default_rng(0).normal(size=(6, 400, 2)) @ [1, 1j]
    steering = np.exp(-1j * np.pi * np.arange(5) * np.sin(np.radians(20)))
    capture = np.outer(source, steering) + 0.1 * np.transpose(noise)
    # One data frame: its sync word, channels, rate, rows and bits, and both marks of calibration.
    header = struct.pack("<I24xI24xQI32xI132xII780x", 0x2BF7B95A, 5, 2_400_000, 400, 32, 1, 1)
    Path("capture.iq").write_bytes(header + capture.T.astype("<c8").tobytes())
    commands = re.findall(r"(?m)^ +svdtrack (.*)", (EXAMPLE / "README.md").read_text("utf-8"))
    assert [main(shlex.split(command)) for command in commands] == [0, 0]
    bearings = np.loadtxt("bearing-direction.csv", delimiter=",", skiprows=1)[100:, 1]
    assert np.median(bearings) == pytest.approx(20, abs=0.5)
    assert Path("core/kraken.md").exists()
