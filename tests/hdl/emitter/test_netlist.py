import re
import shutil

import pytest
from amaranth import Module, Signal
from amaranth.lib import wiring
from svdtrack.flow.tools import run_tool
from svdtrack.hdl.emitter.netlist import plain_verilog


class Step(wiring.Component):
    """Adds a constant through signals whose names are awkward in Verilog."""

    def __init__(self, constant):
        self.constant = constant
        super().__init__({"a": wiring.In(8), "table": wiring.Out(8)})

    def elaborate(self, platform):
        m = Module()
        value = self.a
        for name in ("x_0_", "x[0]", "x[0]", "table_", "s"):
            inverse = Signal(8, name=name)
            m.d.comb += inverse.eq(~value)
            value = inverse
        with m.If(self.a != 255):
            m.d.comb += self.table.eq(~value + self.constant)
        return m


@pytest.fixture(scope="module")
def verilog():
    m = Module()
    value = first = Signal(8)
    for index, constant in enumerate([1, 20, 1]):
        m.submodules[f"step{index}"] = step = Step(constant)
        m.d.comb += step.a.eq(value)
        value = step.table
    total = Signal(8)
    m.d.comb += total.eq(value)
    return plain_verilog(m, "chain", [total, first])


def test_like_instances_share_a_module_and_all_names_are_plain(verilog):
    modules = re.findall(r"^module (\w+)", verilog, re.MULTILINE)
    assert sorted(modules) == ["chain", "chain__step0", "chain__step1"]
    assert "\\" not in verilog


@pytest.mark.skipif(not shutil.which("iverilog"), reason="needs Icarus Verilog")
def test_the_ports_keep_their_order_and_the_outputs_are_known_before_an_input_moves(
    verilog, tmp_path
):
    bench = """
    module bench;
      reg [7:0] first = 100;
      wire [7:0] total;
      chain chain(total, first);
      initial #1 $display("%0d", total);
    endmodule
    """
    (tmp_path / "all.v").write_text(verilog + bench)
    run_tool(["iverilog", "-g2012", "-o", "bench", "all.v"], cwd=tmp_path)
    assert run_tool(["vvp", "bench"], cwd=tmp_path) == "122\n"
