"""Schedules are legal, at one period for every size."""

from dataclasses import replace

import pytest
from blocks import dsps
from support import named, soaked
from svdtrack.constraints.targets import TARGETS
from svdtrack.golden import Spec
from svdtrack.golden.blocks.forgetter import Forgetter
from svdtrack.golden.blocks.rotator import Rotator
from svdtrack.golden.blocks.table import TableEvaluator
from svdtrack.golden.lowering import lower
from svdtrack.golden.stages.array import ArrayStage
from svdtrack.golden.variants import VARIANTS
from svdtrack.hdl.compiler.graph import OpResult
from svdtrack.hdl.compiler.schedulers.pause import working_phases
from svdtrack.hdl.stages.array import plan as array

SYSTOLIC = [v for v in VARIANTS if v.basis == "matrix" and v.rotation]


def of_the_array(function):
    return lambda spec: function(lower(spec)[ArrayStage])


least_cycles, period, plan, update_operations = map(
    of_the_array, (array.least_cycles, array.period, array.schedule, array.update_operations)
)


def assert_legal(schedule):
    busy = []
    for number, operation in enumerate(schedule.operations):
        start, unit = schedule.start[number], schedule.unit[number]
        assert schedule.units[unit] == operation.block
        busy += [(unit, (start + k) % schedule.period) for k in range(operation.block.interval)]
        for _, source in (option for operand in operation.operands for option in operand):
            if isinstance(source, OpResult):
                link = source.operation not in operation.forwarded
                ready = schedule.ready(source.operation) + link
                assert start + source.carried * schedule.period >= ready
    assert len(busy) == len(set(busy))


def links(schedule):
    unit = schedule.unit
    return len({(unit[e.consumer], e.port, unit[e.producer], e.output) for e in schedule.edges()})


@pytest.mark.parametrize(
    "spec", [Spec(size=5), soaked(Spec(size=7)), Spec(size=4, multipliers=False, fold=2)], ids=named
)
def test_no_unit_does_two_things_at_once_or_starts_too_soon(spec):
    assert_legal(plan(spec))


@pytest.mark.parametrize(
    ("cycles", "kinds"),
    [(17, {TableEvaluator, Forgetter, Rotator}), (23, {TableEvaluator, Forgetter}), (34, set())],
)
def test_results_are_forwarded_only_as_far_as_the_period_needs_it(cycles, kinds):
    operations = plan(Spec(size=4, algorithm="urv", cycles=cycles)).operations
    assert {type(operations[k].block) for o in operations for k in o.forwarded} == kinds


@pytest.mark.parametrize(
    ("size", "cycles", "plain"), [(16, 27, True), (16, 28, False), (15, 27, False)]
)
def test_a_large_cores_diagonal_has_plain_rotators_if_slower_ones_need_forwarding(
    size, cycles, plain
):
    operations = update_operations(Spec(size=size, algorithm="urv", cycles=cycles, rotator_dsps=6))
    distances = {o.column - o.row for o in operations if type(o.block) is Rotator}
    assert distances == ({0, 1} if plain else set())


def test_the_rotators_of_a_large_square_work_in_lockstep():
    schedule = plan(Spec(size=12, algorithm="urv", cycles=50, tap=1))
    timetables = [
        sorted((schedule.start[k], schedule.operations[k].column) for k in work)
        for block, work in zip(schedule.units, schedule.work(), strict=True)
        if isinstance(block, Rotator) and schedule.operations[work[0]].row < 0
    ]
    assert_legal(schedule)
    assert timetables == [timetables[0]] * 3


@pytest.mark.parametrize(
    ("size", "cycles", "rotator_dsps"), [soaked(16, 25, 6), (16, 52, None), soaked(32, 72, 4)]
)
def test_a_large_core_fits_the_ecp5s_multipliers_and_forwards_nothing(size, cycles, rotator_dsps):
    schedule = plan(Spec(size=size, algorithm="urv", cycles=cycles, rotator_dsps=rotator_dsps))
    assert_legal(schedule)
    assert 0 < dsps(schedule) <= TARGETS["ecp5"].capacity.dsps
    assert not any(operation.forwarded for operation in schedule.operations)


@pytest.mark.parametrize(
    ("cycles", "depth"), [(512, 512), (513, 512), (767, 512), (768, 768), (1100, 1024)]
)
def test_a_large_core_pauses_in_a_period_that_just_outgrows_its_roms(cycles, depth):
    operations = update_operations(Spec(size=12, algorithm="urv", cycles=cycles))
    assert depth - 20 < working_phases(operations, cycles) <= depth


def test_a_pause_leaves_the_schedule_legal():
    schedule = plan(Spec(size=12, algorithm="urv", cycles=600))
    assert_legal(schedule)
    assert schedule.period == 600 and max(cycle % 600 for cycle in schedule.start) < 512


def test_a_core_whose_loop_needs_its_period_does_not_pause():
    spec = Spec(size=64, algorithm="svd1", complex=True, rank=4)
    assert working_phases(update_operations(spec), period(spec)) == period(spec) > 512


@pytest.mark.parametrize(("cycles", "rotators"), [(80, 16), soaked(92, 12)])
def test_a_huge_core_takes_a_few_more_rotators_for_lockstep_but_not_many(cycles, rotators):
    schedule = plan(Spec(size=32, algorithm="urv", cycles=cycles))
    in_v = {u for u, o in zip(schedule.unit, schedule.operations, strict=True) if o.row < 0}
    assert sum(isinstance(schedule.units[unit], Rotator) for unit in in_v) == rotators


@pytest.mark.parametrize(
    ("options", "longest_fold"),
    [
        ({"size": 3}, 3),
        soaked({"size": 4}, 3),
        *(soaked({"size": n, "algorithm": a}, 8) for n in (4, 6, 8) for a in ("svd", "urv")),
    ],
    ids=str,
)
def test_more_cycles_never_take_more_dsps_nor_a_fold_more_links(options, longest_fold):
    # The second and third periods are just too short, and just long enough, without forwarding.
    first, linked = period(Spec(**options)), 24 if options.get("algorithm") == "urv" else 33
    periods = [first, linked - 1, linked, *(fold * first for fold in range(2, longest_fold + 1))]
    schedules = [plan(Spec(**options, cycles=cycles)) for cycles in periods]
    folded = [schedule for schedule in schedules if schedule.period % first == 0]
    for used in (list(map(dsps, schedules)), list(map(links, folded))):
        assert used == sorted(used, reverse=True) and used[0] > used[-1]


@pytest.mark.parametrize(
    ("options", "most"),
    [
        ({"algorithm": "urv"}, 17),
        ({}, 25),
        ({"levels": 1, "pivot": "sum-difference"}, 36),
        ({"rotation": "gentleman"}, 110),
    ],
    ids=str,
)
def test_the_periods_at_8_channels(options, most):
    assert period(Spec(**options)) <= most


@pytest.mark.parametrize("variant", SYSTOLIC, ids=named)
def test_the_feedback_loops_of_a_large_array_fit_the_period_of_a_small_one(variant):
    small = Spec.of(variant, size=4)
    large = replace(small, size=17)
    assert least_cycles(large) <= period(small) == period(large)


@pytest.mark.soak
@pytest.mark.parametrize(
    "variant", [v for v in SYSTOLIC if v.multipliers and v.basis == "matrix"], ids=named
)
def test_behind_an_integrator_the_margin_covers_the_loops_of_the_largest_array(variant):
    large = Spec.of(variant, size=64, integrate=4096, forget=0.9)
    assert least_cycles(large) <= period(large)


@pytest.mark.parametrize("algorithm", [soaked("svd"), "urv"])
def test_the_largest_array_has_the_loop_of_the_smallest(algorithm):
    large = Spec(size=64, algorithm=algorithm)
    assert least_cycles(large) == least_cycles(replace(large, size=3))


def test_folding_saves_units():
    plain, folded = (plan(Spec(size=6, algorithm="urv", fold=fold)) for fold in (1, 4))
    rotators = [sum(type(b) is Rotator for b in p.units) for p in (plain, folded)]
    assert rotators[1] <= rotators[0] / 3
