"""What the word lengths of a core with V as a matrix let one expect of it over a long run."""

from math import sqrt

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .description.spec import Spec, check_spec
from .integrator.model import updates_per_step

__all__ = ["orthogonality_bound", "report_floor", "rounding_floor", "silence_floor"]

_SIGMAS = 3
"""How far above its standard deviation a sum of many rounding errors is allowed."""
_TABLE_LEAK, _RANK_R_LEAK = 0.07, 1.3
"""What a new source leaves in the other singular values, over the length of one of its rows. These
are the worst of six scenes without noise, for `urv` with `table` and for `svd1`."""


def _roundings(spec: Spec) -> int:
    """The roundings of an entry in one rotation: one, or one for each shift-add step."""
    return (
        1 if spec.multipliers else 6 * (spec.levels or 1) * (1 + (spec.pivot == "sum-difference"))
    )


def orthogonality_bound(spec: Spec) -> float:
    """A bound on the Frobenius norm of V·V^H - I, after any number of updates.

    An update rotates each entry twice. Each rounding adds a variance of 1/12 step² to a part of
    an entry, and an inner product of two rows takes that from both; it is corrected once in
    2n² updates. The rotations may also all be too long, by a step for each level, and a row's
    length is corrected once in 4n updates.
    """
    check_spec(spec)
    n, basis = spec.size, spec.formats.basis
    random = n * sqrt(2 * n**2 * basis.parts * _roundings(spec) / 3)
    systematic = sqrt(n) * 4 * n * 2 * (spec.levels or 1)
    return (_SIGMAS * random + systematic) / basis.one


def _window_updates(spec: Spec) -> float:
    return spec.memory / spec.step_vectors * (updates_per_step(spec) if spec.integrate else 1)


def silence_floor(spec: Spec) -> float:
    """A bound on the singular values after a long silence, with full scale 1.

    Forgetting has no bias, so only rounding errors that renew themselves are left. An entry of R
    is rotated three times an update and keeps each error for the window's length.
    """
    check_spec(spec)
    variance = 3 * _roundings(spec) * _window_updates(spec) / 12
    return _SIGMAS * sqrt(spec.size * variance) / spec.formats.triangle.one


def rounding_floor(spec: Spec) -> float:
    """The least singular value that rounding leaves right to about a tenth, with full scale 1.

    In a window of W updates, each adds 1 / 2W of a value to it. That is under half a step of R, and
    so is lost, for a value of under W steps. A rank-r tracker adds up squares, and loses nothing.
    The values of `qurv` are quotients, and have no such floor.
    """
    check_spec(spec)
    if spec.matrices > 1:
        return 0
    lost = 0 if spec.tracked_rank else _window_updates(spec) / spec.formats.triangle.one
    return lost + silence_floor(spec)


def rounding_leak(spec: Spec) -> float:
    """The share of the largest singular value that V's rounding lets into the others."""
    # Where V is not turned as a matrix, an entry takes the roundings of a whole row.
    whole_row = spec.basis == "angles" or spec.tracked_rank
    roundings = _roundings(spec) * (spec.size if whole_row else 1) * _window_updates(spec)
    return sqrt(roundings) / spec.formats.basis.one


def report_floor(spec: Spec, largest: ArrayLike, vectors: ArrayLike) -> NDArray[np.floating]:
    """The same for reports with these `largest` values, each so many `vectors` after a reset.

    A strong source leaks into the other values in two ways. V's rounding errors add up over the
    window, and a value twice as large as their leak is a tenth off. Rough rotations let more
    through until V has found the source, which fades as its first rows do.
    """
    check_spec(spec)
    steps = np.ceil(np.asarray(vectors) / spec.step_vectors).clip(1)
    first_row = spec.forget**steps / np.sqrt(steps.clip(max=spec.memory / spec.step_vectors))
    share = np.hypot(2 * rounding_leak(spec), _leak(spec) * first_row)
    return np.hypot(rounding_floor(spec), share * np.asarray(largest))


def _leak(spec: Spec) -> float:
    if spec.tracked_rank:
        return _RANK_R_LEAK
    if spec.rotation == "mu":
        return 3.0 ** -(spec.levels or 1)
    # Behind an integrator the table has four times the steps.
    return _TABLE_LEAK / (4 if spec.integrate else 1) if spec.rotation == "table" else 0
