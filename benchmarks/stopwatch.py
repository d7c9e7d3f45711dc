"""Timing on a machine that has other things to do."""

from collections.abc import Callable
from time import process_time

import numpy as np
from numpy.typing import NDArray

_ROUNDS = 5


def best_rate(work: Callable[[], object], count: int, seconds: float) -> float:
    """Items a second of CPU time in the best of five rounds. A call of `work` does `count`."""
    best = 0.0
    for _ in range(_ROUNDS):
        start, done = process_time(), 0
        while process_time() - start <= seconds / _ROUNDS or not done:
            work()
            done += count
        best = max(best, done / (process_time() - start))
    return best


def sample_rows(count: int, size: int, *, complex: bool = False) -> NDArray[np.inexact]:
    """Seeded rows whose singular values spread over 30 dB, on random axes."""
    real, imaginary = np.random.default_rng(0).standard_normal((2, count + size, size))
    white = real + 1j * imaginary if complex else real
    return white[size:] * np.geomspace(0.25, 0.008, size) @ np.linalg.qr(white[:size]).Q
