"""A core with two clocks: at many ratios, with either reset alone, and with `clk` stopped."""

import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import ENVIRONMENT, mixed_transfers, named, soaked
from svdtrack.flow.bundle import write_bundle
from svdtrack.flow.tools import run_tool
from svdtrack.golden import Model, Ports, Registers, Spec, ToolError, Transfers
from svdtrack.hdl.crossing.handshake import ROUND_CYCLES, reset_cycles
from svdtrack.sim.engines import Bench, run, verilate
from systems import BEARINGS, NARROW, assert_system_agrees, with_crowded_writes, with_writes

SMALL = {"size": 2, "width": 8, "algorithm": "urv", "bus_clock": True}
TWO = Spec(**SMALL | {"size": 3}, registers=True, initial=False, name="two")
RATIOS = [(a, b) for a in range(1, 8) for b in range(1, 8) if np.gcd(a, b) == 1]
VECTORS, RUNS = 150, 4

needs_gxx = pytest.mark.skipif(not shutil.which("g++"), reason="needs g++")
needs_icarus = pytest.mark.skipif(not shutil.which("iverilog"), reason="needs iverilog")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_bundle(TWO, tmp_path_factory.mktemp("two"))[0].parent


@pytest.fixture(scope="module")
def places():
    """The run and the place of each report that the bench's source can cause, by its bytes."""
    k, j, found = np.arange(VECTORS)[:, None], np.arange(TWO.size), {}
    for number in range(RUNS):
        lanes = ((7 * k * k + 13 * j * k + 29 * j + 101 * number) % 251).astype(np.int8)
        reports = Model(TWO).run(Transfers(lanes, np.zeros(VECTORS, int), k[:, 0] % 3 == 2))
        for place, words in enumerate(reports.data):
            found[Ports(TWO).report_word.to_bytes(words).tobytes().hex()] = number, place
    assert len(found) == RUNS * VECTORS // 3
    return found


def disturbed(folder, places, ratio, accesses, verilog=None):
    """Run clocks_bench.cpp, and hold its reports to the model's."""
    text = f"#define RESET_CYCLES {reset_cycles(True)}\n#define ROUND_CYCLES {ROUND_CYCLES}\n"
    text += "".join((folder / f"two{end}").read_text() for end in (".h", "_driver.h"))
    text += Path(__file__).with_name("clocks_bench.cpp").read_text()
    program = verilate.build(verilog or (folder / "two.v").read_text(), "two", text, trace=False)
    periods = [str(100 * part) for part in ratio]
    reports, figures = run_tool([program, *periods, str(accesses)]).split("end ")
    resets, following = 0, 0
    for line in reports.splitlines():
        *numbers, octets = line.split()
        just_before, now, was_cut = map(int, numbers)
        assert octets in places, "a report is torn, or is none of the model's"
        number, place = places[octets]
        own = [k for k in range(max(just_before, resets), now + 1) if k % RUNS == number]
        assert own, "a report is from before a reset"
        following = following if own[0] == resets else 0
        assert place == following or (was_cut and place > following), "one is lost or repeated"
        resets, following = own[0], place + 1
    assert following == VECTORS // 3 and resets > accesses / 100
    answered, failed, aborted, _ = map(int, figures.split()[:4])
    assert answered > accesses / 2 and failed and aborted


@needs_gxx
@pytest.mark.parametrize(
    ("ratio", "accesses"),
    [*((r, 4000) for r in [(1, 7), (1, 1), (7, 1)]), *(soaked(r, 50_000) for r in RATIOS)],
    ids=str,
)
def test_resets_and_stops_at_any_moment_break_no_rule(folder, places, ratio, accesses):
    disturbed(folder, places, ratio, accesses)


@needs_gxx
@pytest.mark.soak
@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        (r"(?<=assign flush_second_sent = ).*", "flush_second_received;"),
        (r"(?<=dropping <= ).*", "1'b0;"),
        (r"(?<=write_due <= )(?!1'b0).*", "write_due | (access_take & ~write_is_near);"),
        (r"(?<=write_asked <= )(?!1'b0).*", "waits_writing;"),
    ],
)
def test_the_bench_finds_a_planted_fault(folder, places, right, wrong):
    verilog, count = re.subn(right, wrong, (folder / "two.v").read_text())
    assert count == 1
    with pytest.raises((AssertionError, ToolError), match=r"a report is|one is lost|broken in"):
        disturbed(folder, places, (3, 2), 20_000, verilog)


@needs_icarus
def test_the_testbench_and_the_lint_pass_from_unknown_contents(folder):
    assert re.fullmatch(
        r"PASS.*\n", run_tool(["make", "-s", "lint", "icarus"], cwd=folder, env=ENVIRONMENT)
    )


@needs_icarus
@pytest.mark.soak
@pytest.mark.parametrize(
    "spec",
    [Spec(**SMALL), replace(NARROW, bus_clock=True), replace(BEARINGS, bus_clock=True)],
    ids=named,
)
def test_the_testbench_passes_with_a_fast_bus_clock_and_a_slow_one(spec, tmp_path):
    write_bundle(spec, tmp_path)
    assert run_tool(["make", "-s", "lint"], cwd=tmp_path, env=ENVIRONMENT) == ""
    for half in (1, 35):
        files = [f"-P{spec.name}_tb.ACLK_HALF_PERIOD={half}", f"{spec.name}.v", f"{spec.name}_tb.v"]
        run_tool(["iverilog", "-o", "bench", *files], cwd=tmp_path)
        assert run_tool(["vvp", "-N", "bench"], cwd=tmp_path).startswith("PASS")


def test_amaranths_simulator_gives_the_models_words_across_the_clocks():
    spec = Spec(**SMALL, registers=True)
    data = mixed_transfers(spec, 8)
    transfers = Transfers.join([data[:5], Registers(spec).write("window", 1), data[5:]])
    bench = Bench(bus_ratio=0.7, back_pressure=0.3)
    assert run("amaranth", spec, transfers, bench).reports == Model(spec).run(transfers)


@needs_gxx
@pytest.mark.soak
@pytest.mark.parametrize("ratio", [1 / 7, 0.6, 7])
def test_both_engines_take_the_same_cycles(ratio):
    spec, bench = (
        Spec(**SMALL, tap=0),
        Bench(bus_ratio=ratio, gaps=0.3, back_pressure=0.3, reset_at=90),
    )
    first, second = (run(e, spec, mixed_transfers(spec), bench) for e in ("amaranth", "verilator"))
    assert first.reports == second.reports == Model(spec).run(mixed_transfers(spec))
    assert (first.accepted == second.accepted).all() and (first.reported == second.reported).all()


@needs_gxx
@pytest.mark.soak
@pytest.mark.parametrize("spec", [NARROW, replace(BEARINGS, apply="mvdr", steer=(5,))], ids=named)
def test_every_write_and_table_falls_between_the_same_vectors_at_any_ratio(spec):
    spec = replace(spec, bus_clock=True)
    for seed, (clk, aclk) in enumerate(RATIOS[::3]):
        transfers = with_crowded_writes(spec, seed) if seed % 2 else with_writes(spec, seed)
        assert_system_agrees(spec, transfers, ["verilator"], bus_ratio=aclk / clk, scramble=True)
