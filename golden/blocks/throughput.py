"""Rotators that give the same results as others, and do more for their area when kept busy."""

from dataclasses import dataclass

from .mu import MuRotator
from .rotator import Rotator


@dataclass(frozen=True)
class ThreeProductRotator(Rotator):
    """u = cos·x + sin·y and v = cos·y - sin·x for real numbers, from three exact products.

    u = cos·(x + y) + (sin - cos)·y and v = cos·(x + y) - (sin + cos)·x. The sum and the difference
    of cos and sin must fit their format, as they do for every angle.
    """

    @property
    def latency(self) -> int:
        return super().latency + 1


@dataclass(frozen=True)
class SplitRotator(ThreeProductRotator):
    """u = cos·x + sin·y and v = cos·y - sin·x, from three products that are split for the DSPs.

    The products are cos·(x + y), (sin - cos)·y and (sin + cos)·x. A DSP takes the low 18 bits of
    a product's longer factor, and the bits above go to a second DSP or to LUTs.
    """

    on_luts: int
    """The products whose top bits go to LUTs. That of x + y, which is a bit longer, comes last."""

    @property
    def latency(self) -> int:
        return super().latency + 1


@dataclass(frozen=True)
class UnrolledMuRotator(MuRotator):
    """Applies the μ-rotation `code`, or its inverse if `backward`, to a pair in every cycle.

    Each step of shifts and adds has a stage of its own. A scaling shifts by a multiple of 2, 4 or
    8, so its shifter is smaller than one that must serve every step.
    """

    @property
    def interval(self) -> int:
        return 1

    @property
    def latency(self) -> int:
        return super().interval + 1
