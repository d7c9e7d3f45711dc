"""Pipeline registers and the fixed-point operations that the cells share."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from operator import or_
from typing import Any, TypeVar

import numpy as np
from amaranth.hdl import Cat, Const, Module, Mux, Shape, Signal, Value, signed
from amaranth.lib.memory import Memory

from ...golden.formats import Format
from .ram import IN_LOGIC, rom_of

T = TypeVar("T")


def stage(m: Module, name: str, value: Any, shape: Shape | None = None, cycles: int = 1) -> Value:
    """`value` as it was `cycles` ago, in `shape` if it is known to fit that."""
    value = Value.cast(value)
    for _ in range(cycles):
        register = Signal(value.shape() if shape is None else shape, name=name, reset_less=True)
        m.d.sync += register.eq(value)
        value = register
    return value


def strobe(m: Module, name: str, flag: Value, cycles: int) -> Value:
    """`flag` as it was `cycles` ago, but never from before a reset."""
    line = Signal(cycles, name=name)
    m.d.sync += line.eq(Cat(flag, line[:-1]))
    return line[-1]


def each_name(names: str, count: int) -> list[str]:
    """A name for each of `count` signals: a word of `names` each, or its one word for all."""
    return names.split() if " " in names else [names] * count


def stages(m: Module, name: str, parts: Sequence[Any], cycles: int = 1) -> list[Value]:
    names = each_name(name, len(parts))
    return [stage(m, n, part, cycles=cycles) for n, part in zip(names, parts, strict=True)]


def wire(m: Module, name: str, value: Any, shape: Shape | None = None) -> Value:
    """`value` under a name, so that it is built once however often it is used."""
    signal = Signal(Value.cast(value).shape() if shape is None else shape, name=name)
    m.d.comb += signal.eq(value)
    return signal


def tree(join: Callable[[T, T], T], items: Sequence[T]) -> T:
    if len(items) == 1:
        return items[0]
    half = len(items) // 2
    return join(tree(join, items[:half]), tree(join, items[half:]))


def merge(values: Sequence[Any]) -> Value:
    """The bitwise OR of `values`."""
    return tree(or_, [Value.cast(value) for value in values] or [Const(0)])


def pick(values: Sequence[Value], index: Value) -> Value:
    """`values[index]`, and one of them for an index beyond their end."""
    for bit in range((len(values) - 1).bit_length()):
        pairs = [values[k : k + 2] for k in range(0, len(values), 2)]
        values = [Mux(index[bit], p[1], p[0]) if len(p) > 1 else p[0] for p in pairs]
    return values[0]


def extend(value: Value, bits: int) -> Value:
    """The low `bits` bits of `value`, with its sign or zeros beyond its own."""
    fill = value[-1] if value.shape().signed else Const(0, 1)
    return Cat(value, fill.replicate(max(0, bits - len(value))))[:bits]


def signed_parts(word: Value, bits: int, count: int | None = None) -> list[Value]:
    """The numbers of `bits` bits that lie side by side in `word`, or the lowest `count` of them."""
    return [word.word_select(k, bits).as_signed() for k in range(count or len(word) // bits)]


def shift_round(value: Value, bits: int) -> Value:
    """`value` / 2^`bits` to the nearest integer; a tie goes up."""
    return (value + (1 << bits >> 1)).shift_right(bits)


def round_to_even(value: Value, bits: int) -> Value:
    """`value` / 2^`bits` to the nearest integer; a tie goes to the even one."""
    if bits <= 0:
        return value.shift_left(-bits)
    rises = value[bits - 1] & (value[bits] | value[: bits - 1].any())
    return value.shift_right(bits) + rises


def saturate(
    m: Module, parts: Sequence[Value], format: Format, name: str = "result"
) -> tuple[list[Value], Value]:
    """The nearest number in `format`, and whether it is another one."""
    clipped, overflows = [], []
    for part in parts:
        if len(part) <= format.bits:
            clipped.append(part)
            continue
        part = wire(m, f"{name}_unclipped", part)
        top = part[format.bits - 1 :]
        overflows.append(wire(m, f"{name}_clips", top.any() & ~top.all()))
        limit = Cat((~part[-1]).replicate(format.bits - 1), part[-1])
        clipped.append(Mux(overflows[-1], limit, part[: format.bits]).as_signed())
    return clipped, merge(overflows)


def saturate_pair(m: Module, x: Value, y: Value, format: Format) -> tuple[Value, Value, Value]:
    """The nearest real numbers in `format`, and whether either is another one."""
    ((u,), u_over), ((v,), v_over) = saturate(m, [x], format, "u"), saturate(m, [y], format, "v")
    return u, v, u_over | v_over


def negated(value: Value, negative: Value) -> Value:
    """-`value` if `negative`, and else `value`."""
    return add_or_subtract(Const(0, signed(1)), value, negative)


def fold_sign(value: Value) -> Value:
    """|value|, less one if it is negative: it needs no carry, and no extra bit."""
    return value[:-1] ^ value[-1].replicate(len(value) - 1)


def add_or_subtract(a: Value, b: Value, subtract: Value, carry: Any = 0) -> Value:
    """a ± (b + `carry`) for signed a and b, on one carry chain."""
    flipped = b.as_unsigned() ^ subtract.replicate(len(b))
    return (Cat(1, a).as_signed() + Cat(subtract ^ carry, flipped).as_signed()).shift_right(1)


def leading(m: Module, magnitude: Value, bits: int) -> tuple[Value, Value]:
    """The bit length of `magnitude`, and the `bits` bits after its leading one."""
    length, (window,) = leading_together(m, [magnitude], bits + 1)
    return length, window[:-1]


def leading_together(
    m: Module, magnitudes: Sequence[Value], bits: int
) -> tuple[Value, list[Value]]:
    """The bit length of the longest of `magnitudes`, and `bits` bits of each from there down.

    A tree that picks among four groups a level: a leading-zero count and a shifter in one.
    """
    padded = [Cat(Const(0, bits - 1), wire(m, "searched", value)) for value in magnitudes]
    ones = merge([value[bits - 1 :] for value in padded])
    length = Shape.cast(range(len(ones) + 1))
    groups = [
        (ones[k], Cat(*(p[k : k + bits] for p in padded), Const(k + 1, length) if k else ones[0]))
        for k in range(len(ones))
    ]
    span = 1
    while len(groups) > 1:
        fours, span = [groups[k : k + 4] for k in range(0, len(groups), 4)], 4 * span
        groups = []
        for number, four in enumerate(fours):
            found = four[0][1]
            for nonzero, candidate in four[1:]:
                found = Mux(nonzero, candidate, found)
            nonzero = Cat(nonzero for nonzero, _ in four).any()
            place = f"in{number * span}to{min(len(ones), (number + 1) * span) - 1}"
            groups.append((wire(m, f"any_{place}", nonzero), wire(m, f"leading_{place}", found)))
    ((_, found),) = groups
    return found[bits * len(padded) :], [found.word_select(k, bits) for k in range(len(padded))]


def curve(m: Module, name: str, table: Sequence[int] | np.ndarray, address: Value) -> Value:
    """A small table in logic: `table[address]` in the same cycle."""
    rom = Memory(shape=int(max(table)).bit_length(), depth=len(table), init=map(int, table))
    m.submodules[f"{name}_rom"] = rom
    port = rom.read_port(domain="comb")
    m.d.comb += port.addr.eq(address)
    return wire(m, name, port.data)


def look_up(
    m: Module, name: str, rows: np.ndarray, shapes: Sequence[Shape], address: Value, cycles: int = 1
) -> list[Value]:
    """The row of a ROM that `address` chose a cycle ago, or with no `cycles` now, by columns."""
    offsets = np.cumsum([0, *(shape.width for shape in shapes)]).tolist()
    words = [
        sum(v % (1 << s.width) << at for v, s, at in zip(row, shapes, offsets, strict=False))
        for row in rows.tolist()
    ]
    m.submodules[f"{name}_rom"] = rom = rom_of(offsets[-1], words, {} if cycles else IN_LOGIC)
    port = rom.read_port(domain="sync" if cycles else "comb")
    m.d.comb += port.addr.eq(address)
    columns = [Value.cast(port.data)[a:b] for a, b in pairwise(offsets)]
    return [c.as_signed() if s.signed else c for c, s in zip(columns, shapes, strict=True)]


def constant_or_looked_up(m: Module, name: str, values: np.ndarray, address: Value) -> Value:
    """The one of `values` that `address` chose a cycle ago. If all are alike, it needs no ROM."""
    lowest, highest = int(values.min()), int(values.max())
    if lowest == highest:
        return Const(lowest)
    return look_up(m, name, values[:, None], [Shape.cast(range(lowest, highest + 1))], address)[0]
