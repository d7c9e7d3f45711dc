"""A core two levels down in a design with pins, through the flow that a user would run."""

from svdtrack.constraints.targets import TARGETS
from svdtrack.flow import nextpnr
from svdtrack.flow.floorplan import place_cores
from svdtrack.flow.routing import USUAL_OPTIONS
from svdtrack.flow.yosys import run_yosys
from svdtrack.flow.yowasp import read_netlist
from svdtrack.golden import Ports, Spec
from svdtrack.hdl import emit_verilog

# Shift registers carry the streams to and from a few pins.
_WRAPPER = """
module receiver(input clk, rst, serial_in, output serial_out);
  reg [{inputs} + 4:0] in;
  reg [{outputs} + 3:0] out;
  wire [{outputs} + 3:0] shown;
  {name} tracker(
    .clk(clk), .rst(rst), .s_axis_tdata(in[{inputs} + 4:5]), .s_axis_tuser(in[4:3]),
    .s_axis_tlast(in[2]), .s_axis_tvalid(in[1]), .m_axis_tready(in[0]),
    .m_axis_tdata(shown[{outputs} + 3:4]), .m_axis_tuser(shown[3]), .m_axis_tlast(shown[2]),
    .m_axis_tvalid(shown[1]), .s_axis_tready(shown[0]));
  always @(posedge clk) begin
    in <= {{in, serial_in}};
    out <= out >> 1 ^ shown;
  end
  assign serial_out = out[0];
endmodule

module system(input clk, reset, serial_in, output serial_out);
  reg rst;
  always @(posedge clk) rst <= reset;
  receiver radio(.clk(clk), .rst(rst), .serial_in(serial_in), .serial_out(serial_out));
endmodule
"""


def wrapped_netlist(spec: Spec) -> bytes:
    """What a plain `synth_ecp5` makes of the design."""
    ports = Ports(spec)
    sizes = {"inputs": ports.input_word.bits, "outputs": ports.report_word.bits}
    verilog = emit_verilog(spec) + _WRAPPER.format(name=spec.name, **sizes)
    return read_netlist(run_yosys(verilog, "system", "synth_ecp5"))


def wrapped_fmax(spec: Spec) -> float:
    """The design's clock rate in MHz after `svdtrack floorplan`."""
    ecp5 = TARGETS["ecp5"]
    assert ecp5.floor and ecp5.route
    netlist, _ = place_cores(wrapped_netlist(spec), ecp5.floor)
    options = ecp5.route.replace("--out-of-context", "--seed 1") + USUAL_OPTIONS
    return nextpnr.fmax_mhz(nextpnr.run_on_netlist(netlist, "ecp5", options))
