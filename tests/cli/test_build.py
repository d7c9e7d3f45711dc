"""`svdtrack build`."""

import json
import re
from collections import defaultdict
from pathlib import Path

import pytest
from support import soaked
from svdtrack.cli import main
from svdtrack.constraints.boards import BOARDS
from svdtrack.constraints.targets import Resources
from svdtrack.flow import board as board_flow
from svdtrack.flow import nextpnr, yosys
from svdtrack.flow.board import board_verilog
from svdtrack.flow.rendering import render
from svdtrack.golden import Spec
from svdtrack.golden.lowering import lower

TINY = "--size 2 --width 8 --forget 0.75 --algorithm urv"


def build(words):
    return main(["build", *words.split(), "-o", "out"])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("board", "core", "chip"),
    [
        soaked("ulx3s-85f", "", "LFE5U-85F"),
        soaked("ulx3s-45f", TINY, "LFE5U-45F"),
        soaked("ecpix5-85f", TINY, "LFE5UM5G-85F"),
        soaked("ecpix5-45f", f"{TINY} --registers --bus-width 32", "LFE5UM5G-45F"),
    ],
)
def test_a_bitstream_meets_its_clock_with_real_pins(board, core, chip, capsys):
    assert build(f"--board {board} {core}") == 0
    printed, log = capsys.readouterr().out, Path("out/svdtrack_board.log").read_text()
    assert f"openFPGALoader -b {BOARDS[board].loader} out/svdtrack.bit" in printed
    header = Path("out/svdtrack.bit").read_bytes()[:100]
    assert chip.encode() in header and b"\xff\xff\xbd\xb3" in header
    assert re.findall(r"Max frequency .*\((\w+) at ([\d.]+) MHz", log)[-1] == ("PASS", "50.00")
    assert len(re.findall(r"pin '\w+\$tr_io' constrained", log)) == len(BOARDS[board].pins)
    assert json.loads(Path("out/svdtrack_board.json").read_text())["format"] == 1


@pytest.mark.soak
def test_every_step_but_the_routing(tmp_path, monkeypatch, capsys):
    """Yosys, the floorplan and ecppack are real. In nextpnr's place stands an empty chip."""
    routed, given = tmp_path / "empty-85f", []
    routed.mkdir()
    (routed / "chip.config").write_text(".device LFE5U-85F\n")
    (routed / nextpnr.LOG).write_text("")
    monkeypatch.setattr(nextpnr, "run_on_netlist", lambda *words: given.extend(words) or routed)
    for fmax, status in ((49.9, 1), (50.1, 0)):
        (routed / nextpnr.REPORT).write_text(json.dumps({"fmax": {"clk": {"achieved": fmax}}}))
        assert build(f"--board ulx3s-85f {TINY}") == status
        assert Path("out").exists() != status
    assert "at 49.9 MHz on the ULX3S 85F, short of its clock of 50 MHz" in capsys.readouterr().err
    idcode = bytes.fromhex("41113043")  # By it, an LFE5U-85F knows that a bitstream is its own.
    assert idcode in Path("out/svdtrack.bit").read_bytes()[:100]

    netlist, _, options, _, lpf = given[:5]
    top = json.loads(netlist)["modules"]["svdtrack_board"]
    assert "--placer-heap-timingweight 60" in options
    assert "--speed 6" in options and set(re.findall(r'COMP "(\w+)"', lpf)) == set(top["ports"])
    (pll,) = (cell["parameters"] for cell in top["cells"].values() if cell["type"] == "EHXPLLL")
    assert int(pll["CLKOP_DIV"], 2) == 2 * int(pll["CLKI_DIV"], 2) * int(pll["CLKOS_DIV"], 2)
    # Under the board's top module, each unit's DSPs still lie in one row.
    rows = defaultdict(set)
    for name, cell in top["cells"].items():
        if cell["type"] == "MULT18X18D":
            unit = re.match(r"core\.array\.(diagonal|triangle|square)\.\w+", name)[0]
            rows[unit].add(cell["attributes"]["BEL"].split("/")[1])
    assert len(rows) > 2 and all(len(row) == 1 for row in rows.values())


@pytest.mark.soak
def test_a_clock_that_is_missed_gives_no_bitstream(capsys):
    assert build(f"--board ulx3s-45f {TINY} --clock 200") == 1
    assert "short of its clock of 200 MHz; give a lower --clock" in capsys.readouterr().err
    assert not Path("out").exists()


def test_the_boards_have_their_own_chips_and_pins():
    ulx3s, ecpix5 = BOARDS["ulx3s-85f"], BOARDS["ecpix5-45f"]
    assert ulx3s.route == "--85k --package CABGA381 --speed 6"
    assert ecpix5.route == "--um5g-45k --package CABGA554 --speed 8"
    sites = {port: pin.site for port, pin in ulx3s.pins.items()}
    assert list(sites.values()) == ["G2", "M1", "L4", "L2", "F1"]
    assert (ulx3s.oscillator_mhz, ecpix5.oscillator_mhz) == (25, 100)
    assert all("IO_TYPE" in pin.attributes for b in BOARDS.values() for pin in b.pins.values())


def test_only_the_serial_line_is_driven_on_a_ulx3s():
    """The ESP32's pins differ between the board's versions, which the FPGA cannot tell apart."""
    ulx3s = BOARDS["ulx3s-45f"]
    verilog, _ = board_verilog(lower(Spec(size=2, width=8, algorithm="urv")), ulx3s, 50)
    ports = re.search(r"(?s)module svdtrack_board\((.*?)\);", verilog)[1]
    assert re.findall(r"(?:output|inout) wire (\w+)", ports) == ["tx"]
    lpf = render("board/pins.lpf.j2", board=ulx3s)
    for site in ("L2", "F1"):
        assert re.search(rf'SITE "{site}";\nIOBUF .* PULLMODE=UP', lpf)


def test_an_ecpix5_gets_a_command_for_each_revision(tmp_path, monkeypatch, capsys):
    """The tools are left out. The soak runs them."""
    (tmp_path / nextpnr.LOG).write_text("")
    for module, name, result in (
        (yosys, "run_yosys", tmp_path),
        (yosys, "count_resources", Resources(luts=1)),
        (board_flow, "read_netlist", b""),
        (board_flow, "place_cores", (b"", None)),
        (nextpnr, "run_on_netlist", tmp_path),
        (nextpnr, "fmax_mhz", 100),
        (board_flow, "_packed", b""),
    ):
        monkeypatch.setattr(module, name, lambda *_, result=result: result)
    assert build(f"--board ecpix5-45f {TINY}") == 0
    assert re.findall(r"openFPGALoader -b (\w+)", capsys.readouterr().out) == [
        "ecpix5",
        "ecpix5_r03",
    ]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--board icestick", "ulx3s-85f"),
        ("--board ulx3s-85f --clock 5", "give 25 to 200"),
        ("--board ulx3s-85f --bus-width 32", "has --registers too"),
        ("--board ulx3s-45f --size 32 --algorithm urv", "does not fit the ECP5-45F"),
    ],
)
def test_what_cannot_be_built_is_refused_at_once(words, cause, capsys):
    assert build(words) == 1
    assert re.fullmatch(f"svdtrack: .*{cause}.*\n", capsys.readouterr().err)
    assert not Path("out").exists()
