"""The tracker's own options: its window, its variant and the lengths of its words."""

from collections.abc import Mapping
from math import log2
from typing import Any

from ..errors import InputError, check_choice, check_count, check_number, shown
from ..formats import DSP_BITS, MAX_PRECISION
from ..stages.jacobi import Jacobi
from ..stages.sketch import SketchTracking
from ..tracking import Tracking
from ..variants import Variant, choices, resolve
from .defaults import default_extra_bits, default_forget, sketches, wants_exact_rotations
from .delay_taps import entries
from .fft import as_tracked, bins_of
from .subspace import tracked_rank

MAX_WIDTH = 24
MAX_FORGET = 1 - 2**-16
MAX_ROWS = 1 << 20
_MAX_ROUGH_QUOTIENT_WINDOW = 256
"""A quotient's triangles never get diagonal, so what rough rotations drop adds up in the window."""


def tracking_of(options: Mapping[str, Any]) -> Tracking:
    """Those of a core's options that the tracker's arithmetic follows from."""
    kind = Jacobi if options["batch"] else SketchTracking if sketches(options) else Tracking
    size, bins = entries(options), bins_of(options)
    factors = options["integrate"] is not None and not sketches(options)
    return kind(
        variant=_variant(as_tracked(options)),
        size=size,
        width=options["width"],
        forget=options["forget"],
        rows=options["batch"] or options["rows"],
        levels=options["levels"],
        rank=tracked_rank(options["algorithm"], options["rank"], size),
        extra_bits=options["extra_bits"],
        bin_bits=bins.extra_bits(options["width"]) if bins else 0,
        step=options["integrate"],
        fine_steps=options["fine_steps"] and factors and options["algorithm"] == "svd",
        weak_signals=options["dc_block"],
        settable_window=options["registers"],
    )


def _variant(options: Mapping[str, Any]) -> Variant:
    return Variant._make(options[option] for option in Variant._fields)


def check_window(options: Mapping[str, Any]) -> float:
    """λ. If it is 1, the rows must be limited."""
    forget = default_forget(options) if options["forget"] is None else options["forget"]
    wanted = "a number from 0.5 to 1 - 2^-16, or 1 with --rows"
    check_number("--forget", forget, wanted)
    if not (0.5 <= forget <= MAX_FORGET or forget == 1):
        raise InputError(f"--forget {shown(forget)} is out of range; give {wanted}")
    if forget < 1 and options["rows"] is not None:
        raise InputError("--rows is for --forget 1; leave it out, or give --forget 1")
    if forget == 1 and not options["batch"]:
        if options["rows"] is None:
            raise InputError("--forget 1 lets R grow for ever; give --rows M for its headroom")
        check_count("rows", options["rows"], 1, MAX_ROWS)
    return float(forget)


def check_variant(options: Mapping[str, Any]) -> dict[str, Any]:
    """The rotation, its levels and the pivot rule, from the options as the tracker sees them."""
    for option in ("algorithm", "basis", "rotation", "pivot"):
        if options[option] is not None or option in ("algorithm", "basis"):
            check_choice(f"--{option}", options[option], choices(option))
    if options["batch"]:
        return {}
    wanted, levels = _variant(options), options["levels"]
    if levels is not None:
        check_count("levels", levels, 1, 4)
        if wanted.rotation not in (None, "mu"):
            raise InputError("--levels is for --rotation mu; leave it out, or choose mu")
        wanted = wanted._replace(rotation="mu")
    fine_batch = options["forget"] == 1 and levels == 4
    variant = resolve(wanted, exact=wants_exact_rotations(options), fine_batch=fine_batch)
    levels = (levels or 2) if variant.rotation == "mu" else None
    return {"rotation": variant.rotation, "levels": levels, "pivot": variant.pivot}


def most_extra_bits(options: Mapping[str, Any]) -> int:
    """The highest `extra_bits` that the other options leave room for."""
    plain = tracking_of({**options, "extra_bits": 0})
    if options["rotator_dsps"] is None:
        return plain.spare_bits
    return max(0, min(plain.spare_bits, DSP_BITS - plain.formats.basis.bits))


def check_extra_bits(options: Mapping[str, Any]) -> int:
    if (bits := options["extra_bits"]) is None:
        bits = default_extra_bits(options, most_extra_bits(options))
    check_count("extra-bits", bits, 0, MAX_PRECISION)
    tracking = tracking_of({**options, "extra_bits": bits})
    if tracking.spare_bits < 0:
        most = bits + tracking.spare_bits
        remedy = f"give {most} at most" if most else "leave it out"
        raise InputError(
            f"--extra-bits {bits} would give V {tracking.formats.basis.fraction} "
            f"fraction bits, and a core has {MAX_PRECISION} at most; {remedy}"
        )
    return bits


def check_rough_quotient(tracking: Tracking) -> None:
    longest, variant = _MAX_ROUGH_QUOTIENT_WINDOW, tracking.variant
    window = tracking.rows or 1 / (1 - tracking.forget)
    if (variant.algorithm, variant.rotation) == ("qurv", "table") and window > longest:
        shorter = f"--rows {longest}" if tracking.rows else f"a --forget of 1-2^-{log2(longest):g}"
        raise InputError(
            f"--algorithm qurv with --rotation table drifts in a window this long; "
            f"give --rotation cordic, or {shorter} at most"
        )
