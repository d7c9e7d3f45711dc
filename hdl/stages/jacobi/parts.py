"""What the Jacobi and the left stage share: their RAMs, their powers and their output words."""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Cat, Module, Signal, Value

from ...cells.fixed import stage
from ...cells.products import Term, multiplying_cycles, pipelined
from ...cells.ram import written_lut_ram, written_ram

DEPTH = 2
"""That of every cell. A longer pipeline only takes more slots, so none needs to be shallow."""


def store(
    m: Module, name: str, depth: int, word: Value, when: Value, written: Value, read: Value
) -> Value:
    """A RAM that keeps `word` at `written`. Returns that at `read` as it was two cycles ago."""
    reader = written_ram(m, depth, when, written, word, f"{name}_ram")
    m.d.comb += reader.addr.eq(read)
    return stage(m, name, reader.data)


def small_store(
    m: Module, name: str, word: Value, when: Value, written: Value, read: Value
) -> Value:
    """The same in LUTs. Returns the word at `read` as it was a cycle ago."""
    reader = written_lut_ram(m, 1 << len(read), when, written, word, f"{name}_ram")
    m.d.comb += reader.addr.eq(read)
    return stage(m, name, reader.data)


def product_cycles(parts: int) -> int:
    """Those of `power_of`, and of any other sum of so many products."""
    return multiplying_cycles(DEPTH) + parts - 1


def power_of(m: Module, name: str, parts: Sequence[Value]) -> Value:
    """The squared magnitude of a number, after `product_cycles`."""
    return pipelined(m, [Term(part, part) for part in parts], name=name, depth=DEPTH)


def gather(m: Module, o: Any, entry: Value, takes: Value, ends: Value, count: int) -> list[Value]:
    """The last `count` entries that were taken, oldest first.

    One that `ends` them raises `o.valid`, and none may be taken while that is high.
    """
    entries = [Signal(len(entry), name=f"gathered{k}", reset_less=True) for k in range(count)]
    with m.If(o.ready):
        m.d.sync += o.valid.eq(0)
    with m.If(takes):
        m.d.sync += [Cat(entries).eq(Cat(*entries[1:], entry)), o.valid.eq(ends)]
    return list(entries)
