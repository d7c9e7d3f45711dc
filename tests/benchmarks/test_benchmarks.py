import json
import shutil
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest
from click.testing import CliRunner
from support import soaked
from svdtrack import cli
from svdtrack.golden import Spec, ToolError
from svdtrack.golden.blocks.rotator import Rotator
from svdtrack.golden.lowering import lower
from svdtrack.golden.stages.array import ArrayStage
from svdtrack.hdl.stages.array.plan import update_operations

sys.path.append(str(Path(__file__).parents[2]))

from benchmarks import integrating, recordings, stages, tables
from benchmarks.__main__ import main
from benchmarks.commands import cost
from benchmarks.cores import CORES
from benchmarks.native import NativeTracker, check

needs_gcc = pytest.mark.skipif(not shutil.which("gcc"), reason="needs gcc")


@needs_gcc
@pytest.mark.parametrize("size", [3, soaked(17)])
@pytest.mark.parametrize("algorithm", ["svd", "urv"])
def test_the_c_version_follows_the_float_reference(algorithm, size):
    spec = Spec(size=size, algorithm=algorithm)
    check(NativeTracker(spec), spec)


@needs_gcc
def test_the_check_tells_one_algorithm_from_the_other():
    spec = Spec(size=4, algorithm="urv")
    with pytest.raises(ToolError, match="from the float reference"):
        check(NativeTracker(Spec(size=4)), spec)
    with pytest.raises(ToolError, match="from the float reference"):
        check(NativeTracker(replace(spec, forget=0.99)), spec)


@needs_gcc
@pytest.mark.parametrize(
    ("spec", "flags"),
    [
        (Spec(size=3, integrate=2051, forget=0.9), []),
        (Spec(size=3, complex=True, integrate=1001, forget=0.9), ["-DPORTABLE"]),
        *(soaked(CORES[name], []) for name in ("real-8", "complex-4", "complex-8")),
    ],
)
def test_the_integrating_c_version_has_numpys_result(spec, flags):
    native = integrating.NativeIntegrator(spec, flags)
    integrating.check(native, spec)
    with pytest.raises(ToolError, match=r"the sums of integrate\.c are"):
        integrating.check(native, replace(spec, forget=0.91))


@needs_gcc
@pytest.mark.parametrize("core", ["urv-4", "pluto"])
def test_one_part_for_one_core(core):
    result = CliRunner().invoke(main, ["cpu", "--core", core, "--seconds", "0"])
    assert result.exit_code == 0
    name, native, lapack = result.output.splitlines()[2].strip("| ").split(" | ")
    assert name == core and float(native) > 0 and float(lapack) > 0


def test_a_commands_memory_is_its_own_and_its_failure_is_told(tmp_path):
    ballast = b"x" * 200_000_000
    assert 1 < cost(["--version"], tmp_path).megabytes < len(ballast) / 1e6
    with pytest.raises(ToolError, match="--size 1 is out of range"):
        cost(["generate", "--size", "1", "-o", "out"], tmp_path)


def test_simulate_takes_each_recording_whole(monkeypatch, capsys):
    def in_process(words, folder):
        monkeypatch.chdir(folder)
        assert cli.main([*words, "--engine", "float", "--json"]) == 0
        summary = json.loads(capsys.readouterr().out)
        return summary["rows"], len(summary["columns"])

    monkeypatch.setattr(recordings, "cost", in_process)
    monkeypatch.setattr(recordings, "_PIECE_ROWS", 70)
    found = [taken for *_, taken in recordings.recording_costs(1e-4)]
    assert found == [(240, 5), (6144, 4), (100, 8)]
    assert list(recordings.cleaning_costs([0.002])) == [(0.002, (125, 4))]


def test_the_limits_are_those_of_a_count_by_cells():
    # A rotation of R takes 8 DSPs, and one of V 4. So do each of five inner products, and the
    # correction of a row of V.
    blocks = [operation.block for operation in update_operations(lower(CORES["urv-4"])[ArrayStage])]
    in_r, in_v = (
        sum(isinstance(b, Rotator) and b.data.bits == bits for b in blocks)
        for bits in (CORES["urv-4"].formats.triangle.bits, 18)
    )
    _, (_, *row) = tables.shares({"urv-4": CORES["urv-4"]}, 0)
    assert row == ["17", "17", f"{(in_r * 8 + in_v * 4 + 5 * 4 + 4) / 156:.3g}", "100%"]
    # A step of 960 cycles has updates of 32 cycles at least.
    _, (_, reached, loop, *_) = tables.shares({"pluto": CORES["pluto"]}, 0)
    assert (reached, loop) == ("1", f"{CORES['pluto'].tracking.updates_per_step * 32 / 960:.3g}")


def test_the_ratios_and_a_core_that_does_not_fit(monkeypatch):
    def synthesize(spec, target, route, part, seed, clock_mhz):
        if spec.size > 2:
            raise ToolError("does not fit")
        return SimpleNamespace(fmax_mhz=120.0, vectors_per_second=3e6, resources=(900, 80, 7, 0))

    monkeypatch.setattr(tables, "synthesize", synthesize)
    monkeypatch.setattr(tables, "rivals", lambda *_: (2e6, 1e5))
    headings, *rows = tables.routed({"small": Spec(size=2), "large": Spec(size=3)}, 0)
    small, large = (dict(zip(headings, row, strict=True)) for row in rows)
    assert (small["DSPs"], small["Over C"], small["Over NumPy"]) == ("7", "1.50", "30.00")
    assert large["Fmax, MHz"] == "does not fit"


def test_a_core_with_several_seeds_gets_its_median_route(monkeypatch):
    def synthesize(spec, target, route, part, seed, clock_mhz):
        mhz = {1: 130.0, 2: 100.0, 3: 110.0}[seed]
        return SimpleNamespace(fmax_mhz=mhz, vectors_per_second=1e4 * mhz, resources=(9, 8, 7, 0))

    monkeypatch.setattr(tables, "synthesize", synthesize)
    monkeypatch.setattr(tables, "rivals", lambda *_: (1e6, 1e5))
    headings, *rows = tables.routed(dict.fromkeys(("urv-8", "urv-4"), Spec(size=2)), 0)
    several, single = (dict(zip(headings, row, strict=True)) for row in rows)
    assert (several["Fmax, MHz"], several["Over C"]) == ("110.0", "1.10")
    assert single["Fmax, MHz"] == "130.0"


def test_a_stage_is_measured_with_all_its_ports():
    verilog = stages.stage_verilog("conditioner", stages.STAGES["conditioner"])
    heading = verilog.partition("module conditioner_stage(")[2].partition(");")[0]
    assert all(f" {port}" in heading for port in ("i__payload", "o__payload", "gains"))
