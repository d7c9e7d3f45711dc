import numpy as np
import pytest
from scipy.linalg import subspace_angles
from svdtrack.golden import Spec
from svdtrack.sim.accuracy import (
    exact_svd,
    subspace_distance,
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


def test_the_golden_track_reports_in_the_units_of_its_input():
    x, spec = gaussian(30, 3).real, Spec(size=3)
    small, large = track_golden(spec, x / 1024), track_golden(spec, x * 1024)
    assert small.sigma[-1].all()
    np.testing.assert_array_equal(small.sigma * 2**20, large.sigma)
