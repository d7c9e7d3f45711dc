"""Finding the cycle in which a write comes between two items somewhere inside the core."""

from typing import NamedTuple

from amaranth.hdl import Module, Signal, Value

from ..cells.fixed import wire


class Fence(NamedTuple):
    waiting: Signal
    """High from the cycle after the start until `cleared`. There must be no start meanwhile."""
    cleared: Value
    """High once, in the cycle by whose end all earlier items have passed."""


def fence(m: Module, name: str, start: Value, entered: Value, passed: Value, most: int) -> Fence:
    """Follow the items that have `entered` up to the cycle of `start`, until they have `passed`.

    Later items are not held up. None passes in the cycle in which it enters, and at `most` so many
    are on their way.
    """
    inside = Signal(range(most + 1), name=f"{name}_inside")
    ahead, waiting = Signal.like(inside, name=f"{name}_ahead"), Signal(name=f"{name}_waiting")
    following = wire(m, f"{name}_following", inside + entered - passed, inside.shape())
    cleared = wire(m, f"{name}_cleared", waiting & ((ahead == 0) | ((ahead == 1) & passed)))
    m.d.sync += [inside.eq(following), waiting.eq(start | (waiting & ~cleared))]
    with m.If(~waiting):
        m.d.sync += ahead.eq(following)
    with m.Elif(passed):
        m.d.sync += ahead.eq(ahead - 1)
    return Fence(waiting, cleared)
