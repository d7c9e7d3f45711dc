"""The options that share an array among streams, and that set its period."""

from typing import Any

from ..errors import InputError, check_optional_count

MAX_STREAMS = 4096
MAX_CYCLES = 1 << 16


def check_pacing(streams: Any, cycles: Any, fold: int, integrate: int | None) -> None:
    """Refuse what is not built. Whether the loop allows so few cycles shows in hardware."""
    check_optional_count("streams", streams, 1, MAX_STREAMS)
    check_optional_count("cycles", cycles, 1, MAX_CYCLES)
    if cycles is not None and fold > 1:
        raise InputError("--cycles and --fold both set the cycles of an update; give one of them")
    if streams is not None and streams > 1 and integrate:
        raise InputError(
            "--integrate is not built with --streams; leave it out, and give --cycles for the rate"
        )
