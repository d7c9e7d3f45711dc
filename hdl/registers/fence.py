"""Finding the cycle in which a write comes between two items somewhere inside the core."""

from amaranth.hdl import Module, Signal, Value

from ..cells.fixed import wire

_MOST_INSIDE = 255
"""Far more than the buffers and pipelines between the input and any stage can hold."""


def fence(m: Module, name: str, waiting: Value, entered: Value, passed: Value) -> Value:
    """Whether all items that had `entered` when `waiting` rose have `passed` by this cycle's end.

    Later items are not held up. None passes in the cycle in which it enters.
    """
    inside = Signal(range(_MOST_INSIDE + 1), name=f"{name}_inside")
    ahead, marked = Signal.like(inside, name=f"{name}_ahead"), Signal(name=f"{name}_marked")
    following = wire(m, f"{name}_following", inside + entered - passed, inside.shape())
    m.d.sync += [inside.eq(following), marked.eq(waiting)]
    with m.If(~marked):
        m.d.sync += ahead.eq(following)
    with m.Elif(passed & (ahead != 0)):
        m.d.sync += ahead.eq(ahead - 1)
    return marked & ((ahead == 0) | ((ahead == 1) & passed))
