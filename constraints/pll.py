"""The dividers of an ECP5's PLL, within the limits of Lattice's data sheet FPGA-DS-02012.

Project Trellis's ecppll is not used, since it runs the phase detector from 3.125 MHz up.
"""

from itertools import product
from typing import NamedTuple

DETECTOR_MHZ, VCO_MHZ = (10, 400), (400, 800)
_DIVIDERS = range(1, 129)


class Pll(NamedTuple):
    """The oscillator is divided for the phase detector, and the VCO for the feedback and the clock.

    The feedback has an output of its own, so that the clock need be no multiple of the detector's.
    """

    oscillator_mhz: float
    input_divider: int
    feedback_divider: int
    clock_divider: int

    @property
    def detector_mhz(self) -> float:
        return self.oscillator_mhz / self.input_divider

    @property
    def vco_mhz(self) -> float:
        return self.detector_mhz * self.feedback_divider

    @property
    def clock_mhz(self) -> float:
        return self.vco_mhz / self.clock_divider


def nearest_pll(oscillator_mhz: float, clock_mhz: float) -> Pll:
    """Of equally near ones, that with the fastest detector, and then the most central VCO."""
    loops = (Pll(oscillator_mhz, *dividers, 1) for dividers in product(_DIVIDERS, _DIVIDERS))
    allowed = (
        loop._replace(clock_divider=divider)
        for loop in loops
        if DETECTOR_MHZ[0] <= loop.detector_mhz <= DETECTOR_MHZ[1]
        and VCO_MHZ[0] <= loop.vco_mhz <= VCO_MHZ[1]
        for divider in _DIVIDERS
    )

    def rank(pll: Pll) -> tuple[float, ...]:
        error = round(abs(pll.clock_mhz - clock_mhz), 6)
        return error, pll.input_divider, abs(pll.vco_mhz - sum(VCO_MHZ) / 2)

    return min(allowed, key=rank)
