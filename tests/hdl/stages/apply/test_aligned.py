"""Whole cores that align, sketch or cancel, against the golden model."""

from dataclasses import replace

import numpy as np
import pytest
from alone import gaussian
from applying import applying_transfers
from support import named, soaked
from svdtrack.flow.bundle import write_bundle
from svdtrack.golden import Command, Model, Ports, Spec, Transfers, weights_age
from svdtrack.golden.lowering import lower
from svdtrack.golden.stages.align import AlignStage
from svdtrack.golden.stages.integrator import IntegratorStage
from svdtrack.hdl.plan import plan_core
from svdtrack.hdl.stages.integrator.plan import least_step
from svdtrack.sim.engines import Bench, run

SMALL = {"size": 2, "width": 14, "algorithm": "urv", "apply": "cancel"}


def core(**options):
    """With the shortest step that its array allows."""
    spec = Spec(**SMALL | options)
    if not spec.integrate:
        return spec
    pipeline = lower(spec)
    return replace(spec, integrate=least_step(pipeline[IntegratorStage], pipeline.tracker))


SKETCHING = core(delay_taps=2, integrate=1)
CORES = [
    SKETCHING,
    *map(
        soaked,
        [
            core(delay_taps=3, integrate=1, complex=True, fold=3),
            core(delay_taps=2, integrate=2, parallel=2, streams=3, algorithm="svd", width=8),
            core(delay_taps=2, integrate=1, streams=40, fold=4, width=20),
            core(integrate=1, size=3, complex=True, fold=2),
            core(align=True, apply="whiten", delay_taps=2, streams=2),
            core(align=True, apply="mvdr", complex=True, steer=10, spacing=0.5),
            core(align=True, apply="project", rank=1, integrate=4, parallel=4),
        ],
    ),
]


@pytest.mark.parametrize("spec", CORES, ids=named)
def test_the_verilog_and_the_c_equal_the_model(spec):
    transfers = applying_transfers(spec, ages=6)
    expected = Model(spec).run(transfers)
    y = expected.others["output"].data
    unasked = run("compiled", spec, replace(transfers, last=np.zeros(len(transfers), bool))).reports
    assert (y != unasked.others["output"].data).any() and y[-len(y) // 20 :].any()
    assert run("compiled", spec, transfers).reports == expected
    stalls = {"gaps": 0.4, "back_pressure": 0.6}
    for conditions in ({}, stalls, {"back_pressure": 0.97}, {"reset_at": 700}):
        outcome = run("verilator", spec, transfers, Bench(scramble=True, **conditions))
        assert outcome.reports == expected, conditions


@pytest.mark.parametrize("spec", CORES, ids=named)
def test_nothing_holds_up_the_input(spec):
    count = 5 * weights_age(spec) * spec.stream_count
    data, turn = np.ones((count, lower(spec).input.lanes), int), np.arange(count)
    last = np.ones(count, bool) if spec.integrate else (turn + 1) % (16 * spec.stream_count) == 0
    outcome = run("verilator", spec, Transfers(data, 0 * turn, last), Bench(scramble=True))
    assert set(np.diff(outcome.accepted[20:]).tolist()) == {plan_core(spec).cycles_per_transfer}


@pytest.mark.parametrize("align", [soaked(False), True])
def test_a_full_scale_jammer_that_meets_old_weights_saturates_y_and_never_wraps_it(align):
    """The first jammer is four times as strong in channel 0, so channel 1 gets a weight of 4."""
    spec, random = replace(SKETCHING, align=align), np.random.default_rng(0)
    learned, count = 4 * spec.integrate, 10 * spec.integrate
    data = np.outer(400 * gaussian(random, count, False), [4, 1]).round().astype(int)
    data[learned:] = np.outer(random.choice([-1, 1], count - learned), [8191, -8191])
    # The tracker does not see the second jammer, so the weights stay as they were.
    command = np.where(np.arange(count) < learned, Command.DATA, Command.APPLY)
    transfers = Transfers(data, command, np.ones(count, bool))
    y = run("verilator", spec, transfers, Bench(scramble=True)).reports.others["output"]
    format, onset = (
        Ports(spec).outputs["output"].groups[0].format,
        learned + lower(spec).output_delay,
    )
    limits = np.where(data[learned:, 0] > 0, format.highest, format.lowest)
    assert (y.data[onset:].ravel() == limits[: count - onset]).all()
    assert np.flatnonzero(y.tags["overflow"]).tolist() == list(range(onset, count))


def test_the_datasheet_gives_the_delay_of_y_and_the_time_of_the_null(tmp_path):
    write_bundle(SKETCHING, tmp_path)
    sheet, delay = (tmp_path / "svdtrack.md").read_text(), lower(SKETCHING)[AlignStage].delay
    assert f"| Delay of y | {delay:,} vectors" in sheet
    assert "| Until a new jammer is nulled | No sample" in sheet
