"""The tracker behind a sketch. Its rows are as noisy as single vectors, so V is shorter."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import log2, sqrt

from ...formats import MAX_PRECISION, Format, Formats
from ...tracking import LEAST_REFINES, Tracking

_LEAST_SUMS = 16
"""Fewer give a rough estimate even of a short vector."""
_LEAST_PRECISION, _BITS_OVER_THE_WINDOW = 16, 7
"""A table's entry then fits a DSP's port in the usual window, and so does V for a short vector.
Under two wide jammers at 16 entries, two more bits gained up to 0.4 dB on five scenes."""
_SHORT_VECTOR, _LONG_VECTOR_BITS = 16, 2
"""A longer vector's V has so many bits more than the table's entries. It takes turns with R on the
rotators, so only the inner products grow. Under three wide jammers at 31 entries, a hard scene then
lost 0.6 dB more than with least squares, and not 1.9."""
_GUARD_BITS = 1
"""With it a step of R is one of the samples, and R's rounding about as large as the converters'."""


@dataclass(frozen=True, kw_only=True)
class SketchTracking(Tracking):
    @property
    def sums(self) -> int:
        """The rows that a step's vectors are added into.

        A fit to half as many rows again as there are entries leaves 5 dB more than least squares
        does, so one step is enough even for a jammer that fills all entries. More rows would make
        the step, and with it the aligning delay, longer.
        """
        return max(_LEAST_SUMS, 3 * self.size // 2)

    @property
    def step_rows(self) -> int:
        return self.sums

    @property
    def spread(self) -> float:
        """The share by which one step's sums may have a singular value wrong, by chance."""
        return sqrt(self.size / self.sums)

    @property
    def unsettled_transfers(self) -> int:
        """A pulse that begins among them lies only in the last rows, which get few updates."""
        return self.sums

    @property
    def updates_per_step(self) -> int:
        """The last row has passed through R after half as many updates as there are entries."""
        return self.sums + max(LEAST_REFINES, self.size // 2)

    @cached_property
    def formats(self) -> Formats:
        usual = super().formats
        for_window = round(log2(self.window_updates)) + _BITS_OVER_THE_WINDOW
        precision = max(self.width, _LEAST_PRECISION, min(for_window, MAX_PRECISION))
        precision += self.extra_bits
        entry, R = Format(precision + 2, precision, complex=usual.basis.complex), usual.triangle
        if self.size > _SHORT_VECTOR:
            precision += max(0, min(_LONG_VECTOR_BITS, MAX_PRECISION - precision))
        basis = replace(entry, bits=precision + 2, fraction=precision)
        return replace(
            usual,
            triangle=replace(R, bits=R.bits + _GUARD_BITS, fraction=R.fraction + _GUARD_BITS),
            basis=basis,
            row=replace(basis, fraction=precision - usual.step_shift),
            table_entry=entry,
        )
