"""The signal subspace of each report of a run: its dimension, and what lies in it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...golden.description.subspace import is_auto
from ...golden.rank.rule import Rule, check_countable
from ...golden.reference.rank import count_sources
from ..estimators.counting import is_filled, run_rule
from ..estimators.smoothing import smooth
from ..result import Result

Reals = NDArray[np.float64]
Indices = NDArray[np.intp]

_ENTRIES_AT_ONCE = 1 << 20


@dataclass(frozen=True, eq=False)
class Subspaces:
    """K reports, perhaps smoothed."""

    result: Result
    sigma: NDArray[np.floating]
    V: NDArray[np.inexact]
    rule: Rule
    fixed: int | None
    """The rank, unless the sources are counted."""
    settled: NDArray[np.bool_]
    """The reports that a summary is made from."""
    count: NDArray[np.int64]
    """The sources that stand out from the noise; 0 in a report that is not settled."""

    @classmethod
    def of(cls, result: Result, rank: int | str, length: int | None = None) -> "Subspaces":
        """With `length`, after smoothing over that many sensors."""
        sigma, V, index = result.sigma, result.V, result.index
        if length is not None:
            sigma, V = smooth(sigma, V, length)
        rule = run_rule(result, length)
        settled = is_filled(result, rule)
        if is_auto(rank):
            check_countable(result.spec)
        elif not settled.any():
            # A rank that is given also serves a recording that is shorter than the window.
            settled = index >= (index[-1] if result.spec.rows else index[-1] / 2)
            rule = run_rule(result, length, int(index[settled][0]))
        # Refine transfers improve on the report before them, which holds the same rows.
        settled[:-1] &= index[:-1] < index[1:]
        count = count_sources(sigma, rule)
        if not rule.countable:
            count = np.where(sigma[:, 0] > rule.floor, int(rank), 0)
        fixed = None if is_auto(rank) else int(rank)
        return cls(result, sigma, V, rule, fixed, settled, count * settled)

    def as_the_core_has_them(self) -> "Subspaces":
        """Only the reports that got a spectrum, with the count that came with it."""
        assert self.result.skipped is not None and self.result.rank is not None
        settled = self.settled & ~self.result.skipped
        count = self.result.rank if self.fixed is None else self.count
        return replace(self, settled=settled, count=count * settled)

    @property
    def rank(self) -> NDArray[np.int64]:
        """The dimension that is read of each report."""
        return self.count if self.fixed is None else np.full(len(self.count), self.fixed)

    def groups(self) -> Iterator[tuple[int, Indices]]:
        """Each rank above 0 with some of the reports that have it, until all have come."""
        step = max(1, _ENTRIES_AT_ONCE // self.V.shape[-2] ** 2)
        for rank in np.unique(self.rank[self.rank > 0]).tolist():
            reports = np.flatnonzero(self.rank == rank)
            yield from ((rank, reports[k : k + step]) for k in range(0, len(reports), step))

    def gather(self, width: int, work: Callable[[int, Indices], NDArray[np.floating]]) -> Reals:
        """What `work` gives for each of `groups`, in rows that NaN fills to `width`."""
        table = np.full((len(self.count), width), np.nan)
        for rank, reports in self.groups():
            values = work(rank, reports)[:, :width]
            table[reports, : values.shape[1]] = values
        return table

    def noise(self, rank: int, reports: Indices) -> Reals:
        """The RMS of the singular values that are not the signal's."""
        sigma = self.sigma[reports]
        scale = sigma[:, :1].clip(np.finfo(float).tiny)
        rms = np.sqrt(np.mean((sigma[:, rank:] / scale) ** 2, axis=1)).clip(2.0**-40)
        return np.maximum(rms * scale[:, 0], max(self.rule.floor, np.finfo(float).tiny))

    def fit(self, rank: int, reports: Indices, patterns: NDArray[np.inexact]) -> Reals:
        """The share of each source's pattern that lies in the signal subspace.

        `patterns` is reports x sources x n x c: orthonormal columns, any mix of which may be it.
        """
        basis = np.linalg.qr(self.V[reports, :, :rank]).Q
        return np.linalg.svdvals(basis.conj().mT[:, None] @ patterns)[..., 0].clip(max=1) ** 2

    def power(self, rank: int, reports: Indices, patterns: NDArray[np.inexact]) -> Reals:
        """Each source's power in one channel, over the noise's, by least squares."""
        count, sources, size, columns = patterns.shape
        excess = (self.sigma[reports, :rank] / self.noise(rank, reports)[:, None]) ** 2 - 1
        signal = self.V[reports, :, :rank] * np.sqrt(excess.clip(0))[:, None]
        mixing = patterns.swapaxes(1, 2).reshape(count, size, sources * columns)
        parts = abs(np.linalg.pinv(mixing, rcond=1e-6) @ signal) ** 2
        return parts.reshape(count, sources, -1).sum(axis=-1) / size
