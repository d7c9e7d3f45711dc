"""Which float tracker stands for which core."""

from collections.abc import Callable

from ..description.spec import Spec
from .chains import ChainUpdating
from .gentleman import GentlemanUpdating
from .interface import Tracker
from .perturbation import PerturbationUpdating, Turns, every_pair, neighbours
from .pivots import Rule, one_sided, restoring, sum_difference
from .quotient import QuotientUpdating, qr_type
from .rotations import Angles, MuAngles, TableAngles
from .updating import Updating

_ANGLES: dict[str | None, Callable[[Spec], Angles]] = {
    "cordic": lambda spec: Angles(),
    "mu": lambda spec: MuAngles(spec.levels or 1),
    "table": lambda spec: TableAngles(32) if spec.integrate else TableAngles(),
}

_RULES: dict[str | None, Rule] = {
    "sum-difference": sum_difference,
    "restoring": restoring,
    None: one_sided,
}


def _updating(spec: Spec) -> Tracker:
    angles = _ANGLES[spec.rotation](spec)
    return Updating(spec.size, spec.forget, _RULES[spec.pivot], angles, complex=spec.complex)


def _chains(spec: Spec) -> Tracker:
    return ChainUpdating(spec.size, spec.forget, _RULES[spec.pivot], _ANGLES[spec.rotation](spec))


def _gentleman(spec: Spec) -> Tracker:
    approximation = 2 if spec.pivot == "restoring-damped" else 1
    return GentlemanUpdating(spec.size, spec.forget, approximation=approximation)


def _quotient(spec: Spec) -> Tracker:
    angles = _ANGLES[spec.rotation](spec)
    return QuotientUpdating(spec.size, spec.forget, qr_type, angles, complex=spec.complex)


def _rank_r(spec: Spec, turns: Turns) -> Tracker:
    assert spec.tracked_rank
    return PerturbationUpdating(
        spec.size, spec.tracked_rank, spec.forget, turns, complex=spec.complex
    )


# The first line whose option has that value builds the tracker.
_TRACKERS: tuple[tuple[str, str, Callable[[Spec], Tracker]], ...] = (
    ("rotation", "gentleman", _gentleman),
    ("basis", "angles", _chains),
    ("algorithm", "svd", _updating),
    ("algorithm", "urv", _updating),
    ("algorithm", "qurv", _quotient),
    ("algorithm", "svd1", lambda spec: _rank_r(spec, every_pair)),
    ("algorithm", "svd2", lambda spec: _rank_r(spec, neighbours)),
)


def tracker(spec: Spec) -> Tracker:
    """A new float tracker with the algorithm, the pivot rule and the angles of `spec`."""
    return next(build for option, value, build in _TRACKERS if getattr(spec, option) == value)(spec)
