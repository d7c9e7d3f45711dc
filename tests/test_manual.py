"""The examples in the README and the manual."""

import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import soundfile
from svdtrack.cli import main
from svdtrack.flow.tools import run_tool
from svdtrack.sim import signals

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(language):
    return [
        pytest.param(block, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, block in enumerate(
            re.findall(rf"(?s)```{language}\n(.*?)```", page.read_text("utf-8"))
        )
    ]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    random = np.random.default_rng(0)
    leads = np.column_stack([np.arange(60) / 250, random.standard_normal((60, 3))])
    np.savetxt("leads.csv", leads, delimiter=",", header="time,arm,leg,chest", comments="")
    soundfile.write("mains.wav", signals.tone(60, 0.125).samples / 4, 400)
    frames = signals.plane_waves(40, 4, [1], snr_db=20).samples.reshape(2, 2, 10, 4).mT
    scipy.io.savemat("array.mat", {f"frame_{k}": frame for k, frame in enumerate(frames)})
    np.save("pair.npy", random.normal(size=(100, 1)) * [1, -0.5] + random.normal(0, 0.01, (100, 2)))
    random.integers(256, size=(20, 10), dtype=np.uint8).tofile("capture.iq")


@pytest.mark.parametrize("block", blocks("sh"))
def test_commands(block):
    for program, *words in map(shlex.split, block.splitlines()):
        if program == "svdtrack":
            assert main(words) == 0
        elif shutil.which("iverilog"):
            run_tool([program, *words])


@pytest.mark.parametrize("code", blocks("python"))
def test_python(code):
    exec(code, {})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\(([^)#]+)[^)]*\)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target
