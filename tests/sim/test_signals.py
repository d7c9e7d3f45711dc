import numpy as np
import pytest
from scipy.linalg import eigh
from svdtrack.sim import signals
from svdtrack.sim.accuracy import subspace_distance

COUNT = 20_000
# Four standard deviations of a power that is estimated from COUNT samples.
SCATTER = 4 * np.sqrt(2 / COUNT)


def test_windows_hold_the_oldest_sample_first_with_its_channels_together():
    assert signals.windows(np.arange(4.0), 3).tolist() == [[0, 1, 2], [1, 2, 3]]
    two = signals.windows(np.arange(6.0).reshape(3, 2), 2)
    assert two.tolist() == [[0, 1, 2, 3], [2, 3, 4, 5]]


@pytest.mark.parametrize(
    "make", [signals.tone, signals.frequency_jump, signals.frequency_modulation]
)
def test_tones_have_their_frequency_and_their_noise(make):
    samples, truth = make(COUNT, snr_db=20)
    clean = np.sin(2 * np.pi * np.cumsum(truth))
    assert np.var(clean) / np.var(samples - clean) == pytest.approx(100, rel=SCATTER)
    assert np.array_equal(samples, make(COUNT, snr_db=20).samples)
    assert not np.array_equal(samples, make(COUNT, snr_db=20, seed=1).samples)


def test_the_drifting_system_obeys_its_equation():
    samples, pole = signals.drifting_system(1001)
    u, y = samples.T
    np.testing.assert_allclose(y[1:], (pole * y + u)[:-1])
    np.testing.assert_allclose(pole[[0, 500, 1000]], [0.8, 0, -0.8], atol=1e-15)


def test_plane_waves_have_the_singular_values_that_champagne_prints():
    samples, _ = signals.plane_waves(COUNT, 10, [0, 0.25, 1.0, 1.25], snr_db=15)
    sigma = np.linalg.svdvals(samples) / np.sqrt(COUNT) * 10 ** (15 / 20)
    np.testing.assert_allclose(sigma[:5], [25.46, 21.70, 10.63, 6.16, 1], rtol=SCATTER)


@pytest.mark.parametrize("complex", [False, True])
def test_coloured_noise_hides_the_sources_from_a_plain_svd(complex):
    samples, truth = signals.sources_in_coloured_noise(COUNT, complex=complex)
    data, noise = (x.T @ x.conj() for x in np.hsplit(samples, 2))
    assert np.sqrt(np.linalg.cond(noise)) == pytest.approx(10, rel=SCATTER)
    assert subspace_distance(noise @ eigh(data, noise)[1][:, -2:], truth) < SCATTER
    assert subspace_distance(eigh(data)[1][:, -2:], truth) > 10 * SCATTER
