"""What follows a pass's butterflies: the rounding, and the product with a twiddle factor."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Cat, Const, Module, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....golden.formats import DSP_BITS
from ....golden.stages.fft.transform import Transform
from ....golden.streams.lanes import Integers
from ...cells.cell import shape
from ...cells.fixed import look_up, round_to_even, saturate, stage, stages, strobe
from ...cells.products import DSP_REGISTERS
from ...cells.split_product import on_dsp_and_luts, recoded
from .butterflies import parts_of, send
from .plan import PRODUCT_CYCLES, TWIDDLE_CYCLES, Sharing

_MOST_EXCESS = 6
"""The bits of a factor beyond a DSP's that go into LUTs. They take two rows of adders."""
PRODUCT_REGISTERS = {
    **DSP_REGISTERS,
    "*_low *_digits": "the longer factor, as a DSP's share and some digits",
    "*_low_product *_rows *_carry": "the products of the DSP and of those digits",
    "product*": "the products",
}
"""What the registers of `product` take, as in `Cell.computes`."""


def _fits_one_dsp(a: int, b: int) -> bool:
    return min(a, b) <= DSP_BITS and max(a, b) <= DSP_BITS + _MOST_EXCESS


def dsp_factors(a: int, b: int) -> tuple[int, int]:
    """The bits that `product` gives to multipliers, of factors of so many."""
    return (min(a, DSP_BITS), min(b, DSP_BITS)) if _fits_one_dsp(a, b) else (a, b)


def twiddle_products(sharing: Sharing) -> Counter[tuple[int, int]]:
    """The multipliers of all twiddlers, by their operands' bits."""
    bits, factor = sharing.transform.word.bits, sharing.transform.precision + 2
    return Counter([dsp_factors(k, factor) for k in (bits, bits, bits + 1)] * sharing.twiddlers)


def product(m: Module, name: str, a: Value, b: Value) -> Value:
    """a·b, `PRODUCT_CYCLES` later."""
    short, long = sorted((a, b), key=len)
    factor = stage(m, "dsp_factor", short)
    if _fits_one_dsp(len(a), len(b)):
        return on_dsp_and_luts(m, name, recoded(m, name, long), factor)
    return stage(m, name, stage(m, "dsp_product", stage(m, "dsp_factor", long) * factor))


def in_word(
    m: Module, name: str, transform: Transform, parts: Sequence[Value], flag: Any
) -> tuple[list[Value], Value]:
    """A cycle later, `parts` in the transform's word, and the `flag` with any saturation."""
    word = transform.word
    parts, over = saturate(m, parts, word, name) if transform.inverse else (parts, Const(0))
    return [stage(m, name, p, shape(word)) for p in parts], stage(m, f"{name}_flag", flag | over)


def scaled(m: Module, transform: Transform, sums: Any) -> tuple[list[Value], Value]:
    """The same for the results of butterflies, of which the forward transform takes the mean."""
    grown = 0 if transform.inverse else len(sums.parts[0]) - transform.word.bits
    parts = [round_to_even(part, grown) for part in parts_of(sums)]
    return in_word(m, "scaled", transform, parts, sums.flag)


class Twiddler(wiring.Component):
    """(a + ib)(c + is), rounded. The factor comes a cycle after the number."""

    a: Signal
    b: Signal
    c: Signal
    s_less_c: Signal
    s_plus_c: Signal
    re: Signal
    im: Signal

    computes = {
        "a_plus_b": "the sum of the number's parts",
        **PRODUCT_REGISTERS,
        "exact*": "the two parts of the result",
        "rounded": "their rounding",
    }

    def __init__(self, transform: Transform) -> None:
        self._transform, bits = transform, transform.word.bits
        members = dict.fromkeys("ab", In(signed(bits)))
        factor = In(signed(transform.precision + 2))
        members |= dict.fromkeys(["c", "s_less_c", "s_plus_c"], factor)
        super().__init__(members | dict.fromkeys(["re", "im"], Out(signed(bits + 1))))
        self.module_name = f"twiddler_{bits}bit"
        self.description = (
            "(a + ib)(c + is) on three multipliers: c(a + b) - b(s + c), and c(a + b) + a(s - c)."
            f"\n\nLatency: {PRODUCT_CYCLES + 3} cycles."
        )

    def elaborate(self, platform: object) -> Module:
        m, precision = Module(), self._transform.precision
        a, b = stages(m, "held_a held_b", [self.a, self.b])
        both = product(m, "product_both", stage(m, "a_plus_b", self.a + self.b), self.c)
        re = both - product(m, "product_b", b, self.s_plus_c)
        im = both + product(m, "product_a", a, self.s_less_c)
        for port, exact in ((self.re, re), (self.im, im)):
            halves = stage(m, "exact", exact.shift_right(precision - 1), signed(len(port) + 1))
            m.d.comb += port.eq(stage(m, "rounded", (halves + 1).shift_right(1), port.shape()))
        return m


class TwiddleTable(wiring.Component):
    """What a `Twiddler` needs of the factor in row `address`."""

    address: Signal
    c: Signal
    s_less_c: Signal
    s_plus_c: Signal

    computes = {"twiddle*": "the ROM's row", "factor*": "its cosine, and two sums of its parts"}

    def __init__(self, transform: Transform, rows: Integers) -> None:
        self._rows, factor = rows, Out(signed(transform.precision + 2))
        factors = dict.fromkeys(["c", "s_less_c", "s_plus_c"], factor)
        super().__init__({"address": In(range(len(rows))), **factors})
        self.description = f"{len(rows)} twiddle factors c + is, in a ROM.\n\nLatency: 3 cycles."

    def elaborate(self, platform: object) -> Module:
        m, shapes = Module(), [self.c.shape()] * 2
        c, s = stages(m, "twiddle", look_up(m, "twiddles", self._rows, shapes, self.address))
        for port, value in ((self.c, c), (self.s_less_c, s - c), (self.s_plus_c, s + c)):
            m.d.comb += port.eq(stage(m, "factor", value, port.shape()))
        return m


def twiddle(
    m: Module, name: str, transform: Transform, sums: Any, rows: Integers, address: Value, o: Any
) -> None:
    """Send on `o`, `TWIDDLE_CYCLES` later, the `sums` times the factor at `address` in `rows`."""
    m.submodules[f"{name}_twiddles"] = table = TwiddleTable(transform, rows)
    m.d.comb += table.address.eq(address)
    parts, flag = scaled(m, transform, sums)
    parts, products = stages(m, "waiting", parts), []
    for lane in range(len(parts) // 2):
        m.submodules[f"{name}_twiddler{lane}"] = unit = Twiddler(transform)
        m.d.comb += [
            Cat(unit.a, unit.b).eq(Cat(parts[2 * lane :][:2])),
            *(getattr(unit, k).eq(getattr(table, k)) for k in ("c", "s_less_c", "s_plus_c")),
        ]
        products += [unit.re, unit.im]
    flag = stage(m, "flag", flag, cycles=TWIDDLE_CYCLES - 2)
    parts, flag = in_word(m, "twiddled", transform, products, flag)
    send(m, o, strobe(m, f"{name}_valid", sums.valid, TWIDDLE_CYCLES), parts, flag)
