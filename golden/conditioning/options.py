"""Which cores condition their samples, and how."""

from typing import TYPE_CHECKING

from ..description.formats import Format
from ..errors import InputError

if TYPE_CHECKING:
    from ..description.spec import Spec

GAIN = Format(16, 14)
"""Each part of a gain."""

QUICK_TRANSFERS, QUICK_SHIFT, SLOW_SHIFT = 64, 4, 10
"""The DC blocker starts from the first transfer. Each later one moves its estimate by 2^-shift of
the difference: quickly at first, which forgets the first sample's noise, and then slowly."""
SETTLING_TRANSFERS = 4 << SLOW_SHIFT
"""By then the estimate has lost 98% of its first error, which can be as large as the signal.

Until then a transfer that the blocker takes beyond full scale is no fault of the input. It enters
as zeros, since saturated it would spill a strong source into the small singular values.
"""


def has_gains(spec: "Spec") -> bool:
    return spec.registers and spec.multipliers


def is_conditioned(spec: "Spec") -> bool:
    return spec.dc_block or has_gains(spec)


def check_conditioning(spec: "Spec") -> None:
    if spec.dc_block and spec.stream_count > 1:
        raise InputError(
            "--dc-block is not built with --streams, where an FFT leaves the offset in one bin; "
            "leave it out"
        )
