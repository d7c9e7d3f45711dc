"""The widths of a bus."""

from typing import Any

from ..errors import InputError, check_count

WIDTHS = (32, 64, 128, 256, 512)


def check_bus_width(bits: Any) -> None:
    if bits is None:
        return
    if not isinstance(bits, int):
        check_count("bus-width", bits, WIDTHS[0], WIDTHS[-1])
    if bits not in WIDTHS:
        nearest = min(WIDTHS, key=lambda width: abs(width - bits))
        raise InputError(
            f"--bus-width is built for {', '.join(map(str, WIDTHS))} bits; "
            f"the nearest core is --bus-width {nearest}"
        )
