"""The examples of docs/simulate.md and docs/recordings.md."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import soundfile
from svdtrack.cli import main
from svdtrack.sim import signals

DOCS = Path(__file__).parents[2] / "docs"
TEXT = "".join((DOCS / page).read_text("utf-8") for page in ("simulate.md", "recordings.md"))


def blocks(language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", TEXT)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    random = np.random.default_rng(0)
    leads = np.column_stack([np.arange(60) / 250, random.standard_normal((60, 3))])
    np.savetxt("leads.csv", leads, delimiter=",", header="time,arm,leg,chest", comments="")
    soundfile.write("mains.wav", signals.tone(60, 0.125).samples / 4, 400)
    frames = signals.plane_waves(40, 4, [1], snr_db=20).samples.reshape(2, 2, 10, 4).mT
    scipy.io.savemat("array.mat", {f"frame_{k}": frame for k, frame in enumerate(frames)})
    random.integers(256, size=(20, 10), dtype=np.uint8).tofile("capture.iq")


@pytest.mark.parametrize("line", "".join(blocks("sh")).splitlines())
def test_command(line):
    program, *words = shlex.split(line)
    assert program == "svdtrack"
    assert main(words) == 0


@pytest.mark.parametrize("code", blocks("python"), ids=lambda code: code[:20])
def test_python(code):
    exec(code, {})
