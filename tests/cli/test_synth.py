import json
from dataclasses import replace

import pytest
from support import soaked
from svdtrack.cli import main
from svdtrack.constraints.targets import TARGETS, find_target
from svdtrack.flow import floorplan, synthesis, yosys
from svdtrack.flow.cell_verilog import CellModule
from svdtrack.golden.cell_spec import CellSpec

CORE = ["--size", "2", "--width", "8", "--forget", "0.75", "--algorithm", "urv"]
SHIFTING = [*CORE, "--no-multipliers", "--levels", "1", "--fold", "4"]


def test_a_routed_core_has_its_figures_its_evidence_and_its_datasheet(
    tmp_path, monkeypatch, capsys
):
    # The smallest part and a short annealing save time.
    monkeypatch.setitem(TARGETS, "ecp5", find_target("ecp5", part="25f"))
    monkeypatch.setattr(floorplan, "_MOVES", 500)
    keep = tmp_path / "café logs"
    assert main(["synth", *CORE, "--route", "--json", "--keep", str(keep)]) == 0
    figures = json.loads(capsys.readouterr().out)
    report = json.loads((keep / "nextpnr.json").read_text())
    assert figures["fits"]
    assert figures["flip_flops"] == report["utilization"]["TRELLIS_FF"]["used"] > 0
    assert figures["dsps"] == report["utilization"]["MULT18X18D"]["used"] > 0
    assert f"{figures['fmax_mhz']:.2f} MHz" in (keep / "nextpnr.log").read_text()
    rate = figures["fmax_mhz"] * 1e6 / figures["cycles_per_update"]
    assert figures["updates_per_second"] == pytest.approx(rate)
    assert "ns logic" in (keep / "critical_path.txt").read_text()
    assert "svdtrack" in json.loads((keep / "netlist.json").read_text())["modules"]

    assert main(["generate", *CORE, "--route", "--clock", "900", "-o", str(tmp_path / "core")]) == 0
    datasheet = (tmp_path / "core" / "svdtrack.md").read_text()
    assert f"| {figures['luts']:,} |" in datasheet and f"{figures['fmax_mhz']} MHz" in datasheet
    steps = capsys.readouterr().err
    assert "routes at only" in steps
    assert "Yosys" not in steps and "nextpnr" not in steps, "the cache was not used"


def test_a_core_too_big_for_its_part_is_told_so_and_is_not_routed(monkeypatch, capsys):
    ecp5 = TARGETS["ecp5"]
    monkeypatch.setitem(TARGETS, "ecp5", replace(ecp5, capacity=ecp5.capacity._replace(luts=99)))
    assert main(["synth", *CORE]) == 0
    assert "The core does not fit" in capsys.readouterr().out
    assert main(["synth", *CORE, "--route"]) == 1
    assert "LUTs of 99; raise --fold" in capsys.readouterr().err


def test_a_core_with_far_too_many_products_is_refused_before_its_verilog(capsys):
    assert main(["synth", "--size", "32", "--route"]) == 1
    [line] = capsys.readouterr().err.splitlines()
    assert "needs at least" in line and "DSPs of 156; raise --fold" in line


@pytest.fixture(params=["a cell in its place", soaked("the whole core")])
def shifting(request, monkeypatch):
    """Yosys and nextpnr are real, but `make test` gives them only the core's rotator."""
    if request.param != "the whole core":
        verilog, _ = CellModule(CellSpec("mu-rotator", 8), "svdtrack").emit()
        monkeypatch.setattr(synthesis, "emit_verilog", lambda spec: verilog)


def test_a_part_of_the_7_series_needs_no_target(monkeypatch, capsys):
    """The core is a stand-in with 81 products, of which one lacks its P register."""
    products = """
    module svdtrack(input clk, input [15:0] a, input [81 * 16 - 1:0] b, output [81 * 48 - 1:0] p);
      genvar k;
      for (k = 0; k < 81; k = k + 1)
        DSP48E1 #(.MREG(1), .PREG(k ? 1 : 0))
          dsp(.CLK(clk), .A(a), .B(b[16 * k +: 16]), .P(p[48 * k +: 48]));
    endmodule
    """
    mapped = yosys.run_yosys(products, "svdtrack", "proc")
    monkeypatch.setattr(yosys, "run_yosys", lambda *_: mapped)
    assert main(["synth", *CORE, "--part", "xc7z010"]) == 0
    text = capsys.readouterr().out
    assert "XC7Z010" in text and "does not fit: it needs 81 DSPs of 80" in text
    assert "80 of 81 DSPs use both their M and their P register" in text
    assert main(["synth", *CORE, "--part", "xc7a35t", "--json"]) == 0
    figures = json.loads(capsys.readouterr().out)
    assert figures["fits"] and figures["pipelined_dsps"] == 80 and "fmax_mhz" not in figures


def test_a_core_without_multipliers_fits_the_ice40(shifting, capsys):
    assert main(["synth", *SHIFTING, "--target", "ice40", "--json"]) == 0
    figures = json.loads(capsys.readouterr().out)
    assert figures["fits"] and figures["dsps"] == 0 and not {"fmax_mhz", "gates"} & set(figures)
    # Every flip-flop takes a logic cell.
    assert figures["luts"] >= figures["flip_flops"] > 0


def test_a_core_in_gates_takes_nothing_of_an_fpga(shifting, tmp_path, capsys):
    words = [*SHIFTING, "--target", "gates"]
    assert main(["synth", *words, "--json"]) == 0
    figures = json.loads(capsys.readouterr().out)
    assert figures["gates"] > figures["flip_flops"] > 0 and figures["fits"]
    assert figures["luts"] == figures["dsps"] == figures["block_rams"] == 0
    assert main(["synth", *words]) == 0
    table = capsys.readouterr().out
    assert f"{figures['gates']:,}" in table and "LUTs" not in table
    assert main(["generate", *words, "-o", str(tmp_path)]) == 0
    counts = (
        f"| Gates | Flip-flops |\n|--:|--:|\n| {figures['gates']:,} | {figures['flip_flops']:,} |"
    )
    assert counts in (tmp_path / "svdtrack.md").read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["--target", "asic"], "--target"),
        (["--target", "ice40", "--route"], "--route"),
        (["--clock", "100"], "add --route"),
        (["--route", "--clock", "0"], "give 1 to 2000"),
        (["--target", "gates", "--route"], "give --target ecp5"),
        (["--seed", "-1"], "--seed"),
        (["--keep", __file__], "not a folder"),
    ],
)
def test_a_bad_option_is_refused_before_any_work(arguments, named, capsys):
    assert main(["synth", *arguments]) == 1
    [line] = capsys.readouterr().err.splitlines()
    assert named in line
