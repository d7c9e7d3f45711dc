from functools import partial

import numpy as np
import pytest
from scipy.io import loadmat, wavfile
from scipy.signal import lfilter
from support import recording
from svdtrack.golden import InputError
from svdtrack.sim.accuracy import exact_svd
from svdtrack.sim.estimators import direction, frequency, poles, tls
from svdtrack.sim.signals import windows

METHODS = ["music", "root-music"]
TIME = np.arange(100)


def basis(vectors):
    return exact_svd(vectors, 1, [len(vectors)]).V[0]


def steering(degrees, size, spacing):
    return np.exp(-2j * np.pi * spacing * np.outer(range(size), np.sin(np.radians(degrees))))


def test_real_tones_and_an_offset():
    V = basis(windows(1 + np.sin(2 * np.pi * 0.31 * TIME) + np.cos(2 * np.pi * 0.07 * TIME), 8))
    np.testing.assert_allclose(frequency(V, 5), [0, 0.07, 0.31], atol=1e-12)


def test_complex_tones_keep_their_sign():
    V = basis(windows(np.exp(2j * np.pi * np.outer(TIME, [0.2, -0.35])).sum(axis=1), 5))
    np.testing.assert_allclose(frequency(V, 2), [-0.35, 0.2], atol=1e-12)


def test_a_tone_on_two_channels():
    V = basis(windows(np.sin(2 * np.pi * 0.11 * TIME[:, None] + [0, 1]), 3))
    np.testing.assert_allclose(frequency(V, 2, channels=2), [0.11], atol=1e-12)


def test_poles_of_a_driven_system():
    expected = [0.9 * np.exp(-0.5j), 0.4, 0.9 * np.exp(0.5j)]
    u = np.random.default_rng(0).standard_normal(200)
    y = lfilter([0, 1, 0.3], np.poly(expected), u)
    V = basis(windows(np.column_stack([u, y]), 5))
    np.testing.assert_allclose(poles(V, 8, channels=2, inputs=1), expected, atol=1e-10)


@pytest.mark.parametrize("spacing", [0.3, 0.5])
@pytest.mark.parametrize("method", METHODS)
def test_directions_of_many_reports_from_bases_that_are_not_orthonormal(method, spacing):
    degrees = np.linspace([-60, -10, 25], [-30, 5, 50], 300)
    V = np.array([steering(row, 7, spacing) for row in degrees])
    np.testing.assert_allclose(direction(V, 3, spacing=spacing, method=method), degrees, atol=0.01)


@pytest.mark.parametrize("method", METHODS)
def test_a_source_that_is_not_there_is_nan(method):
    assert np.isnan(direction(np.eye(4, dtype=complex), 1, spacing=0.5, method=method)).all()
    assert np.isnan(direction(steering([80], 4, 0.5), 1, spacing=0.25, method=method)).all()


@pytest.mark.parametrize("unit", [1, 1j])
def test_tls_finds_the_coefficients(unit):
    a, b = np.random.default_rng(0).standard_normal((2, 50, 3))
    A, x = a + unit * b, np.array([2, -0.5 * unit, 1])
    np.testing.assert_allclose(tls(basis(np.column_stack([A, A @ x]))), x, atol=1e-12)


def test_tls_at_a_lower_rank_has_least_norm_and_without_a_solution_is_nan():
    np.testing.assert_allclose(tls(basis(np.outer(TIME, [1.0, 1, 4])), 1), [2, 2])
    assert np.isnan(tls(np.eye(3)[::-1])).all()


@pytest.mark.parametrize("estimator", [frequency, poles, partial(direction, spacing=0.5), tls])
def test_no_reports_give_no_rows(estimator):
    assert len(estimator(np.zeros((0, 4, 4), complex), 2)) == 0


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda V: frequency(V, 0), "--rank 0 .* from 1 to 5"),
        (lambda V: tls(V, 6), "--rank 6 .* from 1 to 5"),
        (lambda V: frequency(V * np.nan, 2), "not a finite matrix"),
        (lambda V: tls(V[0]), "not a finite matrix"),
        (lambda V: poles(V, 2, channels=4), "divides 6"),
        (lambda V: poles(V, 2, channels=6), "--window"),
        (lambda V: poles(V, 2, channels=2, inputs=2), "give 0 to 1"),
        (lambda V: poles(V, 3, channels=2, inputs=1), "give 4 to 5"),
        (lambda V: direction(V, 1), "complex"),
        (lambda V: direction(V + 0j, 1, spacing=0), "--spacing"),
        (lambda V: direction(V + 0j, 1, spacing=0.5, method="capon"), "root-music"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call(np.eye(6))


def test_the_mains_recording():
    rate, samples = wavfile.read(recording("enf_whu_001_ref.wav"))
    V = basis(windows(samples[500:3000].astype(float), 8))
    assert frequency(V, 2)[0] * rate == pytest.approx(50.037, abs=0.02)


def test_the_antenna_capture():
    stored = loadmat(recording("client_x1_for_az.mat"))
    frames = [x for name, x in stored.items() if name.startswith("output_samples_frame_")]
    V = basis(np.concatenate(frames).swapaxes(1, 2).reshape(-1, 4))
    for method in METHODS:
        assert direction(V, 1, spacing=0.94, method=method)[0] == pytest.approx(-11.3, abs=0.05)
