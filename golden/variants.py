"""The combinations of options that are built, and the nearest one to any that is not."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from .errors import InputError


class Variant(NamedTuple):
    """The options that choose a core's structure. `None` marks one that does not apply."""

    algorithm: str
    complex: bool
    basis: str
    multipliers: bool
    rotation: str | None
    pivot: str | None


def _family(
    algorithm: str,
    rotations: list[str | None],
    pivot: str | None = None,
    *,
    complex: bool = False,
    basis: str = "matrix",
    multipliers: bool = True,
) -> Iterator[Variant]:
    return (Variant(algorithm, complex, basis, multipliers, r, pivot) for r in rotations)


# An option left open takes its value from the first match, so the fastest one that is accurate
# enough comes first. `cordic` is the exact baseline, and so takes the exact pivot rule.
VARIANTS: tuple[Variant, ...] = (
    *_family("svd", ["table", "mu"], "restoring"),
    *_family("svd", ["mu", "cordic"], "sum-difference"),
    *_family("svd", ["cordic", "gentleman"], "restoring"),
    *_family("svd", ["gentleman"], "restoring-damped"),
    *_family("svd", ["mu"], "restoring", multipliers=False),
    *_family("svd", ["mu", "cordic"], "sum-difference", multipliers=False),
    *_family("svd", ["table", "cordic"], "restoring", complex=True),
    *_family("svd", ["table"], "restoring", basis="angles"),
    *_family("svd", ["mu"], "restoring", basis="angles", multipliers=False),
    *_family("urv", ["table", "mu", "cordic"]),
    *_family("urv", ["mu", "cordic"], multipliers=False),
    *_family("urv", ["table", "cordic"], complex=True),
    *_family("qurv", ["cordic", "table"]),
    *_family("qurv", ["cordic", "table"], complex=True),
    *_family("svd1", [None]),
    *_family("svd1", [None], complex=True),
    *_family("svd2", [None]),
    *_family("svd2", [None], complex=True),
)

RANK_R_ALGORITHMS = ("svd1", "svd2")
"""The algorithms that keep `Spec.rank` singular vectors and a noise level."""

_ON_BY_DEFAULT = ("multipliers", "initial", "fine_steps")


def choices(option: str) -> list[str]:
    """The values that `option` takes in some variant."""
    return list(dict.fromkeys(filter(None, (getattr(v, option) for v in VARIANTS))))


_FIXED_BY_BATCH = ("algorithm", "basis", "forget")
"""A batch core has a method of its own, so these say nothing of it."""


def flags(options: Mapping[str, Any]) -> list[str]:
    """The command-line words that ask for `options`."""
    words: list[str] = []
    for option, value in options.items():
        flag = option.replace("_", "-")
        if options.get("batch") and option in _FIXED_BY_BATCH:
            continue
        if option == "align":
            words += ["--align" if value else "--no-align"]
        elif option in _ON_BY_DEFAULT:
            words += [] if value else [f"--no-{flag}"]
        elif isinstance(value, bool):
            words += [f"--{flag}"] if value else []
        elif isinstance(value, tuple):
            words += [f"--{flag}", (":" if option == "band" else ",").join(map(str, value))]
        elif value is not None:
            words += [f"--{flag}", str(value)]
    return words


def resolve(wanted: Variant, *, exact: bool = False, fine_batch: bool = False) -> Variant:
    """The built variant that agrees with every option set in `wanted`.

    One that is to be `exact` takes CORDIC's rotations, if `wanted` leaves room for them.
    A `fine_batch` is the SVD of a fixed matrix by nearly exact rotations. It takes the exact pivot
    rule if it can, since the others are slow to part close singular values.
    """
    fine = wanted._replace(pivot=wanted.pivot or "sum-difference")
    if fine_batch and fine in VARIANTS:
        return fine

    def differences(variant: Variant) -> tuple[int, list[bool]]:
        differs = [w is not None and w != v for w, v in zip(wanted, variant, strict=True)]
        return sum(differs), differs

    ordered = sorted(VARIANTS, key=lambda v: v.rotation != "cordic") if exact else VARIANTS
    nearest = min(ordered, key=differences)
    if differences(nearest)[0]:
        asked, offered = (" ".join(flags(v._asdict())) for v in (wanted, nearest))
        raise InputError(
            f"{asked} is not built, since {_gap(wanted)}; the nearest core is {offered}"
        )
    return nearest


def _gap(wanted: Variant) -> str:
    """Why none of `VARIANTS` agrees with `wanted`."""
    algorithm, complex, basis, multipliers, rotation, pivot = wanted
    gives_factors = rotation in ("table", "gentleman")
    reasons = {
        "a rank-r tracker has one method of its own": algorithm in RANK_R_ALGORITHMS,
        "only svd has a choice of pivot rules": algorithm != "svd" and pivot,
        f"{rotation} gives factors, which take multipliers": gives_factors and not multipliers,
        f"that rule halves angles, and {rotation} finds none": (
            gives_factors and pivot == "sum-difference"
        ),
        "the damped rule is written only for Gentleman's rotations of a real matrix V": (
            pivot == "restoring-damped"
        ),
        "a complex core is written only for table and cordic on multipliers, with V as a matrix "
        "and without sum-difference": complex,
        "V as angles is written only for svd's restoring rule, with table on multipliers or mu "
        "without them": basis == "angles",
        "Gentleman's scale factors are written only for svd's pivots": rotation == "gentleman",
        "qurv is written only for cordic and table on multipliers": algorithm == "qurv",
        "cordic without multipliers is offered only with the exact rule, sum-difference": (
            rotation == "cordic" and not multipliers
        ),
    }
    return next(reason for reason, applies in reasons.items() if applies)
