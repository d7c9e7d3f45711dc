"""The checks of all of a core's options, in the order in which they depend on each other."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

from ..errors import InputError, check_count, check_optional_count, shown
from ..names import check_name
from ..stages.array import MAX_FOLD
from .apply import check_apply
from .batch import check_batch
from .bus import check_bus_width
from .combinations import check_combination
from .delay_taps import check_sizes
from .fft import as_tracked, check_fft
from .integration import check_step_length
from .pacing import check_pacing, check_rotator_dsps
from .sensors import check_sensors, check_wavenumbers, stream_arrays
from .spectrum import check_spectrum, check_spectrum_options
from .subspace import core_rank
from .tracker import (
    MAX_WIDTH,
    check_extra_bits,
    check_rough_quotient,
    check_variant,
    check_window,
    tracking_of,
)

_SWITCHES = (
    *("multipliers", "complex", "fine_steps", "initial", "dc_block", "registers"),
    *("bus_clock", "left", "per_bin", "align"),
)


def checked(given: Mapping[str, Any]) -> dict[str, Any]:
    """The same options in their plain types, with every default filled in."""
    options = {k: int(v) if _is_integer(v) else v for k, v in given.items()}
    _check_switches(options)
    check_sizes(options)
    check_count("width", options["width"], 8, MAX_WIDTH)
    check_count("fold", options["fold"], 1, MAX_FOLD)
    check_name(options["name"])
    options |= check_batch(options)
    options["forget"] = check_window(options)
    if options["fft"] is not None:
        # Its reasons come first, since the other checks would speak of --complex.
        check_combination(options | {"complex": True})
    check_step_length(options["integrate"], options["parallel"])
    check_pacing(options["streams"], options["cycles"], options["fold"])
    options |= check_fft(options)
    options |= check_variant(as_tracked(options))
    check_combination(as_tracked(options))
    options |= check_apply(options)
    options["wavenumbers"] = check_wavenumbers(options)
    options["rank"] = core_rank(options)
    options |= check_sensors(options)
    check_bus_width(options["bus_width"])
    check_spectrum_options(options)
    if points := options["spectrum"]:
        check_spectrum(points, options["elevations"], stream_arrays(options), bool(options["fft"]))
    options["extra_bits"] = check_extra_bits(options)
    tracking = tracking_of(options)
    check_rough_quotient(tracking)
    check_rotator_dsps(options["rotator_dsps"], tracking.formats.basis.bits)
    check_optional_count("tap", options["tap"], 0, tracking.vector_count - 1)
    return options


def _is_integer(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _check_switches(options: Mapping[str, Any]) -> None:
    for option in _SWITCHES:
        is_open = option == "align" and options[option] is None
        if not is_open and not isinstance(value := options[option], bool):
            raise InputError(f"{option} = {shown(value)} is not a switch; give true or false")
