"""The options that share an array among streams, set its period, and save its DSPs."""

from typing import Any

from ..errors import InputError, check_optional_count
from ..formats import DSP_BITS, MAX_ROTATOR_DSPS
from ..stages.array import MAX_CYCLES

MAX_STREAMS = 4096

SPEED_ONLY = {"fold": 1, "cycles": None, "rotator_dsps": None}
"""The options that trade area for cycles and change no result, each with its default."""


def check_pacing(streams: Any, cycles: Any, fold: int) -> None:
    """Refuse numbers out of range. Whether the loop allows so few cycles shows in hardware."""
    check_optional_count("streams", streams, 1, MAX_STREAMS)
    check_optional_count("cycles", cycles, 1, MAX_CYCLES)
    if cycles is not None and fold > 1:
        raise InputError("--cycles and --fold both set the cycles of an update; give one of them")


def check_rotator_dsps(dsps: Any, cosine_bits: int) -> None:
    check_optional_count("rotator-dsps", dsps, MAX_ROTATOR_DSPS // 2, MAX_ROTATOR_DSPS)
    if dsps and cosine_bits > DSP_BITS:
        raise InputError(
            f"--rotator-dsps needs cosines of at most {DSP_BITS} bits, and this core's have "
            f"{cosine_bits}; leave it out, or give a smaller --width or a shorter window"
        )
