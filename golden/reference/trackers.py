"""Which float tracker stands for which core."""

from collections.abc import Callable

from ..spec import Spec
from .gentleman import GentlemanUpdating
from .interface import Tracker
from .pivots import Rule, one_sided, restoring, sum_difference
from .quotient import QuotientUpdating, qr_type
from .rotations import Angles, MuAngles, TableAngles
from .updating import Updating

_ANGLES: dict[str | None, Callable[[Spec], Angles]] = {
    "cordic": lambda spec: Angles(),
    "mu": lambda spec: MuAngles(spec.levels or 1),
    "table": lambda spec: TableAngles(),
}

_RULES: dict[str | None, Rule] = {
    "sum-difference": sum_difference,
    "restoring": restoring,
    None: one_sided,
}


def _updating(spec: Spec) -> Tracker:
    angles = _ANGLES[spec.rotation](spec)
    return Updating(spec.size, spec.forget, _RULES[spec.pivot], angles, complex=spec.complex)


def _quotient(spec: Spec) -> Tracker:
    angles = _ANGLES[spec.rotation](spec)
    return QuotientUpdating(spec.size, spec.forget, qr_type, angles, complex=spec.complex)


# The first line whose option has that value builds the tracker.
_TRACKERS: tuple[tuple[str, str, Callable[[Spec], Tracker]], ...] = (
    ("rotation", "gentleman", lambda spec: GentlemanUpdating(spec.size, spec.forget)),
    ("algorithm", "svd", _updating),
    ("algorithm", "urv", _updating),
    ("algorithm", "qurv", _quotient),
)


def tracker(spec: Spec) -> Tracker:
    """A new float tracker with the algorithm, the pivot rule and the angles of `spec`."""
    return next(build for option, value, build in _TRACKERS if getattr(spec, option) == value)(spec)
