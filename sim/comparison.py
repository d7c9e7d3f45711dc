"""A simulation's reports beside LAPACK's, in one more pass over the recording."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .accuracy import History, exact_update, subspace_distance
from .recordings.source import Block
from .result import Result
from .simulation import Simulation

_REPORTS = 64
_MOST_LAG = 40


@dataclass(frozen=True)
class Comparison:
    """Some reports, spread evenly up to the last, against the exact SVD of the same rows."""

    index: NDArray[np.int64]
    lag: int
    """The rows by which the reports fit LAPACK best. A refined report is taken to have none."""
    sigma: NDArray[np.floating]
    """LAPACK's singular values for each report."""
    sigma_error: NDArray[np.floating]
    """Each report's worst relative error."""
    rank: int
    distance: NDArray[np.floating]
    """Each report's distance to LAPACK's subspace of that rank."""


def compare(simulation: Simulation, result: Result, rank: int | None = None) -> Comparison:
    """Without `rank`, the subspace ends at the widest gap among LAPACK's singular values."""
    spec, reports = result.spec, len(result.index)
    # The first fifth is left to the tracker to settle.
    chosen = np.unique(np.linspace(reports // 5, reports - 1, _REPORTS).round().astype(int))
    index, columns = result.index[chosen], min(result.V.shape[-1], spec.rank or spec.size)
    lagging = (chosen < reports - 1) | (simulation.refine == 0)
    lags = np.arange(min(spec.size, _MOST_LAG) + 1)
    counts, place = np.unique(np.maximum(1, index - lags[:, None] * lagging), return_inverse=True)
    exact = _exact(simulation, counts.tolist())
    place = place.reshape(len(lags), -1)

    # A value below the input's rounding noise is not held to a relative error.
    floor = np.sqrt(min(spec.memory, simulation.count)) / spec.formats.sample.one
    sigma = exact.sigma[place]
    tracked = result.sigma[chosen, :columns] / simulation.unit
    errors = (abs(tracked - sigma[..., :columns]) / sigma[..., :columns].clip(floor)).max(axis=-1)
    lag = int(np.median(errors, axis=1).argmin())
    if rank is None:
        typical = np.median(sigma[lag], axis=0).clip(floor)[: columns + 1]
        rank = int((typical[:-1] / typical[1:]).argmax()) + 1
    distance = subspace_distance(result.V[chosen, :, :rank], exact.V[place[lag], :, :rank])
    return Comparison(index, lag, sigma[lag] * simulation.unit, errors[lag], rank, distance)


def _exact(simulation: Simulation, counts: list[int]) -> History:
    size = simulation.spec.size
    sigmas, bases = [], []
    for R in _triangles(simulation.blocks(), simulation.spec.forget, counts):
        # Two matrices side by side share their row operations, so each keeps its Gram matrix.
        data, noise = R[:, :size], R[:, size:]
        whitener = np.linalg.qr(noise, mode="r") if noise.size else np.eye(size)
        _, sigma, Wh = np.linalg.svd(data @ np.linalg.pinv(whitener), full_matrices=False)
        sigmas.append(sigma)
        bases.append((Wh @ whitener).conj().T)
    return History(np.array(sigmas), np.array(bases))


def _triangles(blocks: Iterable[Block], forget: float, counts: list[int]) -> Iterator[Block]:
    """The triangular factor of the weighted rows x^H after each of `counts` (rising) vectors."""
    wanted, R, done = set(counts), None, 0
    for block in blocks:
        R = np.zeros((block.shape[1],) * 2) if R is None else R
        cuts = [count - done for count in counts if done < count < done + len(block)]
        for rows in np.split(block, cuts):
            R, done = exact_update(R, rows, forget), done + len(rows)
            if done in wanted:
                yield R
