"""Bytes on a serial line: a start bit, eight bits from the lowest up, and a stop bit."""

from typing import Any

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

_BITS = 10


class UartReceiver(wiring.Component):
    """Samples each bit of `line` in its middle. `valid` is high for a cycle with each `byte`.

    Latency: 3 cycles from the middle of the stop bit.
    """

    line: Any
    byte: Any
    valid: Any
    description = __doc__

    def __init__(self, cycles_per_bit: int) -> None:
        self._cycles = cycles_per_bit
        super().__init__({"line": In(1), "byte": Out(8), "valid": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # The line has no clock, so it passes two flip-flops before any logic.
        synchronizer = Signal(2, name="synchronizer", init=0b11)
        timer, left = Signal(range(self._cycles), name="timer"), Signal(4, name="bits_left")
        level = synchronizer[-1]
        m.d.sync += [synchronizer.eq(Cat(self.line, synchronizer)), self.valid.eq(0)]
        with m.If(left == 0):
            m.d.sync += timer.eq(self._cycles // 2 - 1)
            with m.If(~level):
                m.d.sync += left.eq(_BITS)
        with m.Elif(timer != 0):
            m.d.sync += timer.eq(timer - 1)
        with m.Else():
            m.d.sync += [timer.eq(self._cycles - 1), left.eq(left - 1)]
            with m.If((left == _BITS) & level):
                m.d.sync += left.eq(0)
            with m.Elif(left == 1):
                m.d.sync += self.valid.eq(level)
            with m.Else():
                m.d.sync += self.byte.eq(Cat(self.byte[1:], level))
        return m


class UartSender(wiring.Component):
    """Sends the bytes of `i` on `line`.

    Latency: 1 cycle to the start bit.
    """

    i: Any
    line: Any
    description = __doc__

    def __init__(self, cycles_per_bit: int) -> None:
        self._cycles = cycles_per_bit
        super().__init__({"i": In(stream.Signature(8)), "line": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m, byte = Module(), Signal(8, name="rest")
        timer, left = Signal(range(self._cycles), name="timer"), Signal(4, name="bits_left")
        level = Signal(name="level", init=1)
        m.d.comb += [self.i.ready.eq(left == 0), self.line.eq(level)]
        with m.If(self.i.ready):
            m.d.sync += [timer.eq(self._cycles - 1), byte.eq(self.i.payload)]
            with m.If(self.i.valid):
                m.d.sync += [left.eq(_BITS), level.eq(0)]
        with m.Elif(timer != 0):
            m.d.sync += timer.eq(timer - 1)
        with m.Else():
            m.d.sync += [timer.eq(self._cycles - 1), left.eq(left - 1)]
            m.d.sync += [level.eq(byte[0]), byte.eq(Cat(byte[1:], 1))]
        return m
