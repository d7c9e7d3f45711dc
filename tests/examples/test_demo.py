import runpy
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import soaked
from svdtrack.sim.jamming import cancelled, jammed

DEMO = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "demo.py"))


def test_the_jammer_is_found_and_the_run_is_drawn(tmp_path, capsys):
    """The anti-jam example's test runs the canceller, for which least squares stands in here."""
    scene = jammed(rows=DEMO["ROWS"], onset=DEMO["ONSET"])
    found = DEMO["run"](scene.rows[:: DEMO["STRIDE"]], DEMO["FINDER"], "compiled")
    # The channels' phases are up to 10 degrees off, which turns a bearing by up to 4.
    assert found.peaks[-1, 0] == pytest.approx(DEMO["JAMMER_DEGREES"], abs=4)
    assert np.isnan(found.peaks[:, 1:]).all()
    y = cancelled(scene.rows, 5)
    DEMO["describe"](scene, y, found)
    assert "falls from 50." in capsys.readouterr().out
    DEMO["draw"](scene, y, found, tmp_path / "demo.png")
    assert (tmp_path / "demo.png").exists()


def test_one_wrong_count_stops_the_demo(monkeypatch):
    x, spec = jammed(rows=4096).rows[:8], DEMO["FINDER"]
    model = DEMO["run"](x, spec, "golden")
    runs = {"golden": model, "broken": replace(model, sigma=model.sigma.copy())}
    runs["broken"].sigma[-1, -1] += 1
    monkeypatch.setitem(DEMO["run_checked"].__globals__, "run", lambda *words: runs[words[-1]])
    with pytest.raises(SystemExit, match="sigma differs"):
        DEMO["run_checked"](x, spec, "broken")


@pytest.mark.parametrize("simulator", [soaked("Verilator"), soaked("Amaranth")])
def test_the_demo_runs_with_a_compiler_and_without(simulator, tmp_path, monkeypatch, capsys):
    if simulator == "Amaranth":
        monkeypatch.setattr(shutil, "which", lambda _: None)
    DEMO["demo"](tmp_path)
    first, checked, *rest = capsys.readouterr().out.splitlines()
    assert simulator in first and "in every bit" in checked
    assert any(line.startswith("The wanted signals lose 0.") for line in rest)
    assert (tmp_path / "demo.png").exists()
