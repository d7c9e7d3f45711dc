"""How nextpnr is run on a core: with which placer, and whether a second time."""

from pathlib import Path

from ..constraints.targets import Resources, Target
from . import nextpnr, yosys
from .yowasp import Notify

_LARGE_LUTS = 20_000
"""The LUTs from which a core that is not deep counts as large.

It is a round number between the benchmark's cores of 8 channels and of 16, and is not tuned.
"""
_LARGE_OPTIONS = " --detailed-timing-report --placer static"
"""A large core gets the slower placer, and each net's timing, as a second routing takes long."""
_DEEP_OPTIONS = " --placer-heap-timingweight 60 --placer-heap-critexp 4"
"""Wires set a deep core's clock, so its slowest paths count for far more than by default.

With a weight of 30 and the default exponent of 2, `real-8` routed at 179 MHz, and with these at
194.
"""
_WITHIN_REACH = 0.9
"""The share of a clock rate from which other wires may make up the rest. It is not tuned.

nextpnr tries 50 times before it gives up, and each try can take as long as the whole route.
"""


def place_and_route(
    mapped: Path,
    used: Resources,
    target: Target,
    seed: int,
    clock_mhz: float | None,
    notify: Notify,
) -> Path:
    """The cache's folder with the route of the netlist in `mapped`.

    If that just misses `clock_mhz`, a second run rips up the paths that are too slow and routes
    them again. The faster of the two counts.
    """

    def routed(more: str = "") -> Path:
        options = f"{target.route} --seed {seed}{_placing(mapped, used)}{more}"
        return nextpnr.run_nextpnr(mapped, target.name, options, notify, target.floor)

    reached = nextpnr.fmax_mhz(first := routed())
    if clock_mhz is None or not _WITHIN_REACH * clock_mhz <= reached < clock_mhz:
        return first
    notify(f"It routes at {reached:.1f} MHz. Trying for {clock_mhz:g}")
    return max(first, routed(f" --freq {clock_mhz:g} --tmg-ripup"), key=nextpnr.fmax_mhz)


def _placing(mapped: Path, used: Resources) -> str:
    if yosys.is_deep(mapped):
        return _DEEP_OPTIONS
    return _LARGE_OPTIONS if used.luts >= _LARGE_LUTS else ""
