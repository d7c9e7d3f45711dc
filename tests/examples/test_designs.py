import os
import shutil
import sys
from pathlib import Path

import pytest
from svdtrack.flow.tools import run_tool

EXAMPLES = Path(__file__).parents[2] / "examples"
SCENES = "noise: detected = 0\nsource: detected = 1\n"


def test_a_core_inside_an_amaranth_design():
    folder = EXAMPLES / "amaranth_design"
    assert run_tool([sys.executable, "source_detector.py"], cwd=folder) == SCENES


@pytest.mark.skipif(not shutil.which("iverilog"), reason="needs Icarus Verilog")
def test_a_core_inside_a_verilog_design(tmp_path):
    folder = tmp_path / "design"
    shutil.copytree(EXAMPLES / "verilog_design", folder, ignore=shutil.ignore_patterns("build"))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    output = run_tool(["make"], cwd=folder, env={"PATH": path})
    assert SCENES in output
    # Icarus only warns of a port whose width is not the example's.
    assert "warning: Port" not in output
