"""Schedules are legal, at one period for every size."""

from dataclasses import replace

import pytest
from support import named
from svdtrack.constraints.targets import TARGETS
from svdtrack.golden import Spec
from svdtrack.golden.description.variants import VARIANTS
from svdtrack.golden.programs import program
from svdtrack.hdl import timing
from svdtrack.hdl.compiler.graph import Output, UpdateTracer
from svdtrack.hdl.compiler.schedule import Dependencies
from svdtrack.hdl.compiler.schedulers import swept as swept
from svdtrack.hdl.plan import period, plan

SYSTOLIC = [v for v in VARIANTS if v.basis == "matrix" and v.rotation]


def assert_legal(schedule):
    busy = []
    for number, operation in enumerate(schedule.operations):
        start, unit = schedule.start[number], schedule.unit[number]
        assert schedule.units[unit] == operation.block
        busy += [(unit, (start + k) % schedule.period) for k in range(operation.block.interval)]
        for _, source in (option for operand in operation.operands for option in operand):
            if isinstance(source, Output):
                assert start + source.carried * schedule.period > schedule.ready(source.operation)
    assert len(busy) == len(set(busy))


@pytest.mark.parametrize("spec", [Spec(size=7), Spec(size=4, multipliers=False, fold=2)], ids=named)
def test_no_unit_does_two_things_at_once_or_starts_too_soon(spec):
    assert_legal(plan(spec))


@pytest.mark.parametrize(("size", "fold"), [(16, 2), (32, 5)])
def test_a_large_folded_core_is_swept_within_the_ecp5s_multipliers(size, fold):
    schedule = plan(Spec(size=size, fold=fold, algorithm="urv"))
    assert schedule.pipelined_links
    assert_legal(schedule)
    dsps = {"Rotator": lambda b: 4 * -(-b.data.bits // 18), "InnerProduct": lambda b: b.terms}
    used = sum(dsps[kind](b) for b in schedule.units if (kind := type(b).__name__) in dsps)
    assert 0 < used < TARGETS["ecp5"].capacity.dsps


def test_sweeps_that_cannot_close_the_loop_give_no_schedule():
    spec = Spec(size=12, algorithm="urv")
    assert swept(UpdateTracer(spec, program(spec)).operations(), period(spec)) is None


@pytest.mark.parametrize("variant", SYSTOLIC, ids=named)
def test_the_feedback_loops_of_a_large_array_fit_the_period_of_a_small_one(variant):
    small = Spec.of(variant, size=4)
    large = replace(small, size=17)
    assert Dependencies(UpdateTracer(large, program(large)).operations()).earliest(period(small))


@pytest.mark.parametrize("algorithm", ["svd", "urv"])
def test_the_largest_array_has_the_loop_of_the_smallest(algorithm):
    large = Spec(size=64, algorithm=algorithm)
    loop = timing(replace(large, size=3)).loop_cycles
    assert Dependencies(UpdateTracer(large, program(large)).operations()).earliest(loop)


def test_folding_saves_units():
    plain, folded = (plan(Spec(fold=fold)) for fold in (1, 4))
    rotators = [sum(type(b).__name__ == "Rotator" for b in p.units) for p in (plain, folded)]
    assert rotators[1] <= rotators[0] / 3
