"""Random expressions: the Verilog under Icarus against Amaranth's own evaluation."""

import operator
import random
import shutil

import pytest
from amaranth.hdl import Array, Cat, Const, Module, Mux, Shape, Signal
from amaranth.sim import Simulator
from support import plain_lint
from svdtrack.flow.tools import run_tool
from svdtrack.hdl.emitter.netlist import plain_verilog

NAMES = ["add", "sub", "mul", "and_", "or_", "xor", "lt", "le", "gt", "ge", "eq", "ne"]
BINARY = [getattr(operator, name) for name in NAMES]
SHAPES = [Shape(1), Shape(3), Shape(7), Shape(1, True), Shape(4, True), Shape(8, True)]


def expression(chance, inputs, depth):
    if not depth:
        return chance.choice([*inputs, Const(chance.randint(-9, 20))])
    a, b, c = (expression(chance, inputs, chance.randrange(depth)) for _ in range(3))
    low = chance.randrange(len(a))
    if chance.random() < 0.5:
        return chance.choice(BINARY)(a, b)
    return chance.choice(
        [
            *(~a, -a, abs(a), a.any(), a.all(), a.xor(), a.as_signed(), a.as_unsigned()),
            *(a[low : chance.randint(low + 1, len(a))], a.shift_left(2), Cat(a, b), a.replicate(2)),
            *(a << b[:2], a >> b[:3], Mux(a, b, c), Array([a, b, c])[inputs[1][:2]]),
        ]
    )


@pytest.mark.skipif(not shutil.which("iverilog"), reason="needs Icarus Verilog")
def test_every_operator_keeps_its_value_and_lint_finds_no_width_to_question(tmp_path):
    chance, m = random.Random(0), Module()
    inputs = [Signal(shape, name=f"in{k}") for k, shape in enumerate(SHAPES)]
    outputs = [Signal(chance.randint(1, 20), name=f"out{k}") for k in range(600)]
    for output in outputs:
        m.d.comb += output.eq(expression(chance, inputs, 4))
        if chance.random() < 0.2:
            with m.If(expression(chance, inputs, 1).as_unsigned()):
                m.d.comb += output[1:5].eq(expression(chance, inputs, 2))
    trials = [[chance.getrandbits(len(signal)) for signal in inputs] for _ in range(40)]
    expected = []

    async def bench(context):
        for trial in trials:
            for signal, value in zip(inputs, trial, strict=True):
                context.set(signal.as_unsigned(), value)
            expected.extend(context.get(output) for output in outputs)

    (tmp_path / "dut.v").write_text(plain_verilog(m, "dut", [*inputs, *outputs]))
    simulator = Simulator(m)
    simulator.add_testbench(bench)
    simulator.run()

    lines = [f"reg [{len(s) - 1}:0] {s.name};" for s in inputs]
    lines += [f"wire [{len(s) - 1}:0] {s.name};" for s in outputs]
    lines += [f"dut dut({', '.join(s.name for s in [*inputs, *outputs])});", "task show; begin"]
    lines += [*(f'$display("%0d", {s.name});' for s in outputs), "end endtask", "initial begin"]
    for trial in trials:
        lines += [*(f"{s.name} = {v};" for s, v in zip(inputs, trial, strict=True)), "#1 show;"]
    (tmp_path / "bench.v").write_text("\n".join(["module bench;", *lines, "end endmodule"]))
    run_tool(["iverilog", "-g2005", "-o", "bench", "dut.v", "bench.v"], cwd=tmp_path)
    assert run_tool(["vvp", "bench"], cwd=tmp_path).split() == list(map(str, expected))
    # Some of these comparisons can have only one answer, as lint would rightly say.
    assert plain_lint(tmp_path, "-Wno-CMPCONST", "-Wno-UNSIGNED", "dut.v") == ""
