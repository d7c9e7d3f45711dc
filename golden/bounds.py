"""What the word lengths of a core with V as a matrix let one expect of it over a long run."""

from math import sqrt

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError
from .lowering import Core, lower
from .tracking import SIGMAS, Tracking

__all__ = ["orthogonality_bound", "report_floor", "rounding_floor", "silence_floor"]

_TABLE_LEAK, _RANK_R_LEAK = 0.07, 1.3
"""What a new source leaves in the other singular values, over the length of one of its rows. These
are the worst of six scenes without noise, for `urv` with `table` and for `svd1`."""


def orthogonality_bound(spec: Core) -> float:
    """A bound on the Frobenius norm of V·V^H - I, after any number of updates.

    An update rotates each entry twice. Each rounding adds a variance of 1/12 step² to a part of
    an entry, and an inner product of two rows takes that from both; it is corrected once in
    2n² updates. The rotations may also all be too long, by a step for each level, and a row's
    length is corrected once in 4n updates.
    """
    tracking = _tracking(spec)
    n, basis = tracking.size, tracking.formats.basis
    random = n * sqrt(2 * n**2 * basis.parts * tracking.roundings / 3)
    systematic = sqrt(n) * 4 * n * 2 * (tracking.levels or 1)
    return (SIGMAS * random + systematic) / basis.one


def silence_floor(spec: Core) -> float:
    """A bound on the singular values after a long silence, with full scale 1."""
    return _tracking(spec).rounding_noise


def rounding_floor(spec: Core) -> float:
    """The least singular value that rounding leaves right to about a tenth, with full scale 1.

    In a window of W updates, each adds 1 / 2W of a value to it. That is under half a step of R, and
    so is lost, for a value of under W steps. A rank-r tracker adds up squares, and loses nothing.
    The values of `qurv` are quotients, and have no such floor.
    """
    tracking = _tracking(spec)
    if tracking.matrices > 1:
        return 0
    lost = 0 if tracking.rank else tracking.window_updates / tracking.formats.triangle.one
    return lost + tracking.rounding_noise


def report_floor(spec: Core, largest: ArrayLike, vectors: ArrayLike) -> NDArray[np.floating]:
    """The same for reports with these `largest` values, each so many `vectors` after a reset.

    A strong source leaks into the other values in two ways. V's rounding errors add up over the
    window, and a value twice as large as their leak is a tenth off. Rough rotations let more
    through until V has found the source, which fades as its first rows do.
    """
    tracking = _tracking(spec)
    steps = np.ceil(np.asarray(vectors) / tracking.step_vectors).clip(1)
    window = tracking.memory / tracking.step_vectors
    first_row = tracking.forget**steps / np.sqrt(steps.clip(max=window))
    share = np.hypot(2 * tracking.rounding_leak, _leak(tracking) * first_row)
    return np.hypot(rounding_floor(spec), share * np.asarray(largest))


def _tracking(spec: Core) -> Tracking:
    if (pipeline := lower(spec)).input.batch:
        raise InputError(
            "these bounds are a tracker's, and a batch core keeps no error from one matrix to the "
            "next; give a Spec without batch"
        )
    return pipeline.tracking


def _leak(tracking: Tracking) -> float:
    rotation = tracking.variant.rotation
    if tracking.rank:
        return _RANK_R_LEAK
    if rotation == "mu":
        return 3.0 ** -(tracking.levels or 1)
    # For the rows of a step, the table has four times the entries.
    return _TABLE_LEAK / (4 if tracking.step else 1) if rotation == "table" else 0
