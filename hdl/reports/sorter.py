"""Puts a report's transfers in order."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..cells.fixed import wire


class Sorter(wiring.Component):
    """An insertion sort in a row of registers: one key in a cycle, then one index out a cycle.

    `largest` is the index that came with the largest key left; of equal keys, the earlier.
    """

    description = """An insertion sort of the singular values, in a row of registers.

    Latency: 1 cycle for each key that goes in, and for each index that comes out."""

    clear: Any
    insert: Any
    key: Any
    index: Any
    pop: Any
    largest: Any

    def __init__(self, count: int, key_bits: int, values: int | None = None) -> None:
        """An index is one of `count`, or of so many `values`. Only `count` keys are kept."""
        values = values or count
        self.count, flags = count, dict.fromkeys(["clear", "insert", "pop"], In(1))
        indices = {"index": In(range(values)), "largest": Out(range(values))}
        super().__init__({**flags, "key": In(key_bits), **indices})

    def elaborate(self, platform: object) -> Module:
        m, places = Module(), range(self.count)
        keys = [
            Signal(signed(len(self.key) + 1), name=f"key_rank{k}", reset_less=True) for k in places
        ]
        indices = [Signal.like(self.index, name=f"index_rank{k}", reset_less=True) for k in places]
        beaten = [wire(m, f"beats_rank{k}", self.key > keys[k]) for k in places]
        for k in places:
            pushed = beaten[k - 1] if k else 0
            with m.If(self.clear):
                m.d.sync += keys[k].eq(-1)
            with m.Elif(self.insert & beaten[k]):
                m.d.sync += keys[k].eq(Mux(pushed, keys[k - 1], self.key))
            with m.If(self.pop):
                m.d.sync += indices[k].eq(indices[(k + 1) % self.count])
            with m.Elif(self.insert & beaten[k]):
                m.d.sync += indices[k].eq(Mux(pushed, indices[k - 1], self.index))
        m.d.comb += self.largest.eq(indices[0])
        return m
