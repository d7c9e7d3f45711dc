"""The hardware and the C of batch cores."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from amaranth.sim import Simulator
from hypothesis import Phase, given, seed, settings
from random_cores import batch_cores
from support import ENVIRONMENT, named, soaked
from svdtrack.flow import write_bundle
from svdtrack.flow.tools import run_tool
from svdtrack.flow.vectors import bench_transfers
from svdtrack.golden import Command, InputError, Model, Ports, ReportFlag, Spec, Transfers, lower
from svdtrack.golden.stages.jacobi import Jacobi
from svdtrack.hdl import Tracker, timing
from svdtrack.hdl.bus import Unpacker
from svdtrack.hdl.timings import bus_limit, matrices_per_cycle
from svdtrack.sim.engines import Bench, run
from systems import assert_system_agrees

_MOST_CYCLES = 8000
PLAIN = Spec(batch=4, size=3, complex=True, left=True)
SYSTEM = Spec(batch=3, size=2, width=10, left=True, bus_width=32, registers=True)
OTHERS = [
    Spec(batch=4, size=4, complex=True),
    Spec(batch=8, size=8, complex=True),
    Spec(batch=20, size=5, left=True),
    Spec(batch=1, size=2, width=8, cycles=100, initial=False),
    Spec(batch=300, size=2, width=24, left=True),
    replace(SYSTEM, bus_clock=True),
    Spec(batch=2, size=9, fold=2, left=True),
]


def matrices(spec, count, flawed=True):
    """Of every scale, and if `flawed` with some commands, `tlast`s and lanes that do not belong."""
    random, link = np.random.default_rng(0), lower(spec).input
    lanes = random.integers(
        link.format.lowest, link.format.highest, (count, link.batch, link.lanes)
    )
    lanes = (lanes >> random.choice([0, 0, 3, spec.width - 2, 30], (count, 1, 1))).reshape(
        -1, link.lanes
    )
    lanes[: link.batch] = link.format.lowest
    odd = (random.random((3, len(lanes))) < 0.15 / link.batch) & flawed
    lanes[odd[0], 0] = (1 << link.lane.lane_bits - 1) - 1
    command = odd[1] * random.integers(1, 3, len(lanes)) * (spec.registers or not spec.bus_width)
    return Transfers(lanes, command, odd[2])


def assert_equals_the_model(spec, core=None):
    """There are more matrices than the core holds, so late readers hold the input up."""
    transfers = Transfers.join([bench_transfers(lower(spec)), matrices(spec, 80)])
    engines = ["compiled", "verilator"]
    return assert_system_agrees(core or spec, transfers, engines, scramble=True)


@pytest.mark.parametrize("spec", [PLAIN, SYSTEM, *map(soaked, OTHERS)], ids=named)
def test_the_c_and_the_verilog_equal_the_model_under_stalls(spec):
    flags = assert_equals_the_model(spec).tags["flags"]
    assert {0, ReportFlag.MISFRAMED} <= set(flags)


@pytest.mark.soak
@seed(0)
@settings(max_examples=12, deadline=None, database=None, phases=[Phase.generate])
@given(batch_cores())
def test_random_batch_cores_equal_the_model(spec):
    assert_equals_the_model(spec)


@pytest.mark.parametrize(
    "spec", [PLAIN, *(soaked(s) for s in OTHERS if not s.bus_width)], ids=named
)
def test_a_burst_comes_out_at_the_stated_rate_with_no_further_input(spec):
    cycles, count = timing(spec), 200
    outcome = run("verilator", spec, matrices(spec, count, flawed=False))
    assert len(outcome.reported) == count
    first = outcome.reported[0] - outcome.accepted[spec.batch - 1]
    assert 0.75 * cycles.latency_cycles < first <= cycles.latency_cycles + spec.size * spec.batch
    assert outcome.reported[-1] <= count * cycles.cycles_per_matrix + cycles.latency_cycles


def test_a_reset_leaves_nothing_behind():
    transfers = matrices(PLAIN, 30)
    expected = Model(PLAIN).run(transfers)
    for cycle in (7, 150, 1190, 1300):
        bench = Bench(reset_at=cycle, back_pressure=0.5, scramble=True)
        assert run("verilator", PLAIN, transfers, bench).reports == expected


def simulate(core, *benches):
    async def watchdog(context):
        for _ in range(_MOST_CYCLES):
            await context.tick()
        raise AssertionError("the core hangs")

    simulator = Simulator(core)
    simulator.add_clock(1e-8)
    simulator.add_testbench(watchdog, background=True)
    for bench in benches:
        simulator.add_testbench(bench)
    simulator.run()


@pytest.mark.parametrize(
    "spec", [Spec(batch=2, size=2, width=8), soaked(Spec(batch=40, size=2, left=True))], ids=named
)
def test_a_source_that_cannot_wait_loses_nothing_and_is_answered_in_time(spec):
    core, cycles, count = Tracker(spec), timing(spec), 14
    apart, ends, starts = cycles.cycles_per_matrix // spec.batch, [], []

    async def bench(context):
        for output in (core.o, *([core.left] if spec.left else [])):
            context.set(output.ready, 1)
        for cycle in range(count * cycles.cycles_per_matrix + cycles.latency_cycles):
            row, phase = divmod(cycle, apart)
            context.set(core.i.valid, offered := phase == 0 and row < count * spec.batch)
            *_, ready, sent = await context.tick().sample(core.i.ready, core.o.valid)
            assert ready or not offered
            ends.extend([cycle] * (offered and (row + 1) % spec.batch == 0))
            starts.extend([cycle] * sent)

    simulate(core, bench)
    assert np.subtract(starts[:: spec.size], ends).max() <= cycles.latency_cycles


class Hasty(Jacobi):
    sweeps = 2


def with_too_few_sweeps(spec):
    *front, jacobi = (pipeline := lower(spec)).stages
    names = ("variant", "size", "width", "forget", "rows")
    hasty = replace(jacobi, tracking=Hasty(**{k: getattr(jacobi.tracking, k) for k in names}))
    return replace(pipeline, stages=(*front, hasty))


def test_the_flags_of_the_reports_are_the_models_and_the_registers_count_them():
    spec = Spec(batch=3, size=3, width=10, registers=True)
    core = Tracker(pipeline := with_too_few_sweeps(spec))
    transfers, flags, read = matrices(spec, 8), [], {}
    transfers.last[[4, -1]] = True
    expected = Model(pipeline).run(transfers).tags["flags"]

    async def source(context):
        for lanes, user, last in zip(
            transfers.data, transfers.command, transfers.last, strict=True
        ):
            word = Ports(spec).input_word.pack(lanes)
            context.set(core.i.payload, {"data": word, "user": int(user), "last": bool(last)})
            context.set(core.i.valid, 1)
            await context.tick().until(core.i.ready)
        context.set(core.i.valid, 0)

    async def reader(context):
        port = core.registers
        context.set(core.o.ready, 1)
        for _ in expected:
            ends = core.o.valid & core.o.payload.last
            flags.extend(await context.tick().sample(core.o.payload.user).until(ends))
        context.set(port.rready, 1)
        for name in ("batch", "misframed", "unconverged"):
            context.set(port.araddr, pipeline.registers[name].address)
            context.set(port.arvalid, 1)
            await context.tick().until(port.arready)
            context.set(port.arvalid, 0)
            (read[name],) = await context.tick().sample(port.rdata).until(port.rvalid)

    simulate(core, source, reader)
    counts = [
        np.count_nonzero(expected & f) for f in (ReportFlag.MISFRAMED, ReportFlag.UNCONVERGED)
    ]
    assert flags == expected.tolist() and list(read.values()) == [3, *counts]
    assert min(counts) > 0 and max(counts) < len(expected)
    assert "report_every" not in pipeline.registers


def test_on_a_bus_a_packet_that_ends_inside_a_row_shifts_no_later_one():
    pipeline = lower(Spec(batch=2, size=3, width=8, bus_width=32))
    unpacker, sent = Unpacker(Ports(pipeline).wires[0], pipeline.input), []
    # The bytes 1 to 5; then 6 to 8 with a gap among them; then 9 to 11, and later an empty end.
    words = [(0x04030201, 15, 0), (5, 1, 1), (0x08070006, 13, 1), (0x0B0A09, 7, 0), None, (0, 0, 1)]

    async def source(context):
        for word in words:
            context.set(unpacker.i.valid, word is not None)
            if word:
                context.set(
                    unpacker.i.payload, dict(zip(("data", "keep", "last"), word, strict=True))
                )
            await (context.tick().until(unpacker.i.ready) if word else context.tick().repeat(8))
        context.set(unpacker.i.valid, 0)

    async def reader(context):
        o = unpacker.o
        context.set(o.ready, 1)
        for _ in range(40):
            *_, valid, x = await context.tick().sample(o.valid, o.payload)
            sent.extend([(x.data if x.user == Command.DATA else "no row", x.last)] * valid)

    simulate(unpacker, source, reader)
    assert sent == [(0x030201, 0), ("no row", 1), (0x080706, 1), (0x0B0A09, 0), ("no row", 0)]


def test_the_cycles_follow_the_options():
    square = Spec(batch=8, size=8, complex=True)
    cores = square, replace(square, left=True), replace(square, fold=2), replace(square, cycles=6)
    # Seven sweeps of 28 pairs, and four turns each to load and to measure.
    assert [timing(spec).cycles_per_matrix / 204 for spec in cores] == [4, 4, 8, 6]
    assert matrices_per_cycle(square) == pytest.approx(1 / 816) and not matrices_per_cycle(Spec())
    with pytest.raises(InputError, match="give --cycles 4 or more"):
        timing(replace(square, cycles=3))
    assert bus_limit(replace(square, bus_width=32)) is None
    # A row of two complex samples of 24 bits takes the core three cycles, as it does this bus.
    narrow = Spec(batch=64, size=2, width=24, complex=True, bus_width=32)
    assert matrices_per_cycle(narrow) == pytest.approx(1 / 192)


@pytest.mark.skipif(not shutil.which("iverilog"), reason="needs Icarus Verilog")
@pytest.mark.parametrize(
    "spec",
    [
        Spec(batch=2, size=2, width=8, left=True, initial=False),
        *map(soaked, [PLAIN, SYSTEM, replace(PLAIN, bus_width=64), OTHERS[3]]),
    ],
    ids=named,
)
def test_the_bundle_passes_its_own_checks(spec, tmp_path):
    write_bundle(spec, tmp_path)
    printed = run_tool(["make", "-s", "lint", "icarus", "model"], cwd=tmp_path, env=ENVIRONMENT)
    assert printed.startswith("PASS") and printed.count("PASS") == 2
    assert not (tmp_path / "svdtrack_schedule.csv").exists()
    assert f"at most {timing(spec).latency_cycles:,} cycles" in (
        tmp_path / "svdtrack.md"
    ).read_text("utf-8")
