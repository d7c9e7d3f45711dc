"""Find a spread-spectrum signal under a jammer, with the core of anti-jam.toml.

python examples/anti-jam/anti_jam.py [--engine verilator]
"""

import argparse
import tomllib
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.signal import max_len_seq
from svdtrack.golden import Spec
from svdtrack.sim import simulate

SPEC = Spec.from_dict(tomllib.loads(Path(__file__).with_name("anti-jam.toml").read_text("utf-8")))
RATE = 61.44e6
NOISE, FULL_SCALE = 4, 2048
"""The RMS of the noise and the converters' full scale, in counts."""
SIGNAL_DB, SIGNAL_DEGREES = -15, 10
JAMMER_DB, JAMMER_DEGREES = 43, -25
CODE, DELAY = 2.0 * max_len_seq(12)[0] - 1, 1234
"""A chip in every sample, and the code's phase at the antennas."""
ONSET, ROWS = 39 * SPEC.step_vectors, 24 * len(CODE)
"""The jammer comes on as a step begins, which is the worst time, once the core has settled."""
CORRELATED, SETTLED = 2 * len(CODE), 8 * len(CODE)
"""The last rows, which are searched for the code, and over which the null's depth is measured."""
NULL_DB, NULL_ROWS = 40, 40
"""A null that counts, and the rows over which it is measured."""


class Findings(NamedTuple):
    before: tuple[int, float]
    """The delay with the highest correlation, and its decibels over the next highest."""
    after: tuple[int, float]
    depth_db: float
    microseconds: float


def receive(seed: int) -> np.ndarray:
    """What the converters deliver."""
    random = np.random.default_rng(seed)
    noise = random.normal(size=(ROWS, 10)).view(complex) / 2**0.5
    jammer = 10 ** (JAMMER_DB / 20) * noise[:, 4] * (np.arange(ROWS) >= ONSET)
    signal = 10 ** (SIGNAL_DB / 20) * np.resize(np.roll(CODE, DELAY), ROWS)
    steering = SPEC.geometry.steering([JAMMER_DEGREES, SIGNAL_DEGREES])
    counts = np.rint(NOISE * (noise[:, :4] + np.column_stack([jammer, signal]) @ steering))
    return counts.view(float).clip(-FULL_SCALE, FULL_SCALE - 1).view(complex)


def search(samples: np.ndarray) -> tuple[int, float]:
    """Correlate each channel with the code, and add up the channels' powers."""
    folded = samples[-CORRELATED:].reshape(-1, len(CODE), 4).sum(axis=0)
    spectrum = np.fft.fft(folded, axis=0) * np.fft.fft(CODE).conj()[:, None]
    power = (abs(np.fft.ifft(spectrum, axis=0)) ** 2).sum(axis=1)
    second, first = np.sort(power)[-2:]
    return int(power.argmax()), float(10 * np.log10(first / second))


def leaks(x: np.ndarray, y: np.ndarray, rows: int) -> np.ndarray:
    """The share of the jammer's power that passes, in each run of `rows`.

    Least squares finds the weights that turned the run's x into its y.
    """
    x, y = (v[: len(v) // rows * rows].reshape(-1, rows, 4) for v in (x, y))
    return (abs(SPEC.geometry.steering(JAMMER_DEGREES) @ (np.linalg.pinv(x) @ y)) ** 2).mean(axis=1)


def run(engine: str | None = None, seed: int = 0) -> Findings:
    x = receive(seed)
    y = simulate(x, SPEC, engine=engine, full_scale=FULL_SCALE, report_every=ROWS).output
    assert y is not None
    depth = -10 * np.log10(leaks(x[-SETTLED:], y[-SETTLED:], SPEC.step_vectors).mean())
    shallow = np.flatnonzero(leaks(x[ONSET:], y[ONSET:], NULL_ROWS) > 10 ** (-NULL_DB / 10))
    return Findings(search(x), search(y), depth, (shallow[-1] + 1) * NULL_ROWS / RATE * 1e6)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Null a jammer, and find the signal under it.")
    parser.add_argument("--engine", help="what runs the core, as in svdtrack simulate")
    found = run(parser.parse_args().engine)
    for name, (delay, margin) in (("Before", found.before), ("After", found.after)):
        verdict = "found" if delay == DELAY else "not found"
        print(f"{name} the core: {verdict}. The peak at {delay} is {margin:.1f} dB over the next.")
    print(f"The null is {found.depth_db:.0f} dB deep.")
    print(f"It reaches {NULL_DB} dB {found.microseconds:.0f} microseconds after the onset.")
