import numpy as np
import pytest
import scipy.linalg
from support import soaked
from svdtrack.cli import main
from svdtrack.golden import InputError, Spec
from svdtrack.sim import Recording, signals, simulate
from svdtrack.sim.accuracy import exact_svd, subspace_distance
from svdtrack.sim.run_options import RunOptions
from svdtrack.sim.signals import windows
from svdtrack.sim.simulation import Simulation
from svdtrack.sim.vectors import Vectors

SAMPLES = np.random.default_rng(0).standard_normal((300, 3)) @ [[9, 1, 2], [0, 3, 1], [0, 0, 1]]
BATCH = {"forget": 1, "rotation": "cordic"}


@pytest.mark.parametrize("unit", [1e-200, 1, 1e200])
def test_sigma_comes_back_in_the_recordings_units(unit):
    result = simulate(SAMPLES * unit, BATCH, engine="float", refine=12, report_every=300)
    assert result.spec.rows == 300
    _, sigma, Vh = np.linalg.svd(SAMPLES)
    np.testing.assert_allclose(result.sigma[-1] / unit, sigma, 1e-12)
    np.testing.assert_allclose(abs(Vh @ result.V[-1]), np.eye(3), atol=1e-9)


def test_the_golden_engine_scales_alike_and_does_not_overflow():
    result = simulate(SAMPLES, {"forget": 1, "levels": 4}, refine=12, report_every=300)
    sigma = np.linalg.svd(SAMPLES).S
    np.testing.assert_allclose(result.sigma[-1], sigma, atol=1e-3 * sigma[0])
    assert not result.overflow.any()


@pytest.mark.parametrize(
    ("options", "index"),
    [
        ({"report_every": 100}, [100, 200, 300]),
        ({"report_every": 130}, [130, 260, 300]),
        ({"report_every": 10**30}, [300]),
        ({"report_every": 150, "refine": 300}, [150, 300, 300]),
        ({"report_every": 200, "window": 2}, [200, 299]),
        ({"limit": 3, "window": 2}, [1, 2, 3]),
    ],
)
def test_when_reports_are_taken(options, index):
    result = simulate(SAMPLES, engine="float", **options)
    assert result.index.tolist() == index
    size = 3 * options.get("window", 1)
    assert result.sigma.shape == (len(index), size)
    assert result.V.shape == (len(index), size, size)
    assert result.overflow.shape == (len(index),)


def test_windows_run_across_blocks():
    samples = np.random.default_rng(1).standard_normal((9000, 2)) + 5
    vectors = Vectors(Recording(samples), window=4, limit=8500, remove_mean=True)
    centred = samples[:8503] - samples[:8503].mean(axis=0)
    expected = windows(centred / abs(centred).max(), 4)
    np.testing.assert_allclose(np.concatenate(list(vectors.blocks(300))), expected, atol=1e-12)


def test_a_complex_vector_enters_as_its_conjugate_row():
    samples, steering = signals.plane_waves(200, 3, [1.0], snr_db=60)
    for engine in ("float", "golden"):
        result = simulate(samples, engine=engine, refine=6, report_every=200)
        assert result.spec.complex
        # The conjugate of the steering vector is nearly orthogonal to it.
        assert subspace_distance(result.V[-1, :, :1], steering) < 0.01


def test_data_and_noise_keep_their_own_units():
    data, noise = np.split(signals.sources_in_coloured_noise(200, 3, 1).samples, 2, axis=1)
    noise = np.vstack([noise, 1e6 * noise]) / 50
    options = {"algorithm": "qurv", **BATCH}
    run = {"engine": "float", "refine": 100, "report_every": 1000, "rank": 1}
    comparison = (result := simulate(data, options, noise=noise, **run)).comparison
    squares = scipy.linalg.eigvalsh(data.T @ data, noise[:200].T @ noise[:200])
    assert result.sigma[-1, 0] == pytest.approx(squares[-1] ** 0.5, 1e-6)
    np.testing.assert_allclose(comparison.sigma[-1], squares[::-1] ** 0.5, 1e-10)
    assert comparison.distance[-1] < 1e-6
    with pytest.raises(InputError, match="--limit 150"):
        simulate(data, options, noise=noise[:150])


@pytest.mark.parametrize("engine", ["float", "golden", soaked("amaranth")])
def test_the_tap_is_the_reports_vector(engine):
    result = simulate(SAMPLES[:12], {"tap": 2}, engine=engine)
    np.testing.assert_array_equal(result.arrays()["tap"][4:], result.V[4:, :, 2])


def test_silence():
    assert not simulate(np.zeros((20, 2))).sigma.any()


def test_the_comparison_is_with_lapack_on_the_weighted_rows():
    samples = np.tile(SAMPLES, (15, 1))
    result = simulate(samples, {"forget": 0.99}, engine="float", report_every=500)
    comparison = result.comparison
    exact = exact_svd(samples, 0.99, comparison.index - comparison.lag)
    np.testing.assert_allclose(comparison.sigma, exact.sigma, 1e-10)
    worst = abs(result.sigma[-1] / exact.sigma[-1] - 1).max()
    assert comparison.sigma_error[-1] == pytest.approx(worst)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"samples": SAMPLES[:, 0]}, "give --window N"),
        ({"samples": SAMPLES[:, 0], "spec": Spec()}, "give --window 8"),
        ({"spec": Spec(size=2)}, "--size is 2, but the array gives 3 channels"),
        ({"samples": SAMPLES * 1j, "spec": Spec(size=3)}, "give --complex"),
        ({"samples": SAMPLES[:4], "window": 5}, "--window 5 is longer"),
        ({"window": 30}, "90 values"),
        ({"limit": 0}, "--limit 0"),
        ({"refine": -1}, "--refine -1"),
        ({"report_every": 1.5}, "--report-every 1.5"),
        ({"engine": "spice"}, "--engine 'spice'"),
        ({"vcd": "wave.vcd"}, "--vcd"),
        ({"noise": SAMPLES}, "--noise is for"),
        ({"spec": {"algorithm": "qurv"}}, "give --noise"),
        ({"samples": np.ones(10**5), "window": 64, "report_every": 1}, "give --report-every 2"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        simulate(**{"samples": SAMPLES, **arguments})


def test_a_long_run_takes_the_c_model_and_goes_on_without_a_compiler(tmp_path, monkeypatch, capsys):
    np.save(path := tmp_path / "x.npy", np.tile(SAMPLES[:, :2], (2, 1)))

    def run(*more):
        assert main(["simulate", str(path), "--algorithm", "urv", *more]) == 0
        printed = capsys.readouterr()
        return *printed.out.split("\n", 1), printed.err

    assert "--engine golden" in run("--limit", "50")[0]
    heading, summary, notes = run()
    assert "--engine compiled" in heading and not notes
    monkeypatch.setenv("PATH", str(tmp_path))
    heading, slow_summary, notes = run()
    assert "--engine golden" in heading and "no C compiler" in notes
    assert slow_summary == summary


def test_behind_an_integrator_the_steps_decide_the_engine():
    samples, core = np.tile(SAMPLES[:, :2], (80, 1)), {"algorithm": "urv", "integrate": 400}
    assert Simulation(samples, core, RunOptions(limit=3000)).fastest_engine() == "golden"
    assert Simulation(samples, core, RunOptions()).fastest_engine() == "compiled"


def test_a_run_reads_the_recording_for_its_levels_and_then_once(monkeypatch):
    recording, passes = Recording(SAMPLES), []
    blocks = recording.blocks
    monkeypatch.setattr(recording, "blocks", lambda: passes.append(1) or blocks())
    simulate(recording, engine="float")
    assert len(passes) == 2
