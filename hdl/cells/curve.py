"""Smooth functions on [0, 2), to the word length, from a table of short polynomials."""

from amaranth.hdl import Cat, Module, Shape

from ...golden.blocks import curve as golden
from .cell import Cell, twin_of
from .fixed import look_up, stage, stages


@twin_of(golden.Reciprocal)
@twin_of(golden.ScaleRoot)
class Curve(Cell[golden.Curve]):
    """The ROM; its row; then a product and a sum for each step of Horner's rule."""

    def elaborate(self, platform: object) -> Module:
        m, model = Module(), self.model
        ((x,),), bits = self.operands, model.offset_bits
        rows = model.polynomials
        shapes = [Shape.cast(range(int(c.min()), int(c.max()) + 1)) for c in rows.T]
        total, *rest = stages(m, "coefficient", look_up(m, rows, shapes, x[bits:]))
        offset = Cat(x[: bits - 1], ~x[bits - 1]).as_signed()
        while rest:
            offset = stage(m, "offset", offset, cycles=2)
            product = stage(m, "product", total * offset).shift_right(bits - 1)
            coefficient, *rest = stages(m, "coefficient", rest)
            total = coefficient + product
            if rest:
                total, *rest = stages(m, "coefficient", [total, *rest])
        self.deliver(m, total.shift_right(golden.GUARD_BITS))
        return m
