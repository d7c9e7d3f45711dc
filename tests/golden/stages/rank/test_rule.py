"""The count of the sources: its rule on LAPACK's answers, and the model against the reference."""

import numpy as np
import pytest
import scenes
from alone import gaussian, made_up_reports, modelled, referred, samples_on
from support import data_transfers, named, soaked
from svdtrack.golden import Command, InputError, Model, Ports, Spec
from svdtrack.golden.lowering import source_count, with_rank
from svdtrack.golden.stages.rank import RankStage
from svdtrack.golden.stages.rank.model import RankModel
from svdtrack.golden.stages.rank.reference import detect


def counts(rows, rule):
    """Of matrices along the first axis, by LAPACK."""
    _, sigma, Vh = np.linalg.svd(rows, full_matrices=False)
    return detect(sigma, Vh.conj().mT, rule._replace(floor=1e-6)).counted.sum(axis=-1)


def windows(rows, forget, length):
    return rows.reshape(-1, length, rows.shape[-1]) * forget ** np.arange(length)[:, None]


@pytest.mark.parametrize("complex", [False, True])
@pytest.mark.parametrize(("size", "forget"), [(2, 0.9), (4, 1 - 2**-4), (8, 0.98)])
def test_noise_of_any_gains_seldom_passes_the_threshold_but_comes_near(size, forget, complex):
    random = np.random.default_rng(0)
    rule = source_count(Spec(size=size, forget=forget, complex=complex)).settled_rule
    rows = windows(gaussian(random, (1000 * rule.fill, size), complex), forget, rule.fill)
    rows *= 10 ** random.uniform(-1, 1, (1000, 1, size))
    rows[::4, :, 0] = 0
    assert (counts(rows, rule) > 0).mean() < 0.01
    assert (counts(rows, rule._replace(threshold=rule.threshold**0.4)) > 0).mean() > 0.01


@pytest.mark.parametrize("size", [4, 8])
@pytest.mark.parametrize("oversampling", [4, 8])
def test_oversampled_noise_is_no_source_in_the_default_window(size, oversampling):
    spec = Spec(size=size, complex=True)
    rows = scenes.snapshots(scenes.line(size), rows=512 * 400, oversampling=oversampling).rows
    assert (
        counts(windows(rows, spec.forget, 512), source_count(spec).settled_rule) > 0
    ).mean() < 0.01


@pytest.mark.parametrize(
    ("size", "sources", "gains", "count"),
    [
        (4, [(20, 10)], [1, 1, 0, 1], 1),
        (4, [(20, 10), (-30, 5)], [1.4, 0.1, 0.7, 3], 2),
        (4, [(20, 0)], 1, 1),
        (3, [(30, 30), (-30, 30)], 1, 2),
    ],
    ids=["dead", "unequal", "weak", "a channel that is uncorrelated with the others"],
)
def test_the_sources_are_counted_whatever_the_gains(size, sources, gains, count):
    spec = Spec(size=size, complex=True)
    rows = scenes.snapshots(scenes.line(size), sources, rows=512 * 20, gains=gains).rows
    assert (counts(windows(rows, spec.forget, 512), source_count(spec).settled_rule) == count).all()


SHORT_WINDOWS = [
    soaked(spec, when=k > 0, id=named(spec))
    for k, options in enumerate(
        [{}, {"algorithm": "urv"}, {"complex": True}, {"algorithm": "svd2", "rank": "auto"}]
    )
    for spec in [Spec(size=4, forget=1 - 2**-5, **options)]
]


def reports_of_sources(spec, sources, noise, length, seed):
    random = np.random.default_rng(seed)
    mixing = np.linalg.qr(gaussian(random, (4, 4), spec.complex)).Q[:sources]
    rows = 0.2 * gaussian(random, (length, sources), spec.complex) @ mixing
    rows = rows + noise * gaussian(random, (length, 4), spec.complex)
    return Model(with_rank(spec)).run(data_transfers(spec, rows, report_every=1))


@pytest.mark.parametrize("spec", SHORT_WINDOWS)
@pytest.mark.parametrize("seed", [4, *map(soaked, [1, 2, 3, 5])])
def test_a_source_without_noise_counts_once_when_the_trackers_first_error_has_faded(spec, seed):
    """That error is less than the source, and fades by λ a row until it is under the floor."""
    rule = source_count(spec).settled_rule
    faded = int(np.ceil(rule.depth / -np.log2(spec.forget)))
    ranks = reports_of_sources(spec, 1, 0, faded + 64, seed).others["rank"].data.ravel()
    assert not ranks[: rule.fill - 1].any() and ranks[rule.fill - 1 :].all()
    assert (ranks[faded:] == 1).all()


@pytest.mark.parametrize("spec", SHORT_WINDOWS)
@pytest.mark.parametrize(("sources", "noise"), [(0, 0), (0, 0.1), (1, 0.01), (2, 0.003)])
def test_a_core_counts_its_sources_once_the_window_has_filled(spec, sources, noise):
    rule = source_count(spec).settled_rule
    reports = reports_of_sources(spec, sources, noise, length=100, seed=1)
    ranks = reports.others["rank"].data.ravel()
    assert ranks.tolist() == [0] * (rule.fill - 1) + [sources] * (101 - rule.fill)
    counted = detect(*Ports(spec).decode(reports), rule).counted.sum(axis=1)
    np.testing.assert_array_equal(ranks[rule.fill :], counted[rule.fill :])


@pytest.mark.parametrize("options", [{}, {"complex": True}, {"algorithm": "svd1", "rank": 3}])
def test_the_levels_are_those_of_the_float_reference(options):
    """A level is off by a step at most, and by one more for each of the sums that it passes."""
    spec, random = Spec(size=6, **options), np.random.default_rng(0)
    rows = gaussian(random, (150, 6), spec.complex) * [1, 2, 1, 0.3, 1, 1]
    rows += 20 * gaussian(random, (150, 2), spec.complex) @ gaussian(random, (2, 6), spec.complex)
    reports = Model(spec).run(data_transfers(spec, rows / 200, report_every=150))
    (sigma,), (V,) = Ports(spec).decode(reports)
    exact, found = (
        detect(sigma, V, source_count(spec).settled_rule),
        RankModel(source_count(spec)).detect(reports.data[0], True),
    )
    assert abs(found.power - 64 * np.log2(exact.power)).max() < 2
    assert abs(found.noise - 64 * np.log2(exact.noise)).max() < 10
    assert found.counted.tolist() == exact.counted[:-1].tolist() and found.counted.sum() == 2


def test_each_stream_fills_its_own_window_after_its_own_restart():
    stage = with_rank(Spec(size=3, forget=0.9, streams=2))[RankStage]
    fill, time = stage.counting.fill, np.arange(120)
    command = np.where(time == 51, Command.RESTART, Command.DATA)
    samples = samples_on(stage.input, np.zeros((120, 3), int), command, True)
    reports = made_up_reports(stage, samples)
    reports.lanes[:] = next(lanes for lanes in reports.lanes if lanes[0, 0] > 20 * lanes[1, 0])
    filling = (time < 2 * fill - 2) | ((time % 2 == 1) & (time >= 51) & (time < 51 + 2 * fill))
    for run in (modelled, referred):
        assert (
            run(stage, samples, reports).lanes.ravel().tolist() == np.where(filling, 0, 1).tolist()
        )


def test_a_window_in_which_nothing_can_be_counted_is_refused():
    with pytest.raises(InputError, match="too short for --rank auto"):
        Model(with_rank(Spec(size=5, forget=0.5, algorithm="svd1", rank="auto")))
