"""The fixed-point models against LAPACK."""

import os
from functools import cache

import numpy as np
import pytest
from scipy.linalg import eigh
from support import data_transfers, named, recording, soaked
from svdtrack.golden import Model, Ports, Spec
from svdtrack.sim import signals
from svdtrack.sim.accuracy import exact_svd, subspace_distance, track_golden
from svdtrack.sim.bar import accuracy_bar


def core(soak=False, **options):
    return soaked(options, when=soak, id=named(Spec(**options)))


MEET_THE_BAR = [
    core(),
    core(algorithm="urv", rotation="table"),
    core(soak=True, rotation="cordic"),
    core(soak=True, rotation="gentleman"),
    core(soak=True, rotation="mu", multipliers=False),
    core(soak=True, basis="angles"),
]
COMPLEX = [core(algorithm="svd", complex=True), core(algorithm="urv", complex=True)]
QUOTIENT = [core(algorithm="qurv"), core(soak=True, algorithm="qurv", complex=True)]


@cache
def measured(spec):
    if not os.environ.get("SVDTRACK_RECORDINGS"):
        return accuracy_bar(spec)
    return accuracy_bar(spec, np.loadtxt(recording("foetal_ecg.dat"))[:, 1:])


@pytest.mark.parametrize("options", MEET_THE_BAR)
def test_the_bar_on_made_signals(options):
    accuracy = measured(Spec(**options))
    assert not [name for name in accuracy.misses() if not name.startswith("ecg")], accuracy


@pytest.mark.parametrize("options", MEET_THE_BAR)
def test_the_bar_on_the_ecg(options):
    recording("foetal_ecg.dat")
    accuracy = measured(Spec(**options))
    assert accuracy.ecg_subspace and accuracy.ecg_sigma
    assert not [name for name in accuracy.misses() if name.startswith("ecg")], accuracy


@pytest.mark.parametrize("seed", range(3))
def test_rows_and_then_refine_transfers_give_a_batch_svd(seed):
    spec = Spec(forget=1, rows=32, levels=4)
    A = np.random.default_rng(seed).uniform(-1, 1, (32, 8))
    sigma, _ = Ports(spec).decode(Model(spec).run(data_transfers(spec, A, refine=16)))
    expected = np.linalg.svdvals(A)
    np.testing.assert_allclose(sigma[-1], expected, rtol=0, atol=1e-3 * expected[0])


@pytest.mark.parametrize("snr_db", [15, 40])
@pytest.mark.parametrize("options", COMPLEX)
def test_four_plane_waves(options, snr_db):
    spec = Spec(size=10, forget=np.sqrt(0.975), **options)
    x, steering = signals.plane_waves(1000, 10, [0, 0.25, 1.0, 1.25], snr_db=snr_db)
    tracked, exact = (
        subspace_distance(V[200:, :, :4], steering).mean()
        for _, V in (track_golden(spec, x), exact_svd(x, spec.forget))
    )
    assert tracked <= 1.1 * exact


@pytest.mark.parametrize("options", QUOTIENT)
def test_two_sources_in_coloured_noise(options):
    spec = Spec(size=6, forget=1 - 2**-7, **options)
    x = signals.sources_in_coloured_noise(1000, complex=spec.complex).samples
    V, distances = track_golden(spec, x).V, []
    for k in range(400, len(x), 10):
        weighted = spec.forget ** np.arange(k, -1, -1)[:, None] * x[: k + 1]
        data, noise = (half.T @ half.conj() for half in np.hsplit(weighted, 2))
        distances.append(subspace_distance(V[k, :, :2], noise @ eigh(data, noise)[1][:, -2:]))
    assert np.median(distances) <= 0.05
