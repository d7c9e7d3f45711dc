"""`--delay-taps`: the channels at the port, and the entries of the vector that the tracker sees."""

from collections.abc import Mapping
from typing import Any

from ..errors import InputError, check_count, shown
from ..plural import counted
from ..stages.delay_taps import DelayTap, every_tap

MAX_SIZE = 64
"""The most entries, and so the most channels."""
MAX_TAPS = 16


def check_sizes(options: Mapping[str, Any]) -> None:
    """Refuse channels and taps that make no vector of 2 to `MAX_SIZE` entries."""
    size, length = options["size"], options["delay_taps"]
    if not isinstance(length, int) or length <= MAX_TAPS:
        check_count("delay-taps", length, 1, MAX_TAPS)
    if length == 1 and type(size) is int and size == 1:
        raise InputError(
            f"--size 1 is out of range; give a whole number from 2 to {MAX_SIZE}, or --delay-taps T"
        )
    check_count("size", size, 2 if length == 1 else 1, MAX_SIZE)
    if length > (most := most_taps(options)):
        nearest = f"--delay-taps {most}" if most > 1 else "without --delay-taps"
        raise InputError(
            f"--delay-taps {shown(length)} does not fit {counted(size, 'channel')}, since a core "
            f"has up to {MAX_TAPS} taps and {MAX_SIZE} entries in all; "
            f"the nearest core is {nearest}"
        )
    if entries(options) < 2:
        raise InputError(
            "--apply cancel predicts channel 0 from the others, and --size 1 has none; "
            "give more channels, or --apply null to take tones out of one"
        )


def most_taps(options: Mapping[str, Any]) -> int:
    """The highest `delay_taps` that the other options leave room for."""
    lengths = range(1, MAX_TAPS + 1)
    return max(k for k in lengths if entries({**options, "delay_taps": k}) <= MAX_SIZE)


def entries(options: Mapping[str, Any]) -> int:
    """The length of the tracker's vector."""
    return len(chosen_taps(options))


def chosen_taps(options: Mapping[str, Any], matrices: int = 1) -> tuple[DelayTap, ...]:
    """What each entry holds, for so many vectors of `size` channels side by side.

    With taps of channel 0 among the others, `cancel` would predict the wanted signals too.
    """
    size, length = options["size"], options["delay_taps"]
    if isinstance(mode := options["apply"], str) and mode == "cancel":
        return (DelayTap(0, (length - 1) // 2), *every_tap(range(1, size), length))
    vectors = (range(k * size, (k + 1) * size) for k in range(matrices))
    return tuple(tap for channels in vectors for tap in every_tap(channels, length))
