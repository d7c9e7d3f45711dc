"""The LiteX example, as a user runs it. tests/flow/test_litex.py has a short run of its CPU."""

import re
import shutil
import sys
from pathlib import Path

import pytest
from svdtrack.flow.tools import run_tool

RUN = [sys.executable, Path(__file__).parents[2] / "examples" / "litex_soc" / "run.py"]
pytestmark = [
    pytest.mark.soak,
    pytest.mark.skipif(not shutil.which("riscv64-unknown-elf-gcc"), reason="needs GCC for RISC-V"),
]


def test_an_interrupt_fires_and_the_program_prints_the_jammers_bearing(tmp_path):
    story = re.search(
        r"Listening\.\n\(the jammer comes on\)\nInterrupt: a jammer at (\S+) degrees\.\n"
        r"\(the jammer goes off\)\nInterrupt: the jammer has gone\.\n$",
        run_tool([*RUN, tmp_path, "--bearing", "-40"]),
    )
    assert story and float(story[1]) == pytest.approx(-40, abs=1)


def test_the_same_soc_routes_for_the_ulx3s(tmp_path):
    output = run_tool([*RUN, tmp_path, "--route", "85F"])
    print(output)
    achieved, wanted = re.search(r"routes at (\S+) MHz, and its clock has (\d+)", output).groups()
    assert float(achieved) >= float(wanted) == 25
    assert b"LFE5U-85F" in (tmp_path / "gateware" / "soc.bit").read_bytes()[:100]
