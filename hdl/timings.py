"""The cycle counts of a whole core."""

from dataclasses import dataclass

from ..golden import Ports, Spec
from ..golden.description.axis import Stream
from ..golden.integrator.model import updates_per_step
from .integrator.plan import check_step, step_plan
from .limits import check_buildable
from .plan import last_cycle, loop_cycles, period, snapshots
from .reports.recorder import SORTING_CYCLES, report_cycles
from .surroundings import surrounding_cycles

_BUFFER_CYCLES = 4
"""From a transfer to cycle 0 of its update at best, and through the report's skid buffer."""


@dataclass(frozen=True)
class Timing:
    cycles_per_update: int
    """From one update of the array to the next. Without an integrator, each transfer is one."""
    loop_cycles: int
    """The feedback loop along the diagonal, which no amount of hardware shortens.

    With streams it is one update's share of the loop, and so still the least for `Spec.cycles`.
    """
    latency_cycles: int
    """The most from a transfer with `tlast`, or the end of its step, until its report begins.

    That holds for a source that is no faster than the core, and a reader that is ready. Without an
    integrator, a transfer that is just in time is answered `cycles_per_update` - 1 cycles sooner.
    """
    updates_per_report: int = 1
    """How many updates apart reports must be if they are never to hold up the input."""


def check_core(spec: Spec) -> None:
    """Refuse a core that the models can run, but that cannot be built."""
    check_buildable(spec)
    check_step(spec)


def cycles_per_transfer(spec: Spec) -> int:
    """From one input transfer to the next, at best, behind any bus."""
    return 1 if spec.integrate else period(spec)


def _widest_stream(spec: Spec) -> Stream:
    """Of those that carry a word for each input transfer."""
    streams = (port for port in Ports(spec).streams if port.per == "transfer")
    return max(streams, key=lambda port: port.word.bits)


def sustained_cycles(spec: Spec) -> float:
    """The same as a mean at the pins, where a narrow bus may take longer than the core."""
    on_bus = _widest_stream(spec).word.bits / spec.bus_width if spec.bus_width else 0
    return max(cycles_per_transfer(spec), on_bus)


def bus_limit(spec: Spec) -> str | None:
    """A clause that says so, if the bus is slower than the core behind it."""
    if (cycles := sustained_cycles(spec)) == (own := cycles_per_transfer(spec)):
        return None
    port = _widest_stream(spec)
    return (
        f"the bus holds the core to {100 * own / cycles:.3g}% of its rate, since "
        f"{port.word.bits // 8} bytes on {port.prefix} take {cycles:g} cycles"
    )


def vectors_per_cycle(spec: Spec) -> float:
    return spec.parallel / sustained_cycles(spec)


def updates_per_cycle(spec: Spec) -> float:
    """How often the array works while the input runs at its full rate."""
    updates = updates_per_step(spec) / spec.transfers_per_step if spec.integrate else 1
    return updates / sustained_cycles(spec)


def timing(spec: Spec) -> Timing:
    """The cycle counts of a core, without building it."""
    check_core(spec)
    cycles, length = period(spec), Ports(spec).report_length
    sorted_at = last_cycle(spec) + SORTING_CYCLES + length
    latency = _BUFFER_CYCLES + cycles - 1 + sorted_at
    # A snapshot is in use from the launch of its update until its last transfer has been read.
    apart = -(-(sorted_at + length) // (cycles * snapshots(spec)))
    apart = max(apart, -(-report_cycles(length) // cycles))
    if spec.integrate:
        latency += step_plan(spec).latency
    latency += surrounding_cycles(spec)
    return Timing(cycles, loop_cycles(spec), latency, apart)
