"""What `integrate` does to the defaults of the other options."""

import numpy as np
from scenes import line, snapshots
from svdtrack.golden import Spec
from svdtrack.sim import simulate


def test_the_default_window_is_some_steps_long():
    assert Spec().forget == 1 - 2**-8
    assert Spec(integrate=2048).forget == 1 - 2**-4
    assert Spec(integrate=2048, forget=1 - 2**-8).forget == 1 - 2**-8


def test_a_jammer_is_gone_within_fifty_steps():
    step = 2048
    rows, _ = snapshots(line(4, 0.5), [(65, 30)], rows=60 * step)
    result = simulate(rows, {"integrate": step, "apply": "null"})
    powers = (abs(result.output) ** 2).reshape(60, -1).mean(axis=1)
    # The noise has a power of 1 on each channel, and the jammer 1,000.
    assert np.all(powers[49:] < 1) and not result.warnings
