"""What the wanted signals lose behind the cores with delay taps. `pytest -s` shows the figures."""

from pathlib import Path

import pytest
from support import soaked
from svdtrack.cli.config import read_config
from svdtrack.sim import simulate
from svdtrack.sim.jamming import FULL_SCALE, cancelled, jammed
from svdtrack.sim.run_options import RunOptions
from svdtrack.sim.simulation import Simulation

EXAMPLES = Path(__file__).parents[2] / "examples" / "wideband"
PULSE, PULSE_PERIOD = {"kind": "pulse", "matched": True}, 150_000
CASES = {
    "noise": ("taps-4", {}),
    "chirp": ("taps-4", {"kind": "chirp"}),
    "two": ("taps-4", {"jammers": 2}),
    "pulse": ("taps-4", PULSE),
    "none": ("taps-4", {"jammers": 0}),
    "three": ("taps-7", {"size": 7, "jammers": 3}),
}
MOST_LOSS = {"pulse": 1.5, "none": 1}
"""In dB. Under any other jamming, 1.5 dB more than with least squares."""


def loss(config, scene):
    core = read_config(EXAMPLES / f"{config}.toml")
    simulation = Simulation(scene.rows, core, RunOptions(full_scale=FULL_SCALE))
    return scene.loss(simulation.run("compiled").output)


@pytest.mark.parametrize(
    ("case", "rows", "seed"),
    [
        # A shorter run has no pulse in its second half, so the next test is that small case.
        *((case, 1 << 17, 0) for case in CASES if case not in ("pulse", "chirp")),
        *(soaked(case, 1 << 18, seed) for case in CASES for seed in range(4)),
    ],
)
def test_the_wanted_signals_lose_little(case, rows, seed):
    config, jamming = CASES[case]
    scene = jammed(**jamming, rows=rows, seed=seed)
    found = loss(config, scene)
    best = 0 if case in MOST_LOSS else scene.loss(cancelled(scene.rows, 5))
    print(f"{config}, {case}, seed {seed}: {found:.2f} dB, {found - best:.2f} over the yardstick")
    assert found < best + MOST_LOSS.get(case, 1.5)
    assert case == "none" or scene.loss(scene.rows[:, 0]) > 15


@pytest.mark.parametrize("head", [8, *map(soaked, [0, 2, 16, 26, 32, 40, 100, 1250])])
def test_a_pulse_may_begin_just_before_a_step_ends(head):
    step = read_config(EXAMPLES / "taps-4.toml")["integrate"]
    assert loss("taps-4", jammed(**PULSE, onset=(-PULSE_PERIOD - head) % step)) < MOST_LOSS["pulse"]


@pytest.mark.soak
def test_no_option_is_needed_but_the_taps_and_the_step():
    scene = jammed(jammers=2)
    core = {"delay_taps": 5, "apply": "cancel", "integrate": 8192}
    result = simulate(scene.rows, core, full_scale=FULL_SCALE, engine="compiled")
    assert scene.loss(result.output) < scene.loss(cancelled(scene.rows, 5)) + 1.5
    assert result.warnings == []
