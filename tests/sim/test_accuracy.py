from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import subspace_angles
from support import recording
from svdtrack.golden import InputError, Spec
from svdtrack.sim.accuracy import (
    BAR,
    Accuracy,
    History,
    accuracy_bar,
    exact_svd,
    subspace_distance,
    track_float,
    track_golden,
)


def gaussian(*shape):
    real, imaginary = np.random.default_rng(0).standard_normal((2, *shape))
    return real + 1j * imaginary


@pytest.mark.parametrize("index", [None, [0, 7, 7, 20]])
def test_exact_svd_is_that_of_the_weighted_conjugate_rows(index):
    x = gaussian(20, 3)
    for count, sigma, V in zip(index or range(1, 21), *exact_svd(x, 0.9, index), strict=True):
        A = 0.9 ** np.arange(count)[::-1, None] * x[:count].conj()
        np.testing.assert_allclose(V * sigma**2 @ V.conj().T, A.conj().T @ A, atol=1e-12)


def test_subspace_distance_is_the_norm_of_the_tangents():
    A, B = gaussian(2, 5, 7, 3)
    expected = [np.linalg.norm(np.tan(subspace_angles(a, b))) for a, b in zip(A, B, strict=True)]
    np.testing.assert_allclose(subspace_distance(A, B), expected, rtol=1e-9)
    x, y = np.eye(2).reshape(2, 2, 1)
    assert subspace_distance(x, x + 1e-12 * y) == pytest.approx(1e-12, rel=1e-9, abs=0)
    assert subspace_distance(x, y) == np.inf


def test_the_bar_forgives_a_fixed_lag_and_sees_an_error_in_sigma():
    def late_and_large(spec, vectors):
        sigma, V = (np.roll(part, 3, axis=0) for part in exact_svd(vectors, spec.forget))
        return History(1.04 * sigma, V)

    found = accuracy_bar(Spec(), gaussian(700, 8).real, track=late_and_large)
    assert (found.example_3, found.ecg_subspace) == pytest.approx((1, 0), abs=1e-12)
    assert found.ecg_sigma == pytest.approx(0.04)
    assert found.misses() == ["ecg_sigma"]


def test_misses_knows_which_way_each_figure_counts():
    assert BAR.misses() == []
    assert replace(BAR, example_3=0.89, tone_10db=1.0).misses() == ["example_3"]
    assert Accuracy(np.nan, 1.3, 1.0).misses() == ["tone_10db", "tone_40db"]


def test_one_mu_rotation_misses_the_bar_where_exact_ones_meet_it():
    ecg = np.loadtxt(recording("foetal_ecg.dat"))[:, 1:]
    exact = accuracy_bar(Spec(rotation="cordic", pivot="sum-difference"), ecg, track=track_float)
    coarse = accuracy_bar(Spec(levels=1, pivot="sum-difference"), ecg, track=track_float)
    assert exact.misses() == []
    assert "ecg_subspace" in coarse.misses()


def test_the_golden_track_reports_in_the_units_of_its_input():
    x, spec = gaussian(30, 3).real, Spec(size=3)
    small, large = track_golden(spec, x / 1024), track_golden(spec, x * 1024)
    assert small.sigma[-1].all()
    np.testing.assert_array_equal(small.sigma * 2**20, large.sigma)


def test_an_ecg_with_its_time_column_is_refused():
    with pytest.raises(InputError, match="without the time column"):
        accuracy_bar(Spec(), np.ones((2500, 9)))
