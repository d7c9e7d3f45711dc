"""The help's groups, and output in an encoding that lacks Greek."""

import io
import re
import sys

import numpy as np
import pytest
from svdtrack.cli import _COMMANDS, main


def printed_in_cp1252(words, monkeypatch):
    with monkeypatch.context() as patch:
        for name in ("stdout", "stderr"):
            patch.setattr(sys, name, io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True))
        status = main(words.split())
        return status, (sys.stdout.buffer.getvalue() + sys.stderr.buffer.getvalue()).decode(
            "cp1252"
        )


@pytest.mark.parametrize("command", _COMMANDS)
def test_every_help_survives_cp1252(command, monkeypatch):
    status, text = printed_in_cp1252(f"{command} --help", monkeypatch)
    assert status == 0
    assert ("--forget lambda" in text) == ("--forget" in text)


@pytest.mark.parametrize(
    ("words", "status", "expected"),
    [
        ("simulate in.csv --engine float -o λ.npz", 0, "Columns tracked: sigma, \\u5de6"),
        ("simulate μ.csv", 1, "mu.csv does not exist"),
        ("generate --size 2 --width 8 --algorithm urv -o θ", 0, "Wrote theta"),
    ],
)
def test_runs_survive_cp1252(words, status, expected, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = np.random.default_rng(0).normal(size=(50, 2))
    np.savetxt("in.csv", rows, delimiter=",", header="σ,左", comments="", encoding="utf-8")
    found, text = printed_in_cp1252(words, monkeypatch)
    assert found == status
    assert expected in text


def test_the_help_lists_options_in_named_groups(capsys):
    assert main(["simulate", "--help"]) == 0
    groups = dict(re.findall(r"(?m)^(\w.*):\n((?:  .*\n)+)", capsys.readouterr().out))
    assert "--extra-bits" in groups["The core's arithmetic"]
    assert "--columns" in groups["Reading the recording"]
    assert "--full-scale" in groups["Feeding the core"]
    assert "--bus-width" in groups["The core in a system"]
    ungrouped = re.findall(r"(?m)^  (-\S+)", groups["Options"])
    assert ungrouped == ["--engine", "--port", "--config", "-h,"]
