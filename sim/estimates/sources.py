"""From the directions or frequencies in each report to the sources of a whole run."""

from dataclasses import dataclass
from functools import cached_property
from math import inf, isfinite
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..estimators.counting import is_filled
from .subspaces import Reals, Subspaces
from .table import Estimate

_STEADY = 0.1
"""A share of the reports that neither noise nor a tracker's transient keeps a source in."""
_CLEAR = 3
"""Noise that passes the threshold stays under this power of it, as a ratio of powers."""
_MISMATCH = 0.02
"""The share of a pattern that a real array may miss: phases that are 8° RMS off."""
_NOISE_MARGIN, _WORST_MISFIT = 3, 0.3
_LEAST_DECIBELS = -60


Track = tuple[NDArray[np.intp], ...]
"""The reports that saw one source, and its column in each."""


class Source(NamedTuple):
    """The medians over the reports that saw one source."""

    value: float
    low: float
    high: float
    """A tenth of the reports lie below `low`, and a tenth above `high`."""
    strength: float
    """Its power in one channel over the noise's, in dB."""
    fit: float
    share: float
    """Of the settled reports."""
    poor: bool
    """Whether the fit is worse than the noise and a real array account for."""


@dataclass(frozen=True, kw_only=True)
class Sources(Estimate):
    """An estimate whose values are sources, which come and go."""

    subspaces: Subspaces
    power: Reals
    """Of each of `values`, over the noise's."""
    fit: Reals
    reach: float
    """How far a source can move from one report to the next and be the same source."""
    period: float = inf
    """After which the values wrap round."""

    @property
    def seen(self) -> NDArray[np.bool_]:
        return self.subspaces.count > 0

    @property
    def share(self) -> float:
        """Of the settled reports, those that saw a source."""
        return float(self.seen.sum() / max(1, self.subspaces.settled.sum()))

    @cached_property
    def strength(self) -> Reals:
        return 10 * np.log10(self.power.clip(10 ** (_LEAST_DECIBELS / 10)))

    @cached_property
    def sources(self) -> list[Source]:
        """Those that are no chance, rising."""
        threshold, size = self.subspaces.rule.threshold, self.subspaces.V.shape[-2]
        common, rare, chance = [], [], []
        for track in self._merged(self._tracks()):
            source = self._source(track)
            clear = 1 + size * self.power[track].max() > threshold**_CLEAR
            if source.share >= _STEADY * (self.share if clear else 1):
                common.append(source)
            else:
                (rare if clear and not source.poor else chance).append(source)
        # A rank that is given is taken at its word, once anything is there.
        if self.subspaces.fixed is not None and common:
            return sorted(common + rare + chance)
        # Among sources that fit poorly, a few reports that fit well are luck.
        return sorted(common + rare * (not any(source.poor for source in common)))

    @property
    def lost(self) -> bool:
        """Whether many reports saw more than is among `sources`."""
        subspaces = self.subspaces
        wanted = np.isfinite(self.values).sum(axis=1).clip(1)[self.seen].sum()
        kept = sum(source.share for source in self.sources) * subspaces.settled.sum()
        return self.share >= _STEADY and bool(kept < 0.75 * wanted)

    def expected_misfit(self, strength: float) -> float:
        """What noise alone takes from the fit of a source (Kaveh and Barabell, 1986)."""
        spec, size = self.subspaces.result.spec, self.subspaces.V.shape[-2]
        vectors = min(spec.memory * (1 if spec.rows else 2), int(self.subspaces.result.index[-1]))
        excess = size * 10 ** (strength / 10)
        return (size - 1) * (1 + excess) / (vectors * excess**2)

    def drawn(self) -> dict[str, NDArray[np.floating]]:
        settling = ~self.subspaces.settled & (self.subspaces.fixed is not None and self.share > 0)
        shown = self.seen | settling
        return {name: np.where(shown, v, np.nan) for name, v in self.columns().items()}

    def further_columns(self) -> dict[str, NDArray[Any]]:
        columns: dict[str, NDArray[Any]] = {"sources": self.subspaces.count}
        for k in range(self.values.shape[1]):
            columns |= {f"strength_{k}_db": self.strength[:, k], f"fit_{k}": self.fit[:, k]}
        return columns

    def lines(self) -> list[str]:
        settled = int(self.subspaces.settled.sum())
        lines = [] if self.sources else ["No source is found."]
        for k, source in enumerate(self.sources):
            lines += [
                f"Median {self.quantity}_{k}: {source.value:.6g} {self.unit}",
                f"  in {source.share:.0%} of the settled reports, mostly from {source.low:.6g} to "
                f"{source.high:.6g}; strength {source.strength:.1f} dB, fit {source.fit:.3f}",
            ]
        plural = "s" * (settled != 1)
        return [*lines, f"{self.share:.1%} of {settled:,} settled report{plural} saw a source."]

    def summary(self) -> dict[str, Any]:
        return {
            "estimate": [source.value for source in self.sources],
            "share": self.share,
            "sources": [source._asdict() for source in self.sources],
        }

    def count_warnings(self, more: str) -> list[str]:
        """What is wrong with the number of sources. `more` says why one may be missing."""
        subspaces, last = self.subspaces, int(self.subspaces.result.index[-1])
        spec = subspaces.result.spec
        if not subspaces.settled.any():
            if subspaces.fixed or is_filled(subspaces.result, subspaces.rule).any():
                return [
                    "every settled report came too soon to get a spectrum; give more rows, or a "
                    "larger --report-every"
                ]
            shorter = "fewer --rows" if spec.rows else "a smaller --forget"
            return [
                f"the window fills only after {subspaces.rule.fill * spec.parallel:,} rows, so no "
                f"source was counted in these {last:,}; give more rows, {shorter}, or --rank R"
            ]
        if subspaces.fixed is None:
            return []
        if not self.seen.any() or (not self.sources and not self.lost):
            return [
                f"nothing stands out from the noise, so each report's {self.quantity} is chance; "
                f"a weak source needs a longer window"
            ]
        if (usual := int(np.median(subspaces.count[self.seen]))) < subspaces.fixed:
            return [
                f"the rank is {subspaces.fixed}, but most reports show {usual} over the noise, so "
                f"a {self.quantity} may be chance; give --rank auto{more}"
            ]
        return []

    def _tracks(self) -> list[Track]:
        """Follow the values through the reports. Each joins the nearest track in reach."""
        reach = self.reach if self.subspaces.fixed is None else inf
        places: list[float] = []
        tracks: list[list[tuple[int, int]]] = []
        for report in np.flatnonzero(self.seen).tolist():
            row = {k: v for k, v in enumerate(self.values[report].tolist()) if isfinite(v)}
            steps = [
                (abs(step := self._step(place, value)), step, track, column)
                for track, place in enumerate(places)
                for column, value in row.items()
            ]
            for distance, step, track, column in sorted(steps):
                if distance <= reach and column in row and tracks[track][-1][0] < report:
                    tracks[track].append((report, column))
                    places[track] += step / 2
                    del row[column]
            places += row.values()
            tracks += [[(report, column)] for column in row]
        return [tuple(np.array(track).T) for track in tracks]

    def _merged(self, tracks: list[Track]) -> list[Track]:
        """Join tracks that take turns in one place, as those do that an outlier has split."""
        kept: list[Track] = []
        places: list[float] = []
        for track in sorted(tracks, key=lambda track: -len(track[0])):
            place = self._quantiles(self.values[track])[0]
            for k in np.flatnonzero(abs(self._step(np.array(places), place)) <= self.reach):
                if (new := ~np.isin(track[0], kept[k][0])).mean() > 0.5:
                    kept[k] = tuple(np.hstack([kept[k], np.array(track)[:, new]]))
                    break
            else:
                kept.append(track)
                places.append(place)
        return kept

    def _step(self, start: Any, end: Any) -> Any:
        half = self.period / 2
        return (end - start + half) % self.period - half if isfinite(half) else end - start

    def _quantiles(self, values: NDArray[Any]) -> list[float]:
        """The median, and the two that part off a tenth."""
        turns = np.exp(2j * np.pi * values / self.period).sum()
        centre = np.angle(turns) / (2 * np.pi) * self.period if isfinite(self.period) else 0
        # Each is one report's value, and never the mean of two that lie far apart.
        ordered = values[np.argsort(self._step(centre, values))]
        return [float(ordered[round(q * (len(values) - 1))]) for q in (0.5, 0.1, 0.9)]

    def _source(self, track: Track) -> Source:
        middle, low, high = self._quantiles(values := self.values[track])
        strength, fit = float(np.median(self.strength[track])), float(np.median(self.fit[track]))
        size, rank = self.subspaces.V.shape[-2], np.median(self.subspaces.rank[track[0]])
        allowed = _MISMATCH * (size - rank) / (size - 1)
        allowed += _NOISE_MARGIN * self.expected_misfit(strength)
        share = len(values) / int(self.subspaces.settled.sum())
        poor = bool(1 - fit > min(allowed, _WORST_MISFIT))
        return Source(middle, low, high, strength, fit, share, poor)
