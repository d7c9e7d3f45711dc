import json
import shutil

import pytest
from svdtrack.constraints.clock import clock_constraints
from svdtrack.constraints.targets import TARGETS
from svdtrack.flow.tools import run_tool
from svdtrack.flow.yosys import run_yosys
from svdtrack.flow.yowasp import prepare, read_netlist, run_yowasp, silent
from svdtrack.golden import InputError

FILES = clock_constraints("blink", 62.5)
BLINK = """
module blink(input clk, output led);
  reg [3:0] count = 0;
  always @(posedge clk) count <= count + 1;
  assign led = count[3];
endmodule
"""


@pytest.mark.skipif(not shutil.which("tclsh"), reason="needs tclsh")
@pytest.mark.parametrize("file", ["blink.xdc", "blink.sdc"])
def test_the_tcl_constraints_give_the_period(file, tmp_path):
    stand_ins = "proc get_ports {name} {return $name}\nproc create_clock {args} {puts $args}\n"
    (tmp_path / file).write_text(stand_ins + FILES[file])
    assert run_tool(["tclsh", file], cwd=tmp_path) == "-name blink_clk -period 16.000 clk\n"


@pytest.mark.parametrize(
    ("family", "options"),
    [
        ("ecp5", "--25k --lpf blink.lpf --lpf-allow-unconstrained"),
        ("ice40", "--hx1k --package tq144 --pcf blink.pcf --pcf-allow-unconstrained"),
    ],
)
def test_nextpnr_reads_the_frequency(family, options, tmp_path):
    for file, text in FILES.items():
        (tmp_path / file).write_text(text)
    mapped = run_yosys(BLINK, "blink", TARGETS[family].script)
    (tmp_path / "blink.json").write_bytes(read_netlist(mapped))
    prepare(f"nextpnr-{family}", silent)
    arguments = f"{options} --json blink.json --report report.json".split()
    run_yowasp(f"nextpnr-{family}", arguments, tmp_path)
    [clock] = json.loads((tmp_path / "report.json").read_text())["fmax"].values()
    assert clock["constraint"] == pytest.approx(62.5)


@pytest.mark.parametrize("clock", [0, -5, 5e7, float("nan"), "50; exit", True])
def test_a_clock_out_of_range_is_refused(clock):
    with pytest.raises(InputError, match="--clock"):
        clock_constraints("blink", clock)
