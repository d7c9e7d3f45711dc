"""Registers that count, mark or add up what happens."""

from contextlib import nullcontext
from typing import Any, NamedTuple

from amaranth.hdl import Const, Module, Mux, Shape, Signal, Value

from ...golden.formats import index_format


class Counter(NamedTuple):
    value: Value
    is_last: Value


def _when(m: Module, condition: Value | None) -> Any:
    return nullcontext() if condition is None else m.If(condition)


def counter(m: Module, name: str, count: int, step: Value | None, first: int = 0) -> Counter:
    """Goes from 0 to `count` - 1 and round again, in each cycle in which any `step` is high."""
    if count == 1:
        return Counter(Const(0, 1), Const(1))
    value = Signal(index_format(count).bits, name=name, init=first)
    is_last = Signal(name=f"{name}_is_last", init=first == count - 1)
    with _when(m, step):
        m.d.sync += [value.eq(Mux(is_last, 0, value + 1)), is_last.eq(value == count - 2)]
    return Counter(value, is_last)


def binary_counter(m: Module, name: str, counts: Value, length: int) -> Value:
    """The cycles so far in which `counts` was high, modulo a `length` that is a power of two."""
    count = Signal(range(length), name=name)
    with m.If(counts):
        m.d.sync += count.eq(count + 1)
    return count


def mark(m: Module, flags: Signal, when: Value, index: Value, value: Value | int) -> None:
    """Give the flag of this `index` a `value`, in a cycle in which `when` is high."""
    for k in range(len(flags)):
        with m.If(when & (index == k)):
            m.d.sync += flags[k].eq(value)


def accumulate(
    m: Module, name: str, total: Shape, term: Value, first: Value, counts: Value | None = None
) -> Signal:
    """The sum of the terms that `counts`, from the latest that was `first` up to a cycle ago."""
    register = Signal(total, name=name, reset_less=True)
    with _when(m, counts):
        m.d.sync += register.eq(Mux(first, 0, register) + term)
    return register
