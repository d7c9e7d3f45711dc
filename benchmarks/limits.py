"""What limits a core's rate: its feedback loop, or the DSPs of its part."""

from typing import NamedTuple

from svdtrack.constraints.targets import Target
from svdtrack.golden import Spec
from svdtrack.hdl import timing
from svdtrack.hdl.compiler.resource_estimate import least_products, update_products
from svdtrack.hdl.timings import updates_per_cycle, vectors_per_cycle


class Limits(NamedTuple):
    """Cycles a vector."""

    reached: float
    loop: float
    """With any amount of hardware."""
    multipliers: float
    """If every DSP of the part made one of the core's products in every cycle."""

    @property
    def share(self) -> float:
        """Of the rate that the tighter limit allows."""
        return max(self.loop, self.multipliers) / self.reached


def limits(spec: Spec, target: Target) -> Limits:
    reached = 1 / vectors_per_cycle(spec)
    loop = timing(spec).loop_cycles * updates_per_cycle(spec) * reached
    if spec.integrate:
        dsp_cycles = target.least_dsps(least_products(spec)) * reached
    else:
        dsp_cycles = target.least_dsps(update_products(spec))
    return Limits(reached, loop, dsp_cycles / target.capacity.dsps)
