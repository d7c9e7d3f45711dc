"""Puts a report's transfers in order."""

from amaranth.hdl import Elaboratable, Module, Mux, Signal, signed

from ..cells.fixed import wire


class Sorter(Elaboratable):
    """An insertion sort in a row of registers: one key in a cycle, then one index out a cycle.

    `largest` is the index that came with the largest key left; of equal keys, the earlier.
    """

    def __init__(self, count: int, key_bits: int) -> None:
        self.count = count
        self.clear = Signal()
        self.insert = Signal()
        self.key = Signal(key_bits)
        self.index = Signal(range(count))
        self.pop = Signal()
        self.largest = Signal(range(count))

    def elaborate(self, platform: object) -> Module:
        m, places = Module(), range(self.count)
        keys = [Signal(signed(len(self.key) + 1), name=f"key_{k}", reset_less=True) for k in places]
        indices = [Signal.like(self.index, name=f"index_{k}", reset_less=True) for k in places]
        beaten = [wire(m, "beaten", self.key > key) for key in keys]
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
