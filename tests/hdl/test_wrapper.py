"""Whole cores with a bus, registers and conditioning, against the golden model."""

from dataclasses import replace

import numpy as np
import pytest
from support import mixed_transfers, named, soaked
from svdtrack.flow.stimulus import Stimulus
from svdtrack.golden import InputError, Model, Ports, Registers, Spec, Transfers
from svdtrack.hdl import timing
from svdtrack.hdl.timings import bus_limit, vectors_per_cycle
from svdtrack.sim import simulate
from svdtrack.sim.engines import Bench, Outcome, run, stream
from systems import (
    BEARINGS,
    NARROW,
    WIDE,
    assert_system_agrees,
    data_only,
    with_crowded_writes,
    with_writes,
)

SMALL = {"size": 2, "width": 8, "algorithm": "urv"}
BEAMS = Spec(
    **SMALL, complex=True, apply="mvdr", steer=(10, -30), spacing=0.5, registers=True, bus_width=32
)
LINE_RATE = Spec(**SMALL, integrate=1024, parallel=2, registers=True, dc_block=True, forget=0.9)


@pytest.mark.parametrize(
    ("spec", "engines"),
    [
        (NARROW, ("compiled", "verilator")),
        (WIDE, ("compiled", "verilator")),
        (LINE_RATE, ("compiled", "verilator")),
        soaked(BEARINGS, ("compiled", "verilator")),
        soaked(replace(BEARINGS, apply="null", bus_width=None), ("compiled", "verilator")),
        soaked(replace(BEARINGS, integrate=1024, forget=0.5), ("compiled", "verilator")),
        (BEAMS, ("compiled", "verilator")),
        soaked(NARROW, ("amaranth",)),
        soaked(WIDE, ("amaranth",)),
        *(
            soaked(Spec(registers=True, **options), ("compiled", "verilator"))
            for options in (
                {**SMALL, "bus_width": 512, "tap": 0, "initial": False},
                {**SMALL, "bus_width": 128, "integrate": 512, "complex": True},
                {"size": 3, "width": 24, "algorithm": "qurv", "forget": 0.99, "dc_block": True},
                {"size": 3, "width": 10, "multipliers": False, "bus_width": 256},
                {"size": 3, "width": 12, "rotation": "gentleman"},
                {"size": 4, "width": 12, "algorithm": "svd1", "dc_block": True},
                {"size": 2, "forget": 1, "rows": 64},
                {**SMALL, "streams": 3, "bus_width": 32, "tap": 1},
                {**SMALL, "apply": "null", "streams": 3, "bus_width": 64},
                {"size": 3, "width": 10, "apply": "project", "rank": 2, "dc_block": True},
                {**SMALL, "apply": "null", "integrate": 1024, "bus_width": 32, "forget": 0.5},
                {**SMALL, "streams": 40, "cycles": 2},
            )
        ),
    ],
    ids=lambda value: named(value) if isinstance(value, Spec) else "-".join(value),
)
def test_writes_take_effect_where_the_model_has_them(spec, engines):
    assert_system_agrees(spec, with_writes(spec), engines)


@pytest.mark.parametrize(
    ("spec", "seeds"),
    [
        (BEAMS, 1),
        *(soaked(spec, 12) for spec in (BEARINGS, BEAMS, LINE_RATE)),
        soaked(replace(BEAMS, bus_width=None), 12),
        soaked(replace(BEARINGS, apply="null", bus_width=None), 12),
        soaked(Spec(**SMALL, registers=True, streams=3, tap=1), 12),
        soaked(Spec(**SMALL, registers=True, apply="null", streams=3, bus_width=64), 12),
    ],
    ids=lambda value: named(value) if isinstance(value, Spec) else str(value),
)
def test_writes_that_crowd_the_queue_keep_their_places(spec, seeds):
    for seed in range(seeds):
        assert_system_agrees(spec, with_crowded_writes(spec, seed), ["compiled", "verilator"])


@pytest.mark.soak
@pytest.mark.parametrize("cycle", [3, 150, 611, 1400])
def test_a_reset_clears_the_registers_and_all_that_is_on_its_way(cycle):
    assert_system_agrees(WIDE, with_writes(WIDE), ["verilator"], reset_at=cycle, scramble=True)


def test_the_transfers_may_be_cut_anywhere():
    transfers = with_writes(NARROW)
    for engine in ("golden", "compiled", "verilator"):
        chunks = [transfers[k : k + 5] for k in range(0, len(transfers), 5)]
        outcome = Outcome.join(list(stream(engine, NARROW, chunks)))
        assert outcome.reports == Model(NARROW).run(transfers), engine
    assert len(outcome.accepted) == len(transfers)


def test_a_bench_waits_for_room_in_the_queue_of_writes():
    write, data = Registers(NARROW).write, data_only(mixed_transfers(NARROW, 8))
    refines = [write("command", refine=1, repeats=70)] * 20
    transfers = Transfers.join([data, *refines, data, write("command", refine=1, report=1)])
    assert run("verilator", NARROW, transfers).reports == Model(NARROW).run(transfers)


def test_a_bus_cannot_give_a_command_to_some_streams_alone():
    ports = Ports(Spec(**SMALL, streams=3, bus_width=32, registers=True))
    for commands in ([1, 1, 0], [1, 2, 1], [0, 1, 1]):
        stimulus = Stimulus(ports)
        with pytest.raises(InputError, match="give 3 in a row"):
            stimulus.actions(Transfers(np.zeros((3, 2), int), commands, [False] * 3))
            stimulus.finish()


@pytest.mark.soak
def test_new_steering_vectors_cost_no_cycle_at_line_rate():
    spec = replace(BEAMS, integrate=1024, bus_width=None, forget=0.5)
    data, registers = data_only(mixed_transfers(spec, 6000)), Registers(spec)
    writes = [registers.load("steering", [0.5, 0.5j, -0.5, 0.5]), registers.write("window", 1)]
    transfers = Transfers.join([data[:3100], *writes, data])
    outcome = run("verilator", spec, transfers)
    assert outcome.reports == Model(spec).run(transfers)
    assert set(np.diff(outcome.accepted[-len(data) :])) == {1}


def test_a_late_reader_loses_the_timers_reports_and_never_slows_the_input():
    timer = Registers(WIDE).write("report_every", 1)
    transfers = Transfers.join([timer, data_only(mixed_transfers(WIDE, 300))])
    ready, late = (run("verilator", WIDE, transfers, Bench(back_pressure=p)) for p in (0, 0.97))
    np.testing.assert_array_equal(late.accepted, ready.accepted)
    assert 8 < len(late.reports) < 200 < len(ready.reports) == 300
    np.testing.assert_array_equal(late.reports.data, ready.reports.data[late.reports.tags["count"]])


def test_reports_that_are_asked_for_wait_for_a_late_reader():
    transfers = data_only(mixed_transfers(WIDE, 60))
    transfers.last[:] = True
    late = run("verilator", WIDE, transfers, Bench(back_pressure=0.9)).reports
    assert late == Model(WIDE).run(transfers)


def test_the_input_stays_at_line_rate_and_the_latency_holds():
    registers, data = Registers(LINE_RATE), data_only(mixed_transfers(LINE_RATE, 1100))
    data.last[0] = True
    outcome = run("verilator", LINE_RATE, Transfers.join([registers.write("window", 2), data]))
    assert set(np.diff(outcome.accepted[1:])) == {1}
    ended = outcome.accepted[LINE_RATE.transfers_per_step]
    assert outcome.reported[0] - ended <= timing(LINE_RATE).latency_cycles + LINE_RATE.size - 1


@pytest.mark.parametrize(
    "options", [{"bus_width": 32}, soaked({"bus_width": 512, "integrate": 512})], ids=str
)
def test_a_bus_alone_reports_by_itself(options):
    spec = Spec(**SMALL, **options)
    data = data_only(mixed_transfers(spec, 3 * (spec.integrate or 64) + 5))
    reports = assert_system_agrees(spec, data, ("compiled", "verilator"))
    data.last[(spec.integrate or 64) - 1 :: spec.integrate or 64] = True
    plain = Spec(**SMALL, integrate=spec.integrate)
    np.testing.assert_array_equal(reports.data, Model(plain).run(data).data)
    assert Ports(spec).wires[0].members.keys() == {"data", "keep", "last"}


@pytest.mark.parametrize(
    ("options", "widest"),
    [
        soaked({"size": 3, "integrate": 4096, "parallel": 2}, "s_axis"),
        soaked({"size": 3, "streams": 32, "cycles": 1, "tap": 0}, "t_axis"),
    ],
    ids=["input", "tap"],
)
def test_the_stated_rate_allows_for_a_narrow_bus(options, widest):
    spec = Spec(**SMALL | options, forget=0.5, bus_width=32)
    accepted = run("verilator", spec, data_only(mixed_transfers(spec, 300))).accepted
    assert (accepted[-1] - accepted[-201]) / 200 == 6 / 4 == spec.parallel / vectors_per_cycle(spec)
    assert f"6 bytes on {widest} take 1.5 cycles" in bus_limit(spec)
    assert bus_limit(replace(spec, bus_width=64)) is None


def test_simulate_gives_the_same_through_a_bus_as_without():
    rows = np.random.default_rng(0).normal(size=(200, 4)).view(complex)
    packed = simulate(rows, replace(BEAMS, registers=False), engine="verilator", report_every=20)
    plain = replace(BEAMS, registers=False, bus_width=None)
    for name, array in simulate(rows, plain, engine="golden", report_every=20).arrays().items():
        np.testing.assert_array_equal(packed.arrays()[name], array, name)


@pytest.mark.soak
def test_simulate_refines_streams_of_unequal_lengths_through_a_bus():
    spec = Spec(**SMALL, apply="null", streams=3, registers=True, bus_width=64)
    rows = np.random.default_rng(0).normal(size=(3 * 15 + 1, 2))
    engines = "verilator", "golden"
    got, wanted = (simulate(rows, spec, engine=engine, refine=3).arrays() for engine in engines)
    for name, array in wanted.items():
        np.testing.assert_array_equal(got[name], array, name)


@pytest.mark.soak
def test_scrambling_leaves_the_first_steering_table_in_use():
    transfers = mixed_transfers(BEARINGS, 60)
    expected = run("golden", BEARINGS, transfers).reports.others["spectrum"]
    for seed in range(24):
        outcome = run("verilator", BEARINGS, transfers, Bench(scramble=True, seed=seed))
        spectra = outcome.reports.others["spectrum"]
        assert len(spectra) and spectra.are_among(expected), seed
