"""The picture of a simulation of a batch core."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ..batch import BatchResult

_MOST_POINTS = 5000


def draw_batch(result: BatchResult, path: Path, title: str) -> None:
    """Each matrix's singular values and errors."""
    figure = Figure(figsize=(8, 5.4), layout="constrained")
    values, errors = figure.subplots(2, sharex=True)
    figure.suptitle(title, parse_math=False)
    starts = np.arange(0, len(result.sigma), -(-len(result.sigma) // _MOST_POINTS))
    values.plot(starts, result.sigma[starts], ".", markersize=3)
    values.set_ylabel("singular values")
    # A point stands for the worst of the matrices up to the next one.
    for label, error in (("sigma", result.errors.sigma), ("U·Σ·V^H", result.errors.residual)):
        worst = np.maximum.reduceat(error, starts).clip(np.finfo(float).eps)
        errors.semilogy(starts, worst, ".", markersize=3, label=label)
    errors.set(xlabel="matrix", ylabel="error, over the largest value")
    errors.legend()
    for axes in (values, errors):
        axes.grid(alpha=0.3)
    figure.savefig(path)
