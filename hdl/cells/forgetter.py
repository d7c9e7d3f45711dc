"""Multiplication by λ."""

from amaranth.hdl import Module, Mux

from ...golden.blocks import forgetter as golden
from .cell import Cell, twin_of
from .fixed import stage


def signed_digits(value: int) -> list[tuple[int, int]]:
    """The fewest (sign, shift) whose sign·2^shift add up to `value`."""
    digits, shift = [], 0
    while value:
        if value & 1:
            digits.append((2 - (value & 3), shift))
            value -= digits[-1][0]
        value, shift = value >> 1, shift + 1
    return digits


@twin_of(golden.Forgetter)
class Forgetter(Cell[golden.Forgetter]):
    """The loss, in a stage of its own unless 1 - λ is a power of two; then the difference."""

    def elaborate(self, platform: object) -> Module:
        m = Module()
        (enable,), (dither,), parts = self.operands
        numerator, shift = self.model.loss
        wait = self.model.latency - 1
        scaled = []
        for x in parts:
            loss, gated = dither[-shift:], Mux(enable, x, 0)
            for sign, place in signed_digits(numerator):
                term = gated.shift_left(place)
                loss = loss + term if sign > 0 else loss - term
            loss = stage(m, "loss", loss.shift_right(shift), cycles=wait)
            scaled.append(stage(m, "x", x, cycles=wait) - loss)
        self.deliver(m, scaled)
        return m
