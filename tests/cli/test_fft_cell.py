"""`svdtrack cell fft` and `svdtrack cell ifft`."""

import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from support import ENVIRONMENT, soaked
from svdtrack.cli import main
from svdtrack.flow.tools import run_tool
from svdtrack.golden import ToolError
from svdtrack.golden.fft_cell import FftCellSpec

needs_icarus = pytest.mark.skipif(not shutil.which("iverilog"), reason="needs iverilog")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def cell(words):
    return main(["cell", *words.split(), "-o", "out"])


def make(*arguments):
    return run_tool(["make", "-s", *arguments], cwd="out", env=ENVIRONMENT)


@needs_icarus
@pytest.mark.parametrize(
    "words",
    [
        "fft --fft 32 --complex --width 12 --no-initial",
        "ifft --fft 32 --complex --size 3 --cycles 4 --width 12",
        "ifft --fft 16 --size 2 --band 1:3 --sample-rate 16",
        soaked("fft --fft 4096 --precision 12"),
        soaked("ifft --fft 2048 --complex --cycles 100 --width 24"),
    ],
)
def test_a_cell_passes_its_testbench_and_the_linter(words):
    assert cell(words) == 0
    assert make().startswith("PASS")
    assert make("lint") == ""


@needs_icarus
def test_the_testbench_sees_a_wrong_word_and_the_header_makes_the_cell_again():
    assert cell("ifft --fft 16 --band 1:3 --sample-rate 16 --cycles 2") == 0
    verilog, expected = Path("out/ifft.v").read_text(), Path("out/ifft_expected.hex")
    command = next(line for line in verilog.splitlines() if "svdtrack cell" in line)
    assert main(shlex.split(command)[2:]) == 0 and Path("DIR/ifft.v").read_text() == verilog
    expected.write_text("3" + expected.read_text()[1:])
    with pytest.raises(ToolError, match="FATAL"):
        make()


@pytest.mark.parametrize("complex", [False, True])
def test_the_two_cells_together_give_the_samples_again(complex):
    forward, inverse = (FftCellSpec(name, 64, complex=complex) for name in ("fft", "ifft"))
    lanes = np.random.default_rng(0).integers(-32768, 32768, (640, 1 + complex))
    again, overflow = inverse.compute(forward.compute(lanes)[0])
    assert np.mean((again - lanes[:-32]) ** 2) * (1 + complex) < 1 and not overflow.any()


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("fft --fft 100", "the nearest core is --fft 128"),
        ("fft --fft 8", "--fft 16"),
        ("ifft --band 1:2", "--sample-rate"),
        ("fft --band 1:9 --sample-rate 16", "half the sample rate"),
        ("fft --cycles 1", "--cycles 1 is out of range"),
        ("fft --name clk", "clk"),
        ("rotator --fft 64", "--fft is for the cells fft and ifft"),
    ],
)
def test_a_bad_option_is_one_line(words, named, capsys):
    assert cell(words) == 1
    [line] = capsys.readouterr().err.splitlines()
    assert named in line and not Path("out").exists()
