"""The two-matrix decompositions against `scipy.linalg.eigh` on the two covariances."""

import numpy as np
import pytest
from scipy.linalg import eigh
from svdtrack.golden.reference import batch
from svdtrack.golden.reference.quotient import QuotientUpdating, qr_type, two_sided
from svdtrack.golden.reference.rotations import Angles
from svdtrack.sim.accuracy import history


def pair(size, complex):
    """Each quotient singular value is about half the one before."""
    real, imaginary = np.random.default_rng(size).standard_normal((2, 3, 80, size))
    A, B, mixing = real + 1j * imaginary if complex else real
    return A * 0.5 ** np.arange(size) @ mixing[:size], B @ mixing[:size]


def assert_is_qsvd(report, A, B):
    sigma, V = report
    noise = B.conj().T @ B
    values, X = eigh(A.conj().T @ A, noise)
    expected = noise @ X[:, ::-1]
    cosines = abs(np.sum(expected.conj() * V, axis=0)) / np.linalg.norm(expected, axis=0)
    # The covariances square the condition number, which leaves the judge half the digits.
    np.testing.assert_allclose(sigma, np.sqrt(values[::-1]), rtol=1e-8)
    np.testing.assert_allclose(cosines, 1, atol=1e-8)


@pytest.mark.parametrize("complex", [False, True])
@pytest.mark.parametrize("size", [2, 4, 5])
@pytest.mark.parametrize(("form", "sweeps"), [(batch.qsvd, 5), (batch.qurv, 40)])
def test_batch_forms(form, sweeps, size, complex):
    A, B = pair(size, complex)
    assert_is_qsvd(form(A, B, sweeps).report(), A, B)


@pytest.mark.parametrize("complex", [False, True])
@pytest.mark.parametrize("size", [4, 5])
@pytest.mark.parametrize("rule", [qr_type, two_sided])
def test_updating_and_then_refining(rule, size, complex):
    A, B = pair(size, complex)
    state = QuotientUpdating(size, 0.98, rule, Angles(), complex=complex)
    history(state, np.hstack([A, B]).conj())
    for _ in range(40 * size):
        state.refine()
    weights = 0.98 ** np.arange(len(A))[::-1, None]
    assert_is_qsvd(state.report(), weights * A, weights * B)


@pytest.mark.parametrize("form", [batch.qsvd, batch.qurv])
def test_singular_noise_gives_one_unbounded_value(form):
    A, B = pair(4, False)
    B[:, 2] = 0
    sigma, V = form(A, B, 40).report()
    inverse_squares = eigh(B.T @ B, A.T @ A, eigvals_only=True)
    np.testing.assert_allclose(sigma**-2.0, inverse_squares, rtol=1e-8, atol=1e-8)
    assert np.isfinite(V).all()


def test_zero_matrices_report_zeros_and_unit_vectors():
    sigma, V = history(QuotientUpdating(3, 0.9, qr_type, Angles()), np.zeros((4, 6)))
    assert not sigma.any()
    np.testing.assert_allclose(np.linalg.norm(V, axis=1), 1)
