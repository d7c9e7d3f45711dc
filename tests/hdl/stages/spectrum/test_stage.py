"""A core with a spectrum, in every engine."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from c_programs import STRICT
from support import ENVIRONMENT, data_transfers, named, soaked
from svdtrack.cli.config import read_config
from svdtrack.flow.bundle import write_bundle
from svdtrack.flow.tools import run_tool
from svdtrack.golden import Command, Model, Ports, Spec, Transfers
from svdtrack.golden.lowering import lower
from svdtrack.golden.stages.spectrum import SpectrumStage
from svdtrack.hdl import timing
from svdtrack.hdl.plan import plan_core
from svdtrack.sim.engines import Bench, run
from svdtrack.sim.jamming import FULL_SCALE, jammed

SMALL = {"complex": True, "width": 8, "algorithm": "urv", "forget": 0.9, "spectrum": 20}


def core(**options):
    return Spec(**SMALL | options)


RING = core(size=3, array="ring:0.3")
BINS = core(size=2, spacing=0.1, streams=3, wavenumbers=(3, 2), cycles=16)
MORE = [
    RING,
    core(size=4, spacing=0.3, algorithm="svd2", rank="auto", spectrum=16),
    core(size=2, spacing=0.9, algorithm="svd", rank=1, initial=False),
    core(size=7, width=18, spectrum=64, array="ring:0.5", fold=2),
    core(size=4, spacing=0.5, spectrum=200, integrate=1024, parallel=2, forget=0.5),
    core(size=3, algorithm="svd1", rank=1, array="xy:0,0/0,.4/0,1"),
    core(size=2, spacing=0.5, streams=16, cycles=4),
    core(size=3, array="ring:0.3", streams=40),
]
EACH = [BINS, *(soaked(spec) for spec in MORE)]


def sources(spec, spectra=8, reports=0.3, commands=True):
    """Transfers of two sources, with a restart towards the end, and enough for some `spectra`."""
    random, streams = np.random.default_rng(0), spec.stream_count
    count = spectra * lower(spec)[SpectrumStage].interval * streams
    gauss = random.normal(size=(count, spec.parallel, spec.size + 2, 2)) @ [1, 1j]
    steering = np.array([spec.stream_arrays[k].steering([1, 55]) for k in range(streams)])
    rows = 0.15 * gauss[..., :2] @ steering[np.arange(count) % streams] + 0.005 * gauss[..., 2:]
    command = np.full(count, Command.DATA)
    if commands:
        command[random.choice(count, 3)], command[count * 7 // 8] = Command.REFINE, Command.RESTART
    last = random.random(count) < reports * (20 / spec.transfers_per_step if spec.integrate else 1)
    return Transfers(Ports(spec).encode(rows.reshape(-1, spec.size)), command, last)


@pytest.mark.parametrize("spec", EACH, ids=named)
def test_every_engine_gives_the_same_spectra(spec):
    transfers = sources(spec, 5)
    expected = Model(spec).run(transfers)
    spectra = expected.others["spectrum"]
    assert 4 <= len(spectra) <= len(expected) and spectra.data[:, spec.spectrum].any()
    # Gaps in the input must change nothing, not even which spectra are skipped.
    for engine in ("compiled", "verilator"):
        assert run(engine, spec, transfers, Bench(gaps=0.2, scramble=True)).reports == expected, (
            engine
        )
    bench = Bench(gaps=0.3, back_pressure=0.5, scramble=True, reset_at=900)
    stalled = run("verilator", spec, transfers, bench).reports
    np.testing.assert_array_equal(stalled.data, expected.data)
    assert len(stalled.others["spectrum"]) and stalled.others["spectrum"].are_among(spectra)


@pytest.mark.parametrize("spec", EACH, ids=named)
def test_spectra_at_the_fastest_pace_do_not_slow_the_input(spec):
    """Where the array could not send a report for each transfer, the streams ask in bursts."""
    transfers, streams = sources(spec, 12, reports=1, commands=False), spec.stream_count
    if timing(spec).updates_per_report > 1 and streams > 1:
        rounds = np.arange(len(transfers)) // streams
        transfers.last[:] = rounds % lower(spec)[SpectrumStage].interval == 0
    outcome = run("verilator", spec, transfers, Bench(scramble=True))
    assert len(outcome.reports.others["spectrum"]) == 12 * streams
    assert np.diff(outcome.accepted).max() == plan_core(spec).cycles_per_transfer


@pytest.mark.parametrize("engine", ["compiled", soaked("verilator")])
def test_the_twin_of_a_wide_jammers_echo_gets_no_bearing(engine):
    square = "xy:0,0/.5,0/0,.5/-.5,0/0,-.5"
    spec = core(size=5, width=14, forget=1 - 2**-6, array=square, spectrum=180)
    rows = jammed(5, rows=4096, seed=6).rows[:210] / FULL_SCALE
    transfers = data_transfers(spec, rows, report_every=70)
    reports = run(engine, spec, transfers).reports
    assert reports == Model(spec).run(transfers)
    rank, *bearings = reports.others["spectrum"].data[-1, 180:, 0] / 64
    assert rank == 3 and bearings == pytest.approx([40, -512, -512, -512], abs=10)


@pytest.mark.soak
@pytest.mark.skipif(not shutil.which("iverilog"), reason="needs iverilog")
def test_a_bundle_with_a_long_table_passes_its_own_checks(tmp_path):
    spec = replace(RING, array=RING.geometry.steering(np.arange(0, 360, 0.2)), initial=False)
    write_bundle(spec, tmp_path)
    assert Spec.from_dict(read_config(tmp_path / "svdtrack.json")) == spec
    words = ["make", "-s", "icarus", "lint", "model", f"CFLAGS={' '.join(STRICT)}"]
    assert run_tool(words, cwd=tmp_path, env=ENVIRONMENT).count("PASS") == 2


@pytest.mark.soak
@pytest.mark.skipif(not shutil.which("iverilog"), reason="needs iverilog")
@pytest.mark.parametrize("bus_width", [None, 32])
def test_a_bundle_with_streams_passes_from_unknown_contents(bus_width, tmp_path):
    write_bundle(replace(BINS, dc_block=True, initial=False, bus_width=bus_width), tmp_path)
    words = ["make", "-s", "icarus", "lint", "model", f"CFLAGS={' '.join(STRICT)}"]
    assert run_tool(words, cwd=tmp_path, env=ENVIRONMENT).count("PASS") == 2
