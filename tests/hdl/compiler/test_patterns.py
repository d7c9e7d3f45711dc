import re

import numpy as np
import pytest
from amaranth.back import rtlil
from amaranth.hdl import Cat, Module, Signal
from amaranth.sim import Simulator
from svdtrack.hdl.compiler.graph import ALWAYS
from svdtrack.hdl.compiler.sequencer import Sequencer


def decoder(period, patterns, deep=False):
    m, sequencer, lines = Module(), Sequencer(period, {}, deep=deep), Signal(len(patterns))
    slots = ([(phase, ALWAYS) for phase in phases] for phases in patterns)
    m.d.comb += lines.eq(Cat(sequencer.during(s, f"line{k}") for k, s in enumerate(slots)))
    m.submodules.sequencer = sequencer
    return m, lines


@pytest.mark.parametrize(
    ("period", "first", "busy", "words"),
    [
        (60, 5, 30, 60),
        (600, -4, 511, 512),
        (600, 40, 511, 512),
        (600, 2, 300, 301),
        (600, -4, 512, 600),
    ],
)
def test_a_line_is_high_in_its_phases_and_a_pause_takes_one_word(period, first, busy, words):
    random, phases = np.random.default_rng(0), np.arange(first, first + busy) % period
    patterns = [set(random.choice(phases, count).tolist()) for count in (3, 10, 25, 25)]
    patterns.append(set(phases.tolist()))
    m, lines = decoder(period, patterns)
    seen = []

    async def watch(context):
        for _ in range(2 * period + 5):
            seen.append(context.get(lines))
            await context.tick()

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(watch)
    simulator.run()
    wanted = [sum((t % period in p) << k for k, p in enumerate(patterns)) for t in range(len(seen))]
    assert seen[2:] == wanted[2:]
    m, lines = decoder(period, patterns)
    assert re.findall(r"memory width \d+ size (\d+)", rtlil.convert(m, ports=[lines])) == [
        str(words)
    ]


@pytest.mark.parametrize(
    ("period", "deep", "widths"),
    [(1024, True, [10]), (1100, True, [1, 9]), (2100, True, [2, 4, 4]), (2100, False, [10])],
)
def test_a_long_rom_of_a_deep_core_is_cut_into_columns_of_one_block(period, deep, widths):
    """A block has 2,048 words of 9 bits, or 4,096 of 4."""
    m, lines = decoder(period, [set(range(k, period, 37)) for k in range(10)], deep)
    found = re.findall(r"memory width (\d+)", rtlil.convert(m, ports=[lines]))
    assert sorted(map(int, found)) == widths
