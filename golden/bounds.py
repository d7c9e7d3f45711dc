"""What the word lengths of a core with V as a matrix let one expect of it over a long run."""

from math import sqrt

from .description.spec import Spec, check_spec
from .integrator.model import updates_per_step

__all__ = ["orthogonality_bound", "silence_floor"]

_SIGMAS = 3
"""How far above its standard deviation a sum of many rounding errors is allowed."""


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
