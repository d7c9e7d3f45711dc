import runpy
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import soaked

DEMO = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "demo.py"))


def test_the_jammers_are_found_and_nulled_and_the_tone_is_left(tmp_path):
    x = DEMO["receive"]()
    result = DEMO["run"](x, "compiled")
    assert sorted(result.peaks[-1, :2]) == pytest.approx(list(DEMO["JAMMERS"].values()), abs=1)
    assert result.rank[-1] == 2 and not result.warnings
    # Two of the four channels' noise are left, and no more than the whole tone.
    power = np.mean(abs(result.output[DEMO["SETTLED"]]) ** 2) / DEMO["NOISE"] ** 2
    tone = 10 ** (DEMO["SIGNAL_DB"] / 10)
    assert 0.5 + tone / 2 < power < 1.1 * (0.5 + tone)
    DEMO["draw"](x, result, tmp_path / "demo.png")
    assert (tmp_path / "demo.png").exists()


def test_one_wrong_count_stops_the_demo(monkeypatch):
    x = DEMO["receive"]()[:8]
    model = DEMO["run"](x, "golden")
    runs = {"golden": model, "broken": replace(model, output=model.output.copy())}
    runs["broken"].output[-1, -1] += 1
    monkeypatch.setitem(DEMO["run_checked"].__globals__, "run", lambda _, engine: runs[engine])
    with pytest.raises(SystemExit, match="output differs"):
        DEMO["run_checked"](x, "broken")


@pytest.mark.parametrize("simulator", [soaked("Verilator"), soaked("Amaranth")])
def test_the_demo_runs_with_a_compiler_and_without(simulator, tmp_path, monkeypatch, capsys):
    if simulator == "Amaranth":
        monkeypatch.setattr(shutil, "which", lambda _: None)
    DEMO["demo"](tmp_path)
    first, checked, *_ = capsys.readouterr().out.splitlines()
    assert simulator in first and "in every bit" in checked
    assert (tmp_path / "demo.png").exists()
