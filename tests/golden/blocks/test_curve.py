"""The reciprocal and the root against NumPy."""

import numpy as np
import pytest
from svdtrack.golden.blocks.curve import Reciprocal, ScaleRoot

FRACTIONS = [12, 16, 17, 24]


def every_input(lowest, one):
    return np.arange(lowest, 2 * one, 1 if one < 2**20 else 61)


@pytest.mark.parametrize("fraction", FRACTIONS)
def test_the_reciprocal_is_within_a_step_and_exact_at_no_rotation(fraction):
    one = 1 << fraction
    x = every_input(0, one)
    (y,) = Reciprocal(fraction)(x)
    assert abs(y - one**2 / (one + x)).max() < 1
    assert y[0] == y.max() == one


@pytest.mark.parametrize("fraction", FRACTIONS)
def test_the_root_is_within_a_step_and_exact_at_one(fraction):
    one = 1 << fraction
    x = every_input(one // 2, one)
    assert abs(ScaleRoot(fraction)(x)[0] - np.sqrt(one * x)).max() < 1
    assert ScaleRoot(fraction)(one) == (one,)
