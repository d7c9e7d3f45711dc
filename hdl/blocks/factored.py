"""Arithmetic on numbers that stand for themselves times the root of a scale factor."""

from amaranth.hdl import Module, Mux

from ...golden.blocks import factored as golden
from .fixed import fold_sign, saturate, shift_round, stage, wire
from .unit import Unit, twin_of


@twin_of(golden.Product)
class Product(Unit[golden.Product]):
    """Two stages: the product; its rounding."""

    def elaborate(self, platform: object) -> Module:
        m = Module()
        (a,), (b,) = self.operands
        rounded = shift_round(stage(m, "product", a * b), self.model.shift)
        self.deliver(m, saturate(m, [rounded], self.model.result)[0])
        return m


@twin_of(golden.FastRotator)
class FastRotator(Unit[golden.FastRotator]):
    """Two stages: the products, and x and y with half a step added; the sums, in their places."""

    def elaborate(self, platform: object) -> Module:
        m, shift = Module(), self.model.coefficient.fraction
        (swap,), (alpha,), (beta,), (halve_u,), (halve_v,), (x,), (y,) = self.operands
        results = []
        for own, term, halve, subtract in (
            (x, alpha * y, halve_u, False),
            (y, beta * x, halve_v, True),
        ):
            base = stage(m, "base", own.shift_left(1) + Mux(halve, 2, 1)).shift_left(shift - 1)
            product = stage(m, "product", term)
            total = wire(
                m, "total", (base - product if subtract else base + product).shift_right(shift)
            )
            halved = Mux(stage(m, "halve", halve), total.shift_right(1), total)
            results.append(saturate(m, [halved], self.model.data))
        ((u,), u_over), ((v,), v_over) = results
        swap = stage(m, "swap", swap)
        self.deliver(m, Mux(swap, v, u), Mux(swap, u, v), u_over | v_over)
        return m


@twin_of(golden.Renormalizer)
class Renormalizer(Unit[golden.Renormalizer]):
    def elaborate(self, platform: object) -> Module:
        m = Module()
        (swap,), (u,), (v,) = self.operands
        halve = [~d[-2:].any() for d in (u, v)]
        lost = ~u[-4:].any() | ~v[-4:].any()
        u, v = (Mux(small, d.shift_left(2), d) for small, d in zip(halve, (u, v), strict=True))
        self.deliver(m, *halve, Mux(swap, v, u), Mux(swap, u, v), lost)
        return m


@twin_of(golden.RangeCheck)
class RangeCheck(Unit[golden.RangeCheck]):
    """Three stages: r² and the weight; their product; its test."""

    def elaborate(self, platform: object) -> Module:
        m, model = Module(), self.model
        (r,), (row,), (column,) = self.operands
        leading = wire(m, "leading", fold_sign(r).shift_left(model.BITS)[-model.BITS :])
        square = stage(m, "square", leading * leading)
        weight = stage(m, "weight", (row * column)[2 * model.scale.fraction - model.BITS :])
        self.deliver(m, stage(m, "energy", square * weight) >= model.LIMIT)
        return m
