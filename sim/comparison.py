"""A simulation's reports beside LAPACK's, which follows the same pass over the recording."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..golden.tracking import Tracking
from .accuracy import exact_update, subspace_distance
from .recordings.source import SampleBlock
from .result import Result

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
    V: NDArray[np.inexact]
    """And its vectors."""
    reported: NDArray[np.inexact]
    """The core's own V times its singular values."""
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
    stream: NDArray[np.int64] | None = None
    """The stream of each report, where those of several streams are put together."""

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


class Lapack:
    """The exact SVD behind some reports of one stream, whose vectors are given to `add`.

    Each report comes after `index` vectors, and the last may be `refined`.
    """

    def __init__(self, tracking: Tracking, index: NDArray[np.int64], refined: bool) -> None:
        self.tracking, self.refined = tracking, refined
        # The first fifth is left to the tracker to settle.
        spread = np.linspace(len(index) // 5, len(index) - 1, _REPORTS)
        self.chosen = np.unique(spread.round().astype(int))
        """The numbers of those reports."""
        self.lagging = (self.chosen < len(index) - 1) | (not refined)
        lags = np.arange(1 if tracking.step else min(tracking.size, _MOST_LAG) + 1)
        counts = np.maximum(1, index[self.chosen] - np.where(self.lagging, lags[:, None], 0))
        self._counts, place = np.unique(counts, return_inverse=True)
        self.place = place.reshape(counts.shape)
        """For each lag and each chosen report, its place in `answers`."""
        self._R: SampleBlock = np.zeros((tracking.size * tracking.matrices,) * 2)
        self._done = 0
        self._answers: list[tuple[Any, ...]] = []

    def add(self, block: SampleBlock) -> None:
        tracking, counts = self.tracking, self._counts[len(self._answers) :] - self._done
        cuts = counts[counts <= len(block)].tolist()
        for start, end in pairwise([0, *cuts, len(block)]):
            if start < end:
                rows = block[start:end]
                self._R = exact_update(
                    self._R, rows, tracking.forget, tracking.step_vectors, self._done
                )
                self._done += len(rows)
                if end in cuts:
                    self._answers.append(_answer(tracking, self._R, rows[-1]))

    def answers(self) -> _Exact:
        return _Exact(*map(np.array, zip(*self._answers, strict=True)))


def compare(lapack: Lapack, result: Result, unit: float, rank: int | None = None) -> Comparison:
    """The reports of one stream, in which a 1 among `lapack`'s vectors is `unit`.

    Without `rank`, the subspace ends at the widest gap among LAPACK's singular values.
    """
    tracking, exact = lapack.tracking, lapack.answers()
    chosen, lagging, place = lapack.chosen, lapack.lagging, lapack.place
    index, columns = result.index[chosen], min(result.V.shape[-1], tracking.vector_count)

    # The singular value of a channel that is one LSB in every row.
    floor = np.sqrt(min(tracking.memory, result.rows)) / tracking.formats.sample.one
    sigma, present = exact.sigma[place], exact.present[place, None]
    # No relative error exists for a value that is absent, so the weakest present one stands in.
    weakest = np.take_along_axis(sigma, (present - 1).clip(0), axis=-1)
    scale = np.maximum(sigma[..., :columns], np.where(weakest > _DEPTH**2 * floor, weakest, floor))
    tracked = result.sigma[chosen, :columns] / unit
    errors = (abs(tracked - sigma[..., :columns]) / scale).max(axis=-1)

    # A batch SVD is its refined report. In a silence LAPACK's values decay below any word length.
    is_batch = tracking.forget == 1 and lapack.refined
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
        sigma=sigma[lag] * unit,
        V=exact.V[place[lag]],
        reported=result.V[chosen, :, :columns] * result.sigma[chosen, None, :columns],
        sigma_error=errors[lag],
        rank=rank,
        distance=distance,
        counted=counted,
        present=int(present[lag, -1, 0]),
        weakest=float(np.median(scale[lag, counted, -1])) * unit,
    )


def _answer(tracking: Tracking, R: SampleBlock, newest: SampleBlock) -> tuple[Any, ...]:
    """One entry of each field of `_Exact`, from the weighted rows' triangle and the last vector."""
    # Two matrices side by side share their row operations, so each keeps its Gram matrix.
    data, noise = R[:, : tracking.size], R[:, tracking.size :]
    whitener = np.linalg.qr(noise, mode="r") if noise.size else np.eye(tracking.size)
    whitened = data @ np.linalg.pinv(whitener) if noise.size else data
    _, sigma, Wh = np.linalg.svd(whitened, full_matrices=False)
    # With the columns evened out, a weak channel counts, however weak it is.
    peaks = np.abs(data).max(axis=0)
    evened = data / np.where(peaks > np.finfo(float).tiny, peaks, np.inf)
    present = np.linalg.matrix_rank(evened, rtol=min(_DEPTH, 1 / tracking.formats.sample.one))
    return sigma, (Wh @ whitener).conj().T, present, not newest[: tracking.size].any()
