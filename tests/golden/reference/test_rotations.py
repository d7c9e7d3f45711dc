import numpy as np
import pytest
from svdtrack.golden.reference.rotations import Angles, MuAngles, TableAngles, givens

ANGLES = np.concatenate([np.linspace(0.01, np.pi / 2 - 0.01, 500), np.geomspace(1e-9, 0.01, 200)])
PLAIN = 2 * np.arctan(2.0 ** -np.arange(40))
BELOW_45 = np.array([np.arctan(3 / 4), *PLAIN[2:]])


@pytest.mark.parametrize(
    ("mirrored", "offered"), [(False, PLAIN), (True, np.append(BELOW_45, np.pi / 2 - BELOW_45))]
)
def test_one_mu_rotation_is_the_nearest_of_all(mirrored, offered):
    nearest = offered[abs(offered - ANGLES[:, None]).argmin(axis=1)]
    for sign in (1, -1):
        found = [MuAngles(1, mirrored).nearest(sign * angle) for angle in ANGLES]
        np.testing.assert_allclose(found, sign * nearest, rtol=1e-12)


@pytest.mark.parametrize("levels", [1, 2, 3, 4])
def test_each_level_leaves_at_most_goetzes_share(levels):
    for angle in ANGLES:
        x, y = np.cos(angle), np.sin(angle)
        assert abs(givens(x, y, MuAngles(levels))[1] @ (x, y)) <= 3.0**-levels * y * (1 + 1e-9)
        halved = MuAngles(levels, mirrored=False).half(angle)
        assert abs(np.sin(angle - 2 * halved)) <= 0.42**levels * y


def test_the_table_leaves_up_to_half_of_an_eighth_of_an_octave():
    pairs = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])
    left = max(abs(givens(x, y, TableAngles())[1] @ (x, y)) / y for x, y in pairs)
    assert 2 ** (1 / 32) - 1 < left <= 2 ** (1 / 16) - 1


@pytest.mark.parametrize("pair", [(3.0, -4.0), (-1 + 2j, 3j), (0.0, -2.0), (-2.0, 0.0), (0j, 0j)])
def test_givens_is_unitary_and_annihilates_when_exact(pair):
    for angles in (MuAngles(2), TableAngles(), Angles()):
        G = givens(*pair, angles)
        np.testing.assert_allclose(G @ G.conj().T, np.eye(2), atol=1e-15)
    np.testing.assert_allclose(abs(G @ pair), [np.linalg.norm(pair), 0], atol=1e-14)
