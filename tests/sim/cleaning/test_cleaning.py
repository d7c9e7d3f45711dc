"""Whole runs of cores that clean their samples, against theory and LAPACK."""

import numpy as np
import pytest
import scenes
from alone import gaussian
from applying import JAMMER, SIGNAL, jammed
from support import recording, soaked
from svdtrack.golden import InputError, weights_age, weights_interval
from svdtrack.sim import Recording, simulate
from svdtrack.sim.accuracy import exact_svd
from svdtrack.sim.plots.output import beam_pattern

PACES = [({}, 8000), soaked({"integrate": 2048, "forget": 1 - 2**-4}, 60 * 2048)]


@pytest.mark.parametrize(("options", "count"), PACES, ids=str)
@pytest.mark.parametrize("level", [30, 50, 60])
def test_null_leaves_the_noise_of_three_channels(level, options, count):
    result = simulate(
        jammed(count, level), {"apply": "null", "spacing": 0.5, **options}, report_every=count
    )
    assert 0.95 < (abs(result.output[count // 2 :]) ** 2).sum(axis=1).mean() / 3 <= 1.1
    assert result.cleaning.removed_db == pytest.approx(level + 10 * np.log10(4 / 3), abs=0.5)
    degrees, gains = beam_pattern(result)
    assert degrees[gains.argmin()] == pytest.approx(-25, abs=0.2)


def test_null_passes_noise_bit_for_bit():
    x = np.rint(300 * jammed(8000, None))
    result = simulate(x, {"apply": "null"}, full_scale=32768, report_every=8000)
    assert (result.output == x).all()


@pytest.mark.parametrize(("options", "count"), PACES, ids=str)
def test_mvdr_is_within_a_decibel_of_the_best(options, count):
    rest, settled = jammed(count, 40), slice(count // 2, None)
    wanted = gaussian(np.random.default_rng(1), count, True)
    core = {"apply": "mvdr", "steer": 10, "spacing": 0.5, **options}
    y = simulate(rest + np.outer(wanted, SIGNAL), core, report_every=count).output[settled, 0]
    best = np.vdot(
        SIGNAL, np.linalg.solve(np.eye(4) + 1e4 * np.outer(JAMMER, JAMMER.conj()), SIGNAL)
    )
    # The gain towards the signal is 1, so all else in y is interference and noise.
    assert abs(10 * np.log10(np.mean(abs(y - wanted[settled]) ** 2) * best.real)) < 1


@pytest.mark.parametrize(
    "options",
    [
        {"levels": 4},
        soaked({"complex": True, "rotation": "cordic"}),
        soaked({"complex": True, "rotation": "cordic", "integrate": 1 << 15, "parallel": 2}),
    ],
    ids=str,
)
@pytest.mark.parametrize("engine", ["compiled", "float"])
def test_a_second_pass_gives_the_left_singular_vectors(options, engine):
    for seed in range(10 if engine == "compiled" else 1):
        x = gaussian(np.random.default_rng(seed), (32, 8), "complex" in options)
        result = simulate(x, {"forget": 1, **options}, left=True, engine=engine)
        (sigma,), (V,), U = result.sigma, result.V, result.U
        assert np.linalg.norm(x.conj() - U * sigma @ V.conj().T, 2) < 3e-3 * sigma[0]
        assert np.linalg.norm(U.conj().T @ U - np.eye(8), 2) < 1e-2


def test_null_takes_the_mothers_heartbeat_out_of_the_ecg():
    x = Recording(recording("foetal_ecg.dat")).read()
    result = simulate(x, {"apply": "null", "rank": 3})
    spec, expected = result.spec, x.copy()
    age, interval = weights_age(spec), weights_interval(spec)
    reports = range(interval, len(x) - age, interval)
    for k, V in zip(reports, exact_svd(x, spec.forget, [k + 1 for k in reports]).V, strict=True):
        rows = expected[k + age :][:interval]
        rows -= rows @ V[:, :3] @ V[:, :3].T
    y, expected = result.output[age + interval :], expected[age + interval :]
    assert np.linalg.norm(y - expected) < 0.1 * np.linalg.norm(expected)
    assert result.cleaning.removed_db > 20


@pytest.mark.parametrize("mode", ["project", soaked("whiten")])
def test_two_equal_sources_do_not_click(mode):
    """They take turns, so their vectors stay put while their singular values cross."""
    time = np.arange(6000)[:, None]
    sources = (time % 2 == [0, 1]) * (1 + 0.05 * np.sin(time / [150, -150]))
    x = sources @ [[1, 1, 1, 1], [1, 1j, -1, -1j]] + 1e-4 * jammed(6000, None)
    result = simulate(x, {"apply": mode, "rank": 2}, report_every=16)
    first = abs(result.V[100:, :, 0].sum(axis=1)) > 2**0.5
    assert np.count_nonzero(np.diff(first)) >= 4
    y = result.output[1600::2, :2]
    assert abs(np.diff(y, axis=0)).max() < 0.05 * abs(y).max()


@pytest.mark.parametrize(
    "core",
    [
        soaked({"apply": "null", "rank": 1}),
        {"apply": "mvdr", "steer": 10, "spacing": 0.5, "streams": 2},
    ],
    ids=str,
)
def test_y_is_the_float_engines_whichever_reports_are_kept(core):
    x, core = jammed(150, 20), {"forget": 0.95, "rotation": "cordic", "algorithm": "urv", **core}
    exact, *runs = (
        simulate(x, core, engine=engine, report_every=every)
        for engine, every in (("float", None), ("golden", 7), ("golden", 1000))
    )
    streams = runs[0].spec.stream_count
    assert [len(run.sigma) for run in runs] == [len(runs[0].index), streams]
    assert runs[0].index[0] == 7 and (runs[0].sigma[-1] == runs[1].sigma[-1]).all()
    assert (runs[0].output == runs[1].output).all()
    # The float tracker has no rows in flight. That changes y by a fraction of the noise.
    assert (runs[0].output - exact.output)[48 * streams :].std() < 0.25


def test_a_spectrum_stays_with_its_report_among_those_for_the_weights():
    x = jammed(600, 30)
    x[250:] = x[250:].conj()
    core = {
        "apply": "null",
        "rank": 1,
        "spectrum": 36,
        "spacing": 0.5,
        "forget": 0.9,
        "algorithm": "urv",
    }
    result = simulate(x, core, report_every=200, engine="golden")
    assert result.peaks[:, 0] == pytest.approx([-25, 25, 25], abs=2)


@pytest.mark.parametrize(
    ("core", "refine", "remedy"),
    [
        ({"levels": 4}, 0, "give --rotation cordic"),
        ({"rotation": "cordic"}, 1, "give --refine 24"),
        ({"rotation": "cordic"}, 0, None),
    ],
    ids=str,
)
def test_a_u_that_is_not_orthonormal_gets_a_warning(core, refine, remedy):
    """The singular values span a factor of 76, by which U magnifies the error of V."""
    x = jammed(12, 30).real
    result = simulate(x, {"forget": 1, **core}, left=True, refine=refine, engine="golden")
    warnings = [text for text in result.warnings if "from orthonormal" in text]
    assert bool(warnings) == (np.linalg.norm(result.U.T @ result.U - np.eye(4), 2) > 0.02)
    assert [remedy in text for text in warnings] == [True] * bool(remedy)


@pytest.mark.parametrize(
    ("core", "count"),
    [({"integrate": 2048}, 40_000), ({"forget": 1}, 400), ({"forget": 1 - 2**-14}, 1000)],
    ids=str,
)
def test_null_does_not_wait_for_a_long_window_to_fill(core, count):
    result = simulate(jammed(count, 30), {"apply": "null", **core}, engine="float")
    assert result.cleaning.removed_db > 30 and "settle" not in str(result.warnings)


@pytest.mark.parametrize(("remedy", "count"), [({"rank": 1}, 400), ({}, 1400)], ids=str)
def test_a_run_that_ends_before_its_weights_settle_gets_advice_that_helps(remedy, count):
    core = {"apply": "null", "streams": 2, "algorithm": "urv"}
    short = simulate(jammed(400, 30), core, engine="float")
    assert "all of y may be wrong; give --rank R, or a longer recording" in str(short.warnings)
    mended = simulate(jammed(count, 30), core | remedy, engine="float")
    assert abs(short.cleaning.removed_db) < 0.01 < 30 < mended.cleaning.removed_db
    assert "settle" not in str(mended.warnings)


def test_a_wanted_signal_that_is_taken_for_a_jammer_gets_advice_that_helps():
    x, (*_, wave) = scenes.snapshots(scenes.line(3), [(-40, 40), (15, 10)], rows=800)
    runs = [simulate(x, {"apply": "null", **rank}, engine="float") for rank in ({}, {"rank": 1})]
    assert "give --rank R" in str(runs[0].warnings) and runs[1].warnings == []
    lost, kept = (np.linalg.norm(wave[400:].conj() @ run.output[400:]) for run in runs)
    assert kept > 10 * lost


def test_a_saturated_y_gets_a_warning():
    x = jammed(200, None)[:, :2].real * np.where(np.arange(200) < 150, 1, 3000)[:, None]
    result = simulate(x, {"apply": "whiten", "forget": 0.9}, engine="golden")
    assert any("y is saturated" in text for text in result.warnings)


@pytest.mark.parametrize(
    ("core", "cause"),
    [
        ({}, "give --forget 1"),
        ({"forget": 1, "apply": "null"}, "needs --apply whiten"),
        ({"forget": 1, "streams": 2}, "not built with --streams"),
        ({"forget": 1, "fft": 16}, "not built with --streams or --fft"),
    ],
    ids=str,
)
def test_left_is_refused_where_there_is_no_batch(core, cause):
    with pytest.raises(InputError, match=cause):
        simulate(jammed(8, 0), core, left=True)
