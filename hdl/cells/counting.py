"""Counting the singular values that stand out from the noise."""

from operator import add

from amaranth.hdl import Module, Mux

from ...golden.blocks import counting as golden
from ...golden.blocks.counting import THRESHOLD
from .cell import Cell, shape, twin_of
from .fixed import stage, tree, wire
from .products import small_product

_SHIFTED_COPIES = 4
"""The bits of the threshold that one stage takes without a multiplier."""


@twin_of(golden.SourceLevel)
class SourceLevel(Cell[golden.SourceLevel]):
    """Two stages of comparing, one of products, and their sum."""

    def elaborate(self, platform: object) -> Module:
        m, model = Module(), self.model
        (strongest,), (weakest,), (threshold,) = self.operands
        error = strongest.shift_right(model.depth)
        least = stage(m, "least", Mux(error > model.floor, error, model.floor), shape(model.data))
        weakest = stage(m, "held_weakest", weakest)
        noise = stage(m, "noise", Mux(weakest > least, weakest, least))
        threshold = stage(m, "held_threshold", threshold, cycles=2)
        step = THRESHOLD.bits if model.multipliers else _SHIFTED_COPIES
        products = [
            stage(m, "product", small_product(threshold[k : k + step], noise, model.multipliers))
            for k in range(0, THRESHOLD.bits, step)
        ]
        total = tree(add, [product.shift_left(k * step) for k, product in enumerate(products)])
        level = wire(m, "unclipped", total.shift_right(THRESHOLD.fraction))
        bits = model.data.bits
        self.deliver(m, Mux(level[bits:].any(), model.data.highest, level[:bits]))
        return m


@twin_of(golden.SourceCount)
class SourceCount(Cell[golden.SourceCount]):
    """A comparator for each value, and a stage that adds their answers."""

    def elaborate(self, platform: object) -> Module:
        m, length = Module(), self.model.length
        fixed, filled, level, *values = (parts[0] for parts in self.operands)
        above = [stage(m, f"above{k}", filled & (v > level)) for k, v in enumerate(values)]
        if self.model.rank.highest > length:
            fixed = Mux(fixed > length, length, fixed)
        fixed = stage(m, "held_fixed", fixed)
        self.deliver(m, Mux(fixed.any(), fixed, tree(add, above)))
        return m
