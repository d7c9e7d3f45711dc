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
_LARGE_FLIP_FLOPS, _LARGE_SHARE = 50_000, 0.75
"""A deep core counts as large from so many flip-flops, or from this share of its part's.

A step of the default placer took ten times as long on `streams-8`, with 53,000, as on `taps-4`,
with 47,000. But `krakensdr`, with 63% of a smaller part, routes at 139 MHz by that placer and at
100 by the other. The share is not tuned.
"""
USUAL_OPTIONS = " --placer-heap-timingweight 60"
"""Wires set the clock, so the slow paths count six times as much as by default.

With a weight of 30 `real-8` routed at 179 MHz, and with this one at 181 to 198 in three trials.
`svd-8` routes at 108 to 111 MHz with the default, and at 114 to 118 with this.
"""
_WITHIN_REACH = 0.9
"""The share of a clock rate from which other wires may make up the rest. It is not tuned.

nextpnr tries 50 times before it gives up, and each try can take as long as the whole route.
"""
_EPSILON_NS = 0.02
"""nextpnr also rips up a path that meets the clock by no more than this, and may leave it worse."""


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
        options = f"{target.route} --seed {seed}{_placing(mapped, used, target)}{more}"
        return nextpnr.run_nextpnr(mapped, target.name, options, notify, target.floor)

    reached = nextpnr.fmax_mhz(first := routed())
    if clock_mhz is None or not _WITHIN_REACH * clock_mhz <= reached < clock_mhz:
        return first
    notify(f"It routes at {reached:.1f} MHz. Trying for {clock_mhz:g}")
    asked = 1000 / (1000 / clock_mhz + _EPSILON_NS)
    return max(first, routed(f" --freq {asked:.2f} --tmg-ripup"), key=nextpnr.fmax_mhz)


def _placing(mapped: Path, used: Resources, target: Target) -> str:
    if yosys.is_deep(mapped):
        most = min(_LARGE_FLIP_FLOPS, _LARGE_SHARE * target.capacity.flip_flops)
        is_large = used.flip_flops >= most
    else:
        is_large = used.luts >= _LARGE_LUTS
    return _LARGE_OPTIONS if is_large else USUAL_OPTIONS
