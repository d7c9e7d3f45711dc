"""The README and the manual: their examples and links, and what they must list."""

import os
import re
import runpy
import shlex
import shutil
import sys
from dataclasses import fields
from importlib import import_module
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from support import soaked
from svdtrack.cli import main
from svdtrack.flow.tools import run_tool
from svdtrack.golden import Spec
from svdtrack.golden.spec.combinations import REFUSALS
from svdtrack.sim import signals
from svdtrack.sim.estimators import geometry

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
README, INDEX, TUTORIAL = ROOT / "README.md", DOCS / "README.md", DOCS / "guide" / "tutorial.md"
MANUAL = sorted(DOCS.rglob("*.md"))
PAGES = [*sorted(ROOT.glob("*.md")), *MANUAL, *sorted(ROOT.glob("examples/**/README.md"))]
PUBLIC_MODULES = [
    "flow",
    "flow.litex",
    "golden",
    "golden.bounds",
    "hdl",
    "hdl.cells",
    "hdl.stream",
    "sim",
    "sim.accuracy",
    "sim.bar",
    "sim.estimators",
    "sim.jamming",
    "sim.signals",
]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page):
    """The language and the text of each fenced block. One with a title is a file, and left out."""
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```", page.read_text("utf-8"))


def run(language, text):
    if language == "python":
        exec(text, {})
        return
    for program, *words in map(shlex.split, text.splitlines()):
        if program == "svdtrack":
            assert main(words) == 0
        elif program == "cd":
            os.chdir(*words)
        elif program == "make" and not shutil.which("iverilog"):
            pytest.skip("needs Icarus Verilog")
        else:
            print(run_tool([sys.executable if program == "python" else program, *words]))


@pytest.fixture
def clone(tmp_path, monkeypatch):
    """A folder with the examples, and no recording."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def recordings(tmp_path, monkeypatch):
    """A short recording under each name that the manual uses."""
    monkeypatch.chdir(tmp_path)
    tutorial = runpy.run_path(str(ROOT / "examples" / "tutorial.py"))
    sensors, header = np.column_stack(tutorial["record"]()), ["time", *tutorial["SENSORS"]]
    np.savetxt("sensors.csv", sensors[-60:], delimiter=",", header=",".join(header), comments="")
    frames = signals.plane_waves(40, 4, [1], snr_db=20).samples.reshape(2, 2, 10, 4).mT
    scipy.io.savemat("array.mat", {f"frame_{k}": frame for k, frame in enumerate(frames)})
    random = np.random.default_rng(0)
    source, *noise = random.normal(size=(6, 120, 2)) @ [1, 1j]
    ring = np.outer(source, geometry(5, "ring:0.35").steering(60)) + 0.1 * np.transpose(noise)
    np.save("ring.npy", ring)
    np.save("pair.npy", random.normal(size=(100, 1)) * [1, -0.5] + random.normal(0, 0.01, (100, 2)))
    random.integers(256, size=(20, 10), dtype=np.uint8).tofile("capture.iq")


def test_the_readme_runs_in_a_fresh_clone(clone):
    for language, text in blocks(README):
        if language != "text":
            run(language, text)
    assert {"out.npz", "out.png", "core"} <= set(os.listdir("build"))


def test_the_tutorial_runs_in_a_fresh_clone_and_prints_what_it_shows(clone, capsys):
    printed = ""
    for language, text in blocks(TUTORIAL):
        if language == "text":
            for line in text.splitlines():
                assert " ".join(line.split()) in printed
        else:
            run(language, text)
            printed = " ".join("".join(capsys.readouterr()).split())
    assert "PASS" in printed


@pytest.mark.parametrize(
    ("language", "text"),
    [
        # A search takes several syntheses, and tests/cli/test_explore.py makes one already.
        soaked(language, text, when="svdtrack explore" in text, id=f"{name_of(page)}-{number}")
        for page in MANUAL
        for number, (language, text) in enumerate(blocks(page))
        if page != TUTORIAL and language in ("sh", "python")
    ],
)
def test_an_example_runs(recordings, language, text):
    run(language, text)


def links(page):
    """The file and the anchor of each link."""
    found = re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8"))
    return [((page.parent / file).resolve() if file else page, anchor) for file, anchor in found]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for file, anchor in links(page):
        assert file.exists(), file
        assert not anchor or anchor in anchors(file), (file, anchor)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_source_files_that_a_page_names_exist(page):
    folders = "benchmarks|cli|constraints|docs|examples|flow|golden|hdl|sim|tests"
    for path in re.findall(rf"`((?:{folders})/[\w/.-]*)`", page.read_text("utf-8")):
        assert (ROOT / path).exists(), path


def test_the_index_lists_every_page():
    assert {page.resolve() for page in MANUAL if page != INDEX} <= dict(links(INDEX)).keys()


def test_the_api_page_lists_the_public_modules_and_each_has_its_names():
    listed = re.findall(r"(?m)^::: svdtrack\.(\S+)$", (DOCS / "python.md").read_text("utf-8"))
    assert sorted(listed) == PUBLIC_MODULES
    for name in listed:
        module = import_module(f"svdtrack.{name}")
        assert module.__all__, name
        assert [word for word in module.__all__ if not hasattr(module, word)] == []


def test_the_table_of_refusals_is_that_of_the_code():
    def cell(choice):
        return re.sub(r"^--.*", r"`\g<0>`", choice.words()).replace(" or ", "` or `")

    page = (DOCS / "reference" / "options.md").read_text("utf-8")
    section = page.partition("## Refused combinations")[2].partition("\n## ")[0]
    groups = groupby(REFUSALS, lambda row: (cell(row.first), row.reason))
    rows = [
        f"| {first} | {', '.join(cell(row.second) for row in group)} | {reason} |"
        for (first, reason), group in groups
    ]
    assert re.findall(r"(?m)^\| `.*", section) == rows, "\n".join(rows)


def test_the_page_of_options_names_every_option():
    page = (DOCS / "reference" / "options.md").read_text("utf-8")
    named = {flag.replace("-", "_") for flag in re.findall(r"`--(?:no-)?([\w-]+)", page)}
    assert {field.name for field in fields(Spec)} <= named


def test_every_stage_has_a_page_of_the_same_form():
    pages = {page.stem: page.read_text("utf-8") for page in (DOCS / "stages").glob("*.md")}
    stages = {path.stem.replace("_", "-") for path in (ROOT / "golden" / "stages").glob("[!_]*")}
    assert pages.keys() == stages | {"bus", "registers"}
    for name, text in pages.items():
        headings = re.findall(r"(?m)^## (.*)", text)
        assert headings == ["What it computes", "Parameters", "Ports", "Latency", "Cost"], name
