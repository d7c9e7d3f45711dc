"""Following values from report to report."""

from math import dist, isfinite

import numpy as np
from numpy.typing import NDArray

Track = tuple[NDArray[np.intp], ...]
"""The reports that saw one source, and its column in each."""


def follow(places: NDArray[np.float64], reach: float, jump: float) -> list[Track]:
    """The tracks through reports x columns x coordinates, in which NaN is no value.

    A value joins the nearest track within `jump`. Tracks within `reach` that take turns are one.
    """
    latest: list[list[float]] = []
    tracks: list[list[tuple[int, int]]] = []
    for report in np.flatnonzero(np.isfinite(places[..., 0]).any(axis=1)).tolist():
        row = {k: place for k, place in enumerate(places[report].tolist()) if isfinite(place[0])}
        steps = [
            (step, track, column)
            for track, place in enumerate(latest)
            for column, value in row.items()
            if (step := dist(place, value)) <= jump
        ]
        for _, track, column in sorted(steps):
            if column in row and tracks[track][-1][0] < report:
                tracks[track].append((report, column))
                pairs = zip(latest[track], row.pop(column), strict=True)
                latest[track] = [(old + new) / 2 for old, new in pairs]
        latest += row.values()
        tracks += [[(report, column)] for column in row]
    return _merged([tuple(np.array(track).T) for track in tracks], places, reach)


def _merged(tracks: list[Track], places: NDArray[np.float64], reach: float) -> list[Track]:
    """Join tracks that take turns in one place, as those do that an outlier has split."""
    kept: list[Track] = []
    middles: list[list[float]] = []
    for track in sorted(tracks, key=lambda track: -len(track[0])):
        centre = middle(places[track])
        for k in (k for k, other in enumerate(middles) if dist(centre, other) <= reach):
            if (new := ~np.isin(track[0], kept[k][0])).mean() > 0.5:
                kept[k] = tuple(np.hstack([kept[k], np.array(track)[:, new]]))
                break
        else:
            kept.append(track)
            middles.append(centre)
    return kept


def middle(places: NDArray[np.float64]) -> list[float]:
    return np.median(places, axis=0).tolist()


def scatter(places: NDArray[np.float64]) -> float:
    """The distance from their middle within which half of some places lie."""
    return float(np.median(np.linalg.norm(places - middle(places), axis=1)))


def without_shadows(tracks: list[Track], places: NDArray[np.float64], reach: float) -> list[Track]:
    """Without the tracks that keep closer to an earlier one than the two stay to any place.

    Those are one source twice: it has moved within the window, or the rank is too high.
    """
    kept: list[Track] = []
    for track in tracks:
        for other in kept:
            _, mine, theirs = np.intersect1d(track[0], other[0], return_indices=True)
            if len(mine) >= len(track[0]) / 2:
                one, two = places[track], places[other]
                apart = float(np.median(np.linalg.norm(one[mine] - two[theirs], axis=1)))
                nearest = min(apart, dist(middle(one), middle(two)))
                if apart < 2 * reach and nearest < 2 * max(scatter(one), scatter(two)):
                    break
        else:
            kept.append(track)
    return kept


def on_circle(values: NDArray[np.float64], period: float) -> NDArray[np.float64]:
    """Places for values that wrap round after `period`, which may be infinite."""
    if np.isinf(period):
        return values[..., None]
    turns = 2 * np.pi * values / period
    return period / (2 * np.pi) * np.stack([np.cos(turns), np.sin(turns)], axis=-1)
