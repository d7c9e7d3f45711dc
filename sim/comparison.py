"""A simulation's reports beside LAPACK's, in one more pass over the recording."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..golden import Spec
from .accuracy import exact_update, subspace_distance
from .recordings.source import Block
from .result import Result
from .simulation import Simulation

_REPORTS = 64
_MOST_LAG = 40
_DEPTH = 2.0**-15
"""Among channels of equal strength, a singular value this far down is the file's own rounding."""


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
    counted: NDArray[np.bool_]
    """The reports that the medians are taken over."""
    present: int
    """How many singular values the last report should have. The others are as good as zero."""
    weakest: float
    """The median of the least singular value that is present."""

    @property
    def typical_sigma_error(self) -> float:
        return float(np.median(self.sigma_error[self.counted]))

    @property
    def typical_distance(self) -> float:
        return float(np.median(self.distance[self.counted]))


class _Exact(NamedTuple):
    """LAPACK's answer after each of some counts of vectors."""

    sigma: NDArray[np.floating]
    V: NDArray[np.inexact]
    present: NDArray[np.integer]
    silent: NDArray[np.bool_]
    """Whether the newest vector was zero."""


def compare(simulation: Simulation, result: Result, rank: int | None = None) -> Comparison:
    """Without `rank`, the subspace ends at the widest gap among LAPACK's singular values."""
    spec, reports = result.spec, len(result.index)
    # The first fifth is left to the tracker to settle.
    chosen = np.unique(np.linspace(reports // 5, reports - 1, _REPORTS).round().astype(int))
    index, columns = result.index[chosen], min(result.V.shape[-1], spec.tracked_rank or spec.size)
    lagging = (chosen < reports - 1) | (simulation.refine == 0)
    lags = np.arange(1 if spec.integrate else min(spec.size, _MOST_LAG) + 1)
    counts, place = np.unique(np.maximum(1, index - lags[:, None] * lagging), return_inverse=True)
    exact = _exact(simulation, counts.tolist())
    place = place.reshape(len(lags), -1)

    # The singular value of a channel that is one LSB in every row.
    floor = np.sqrt(min(spec.memory, simulation.count)) / spec.formats.sample.one
    sigma, present = exact.sigma[place], exact.present[place, None]
    # No relative error exists for a value that is absent, so the weakest present one stands in.
    weakest = np.take_along_axis(sigma, (present - 1).clip(0), axis=-1)
    scale = np.maximum(sigma[..., :columns], np.where(weakest > _DEPTH**2 * floor, weakest, floor))
    tracked = result.sigma[chosen, :columns] / simulation.unit
    errors = (abs(tracked - sigma[..., :columns]) / scale).max(axis=-1)

    # A batch SVD is its refined report. In a silence LAPACK's values decay below any word length.
    is_batch = spec.forget == 1 and simulation.refine > 0
    counted = ~lagging if is_batch else ~exact.silent[place[0]]
    counted |= not counted.any()
    lag = int(np.median(errors[:, counted], axis=1).argmin())
    if rank is None:
        typical = np.median(sigma[lag, counted], axis=0).clip(floor)[: columns + 1]
        rank = int((typical[:-1] / typical[1:]).argmax()) + 1
    distance = subspace_distance(result.V[chosen, :, :rank], exact.V[place[lag], :, :rank])
    return Comparison(
        index=index,
        lag=lag,
        sigma=sigma[lag] * simulation.unit,
        sigma_error=errors[lag],
        rank=rank,
        distance=distance,
        counted=counted,
        present=int(present[lag, -1, 0]),
        weakest=float(np.median(scale[lag, counted, -1])) * simulation.unit,
    )


def _exact(simulation: Simulation, counts: list[int]) -> _Exact:
    size = simulation.spec.size
    depth = min(_DEPTH, 1 / simulation.spec.formats.sample.one)
    answers = []
    for R, newest in _triangles(simulation.blocks(), simulation.spec, counts):
        # Two matrices side by side share their row operations, so each keeps its Gram matrix.
        data, noise = R[:, :size], R[:, size:]
        whitener = np.linalg.qr(noise, mode="r") if noise.size else np.eye(size)
        _, sigma, Wh = np.linalg.svd(data @ np.linalg.pinv(whitener), full_matrices=False)
        # With the columns evened out, a weak channel counts, however weak it is.
        peaks = np.abs(data).max(axis=0)
        evened = data / np.where(peaks > np.finfo(float).tiny, peaks, np.inf)
        present = np.linalg.matrix_rank(evened, rtol=depth)
        answers.append((sigma, (Wh @ whitener).conj().T, present, not newest[:size].any()))
    return _Exact(*map(np.array, zip(*answers, strict=True)))


def _triangles(
    blocks: Iterable[Block], spec: Spec, counts: list[int]
) -> Iterator[tuple[Block, Block]]:
    """After each of `counts` (rising) vectors: the weighted rows' triangle, and the last vector."""
    wanted, R, done = set(counts), None, 0
    for block in blocks:
        R = np.zeros((block.shape[1],) * 2) if R is None else R
        cuts = [count - done for count in counts if done < count < done + len(block)]
        for rows in np.split(block, cuts):
            R, done = exact_update(R, rows, spec.forget, spec.step_vectors, done), done + len(rows)
            if done in wanted:
                yield R, rows[-1]
