"""Butterflies on numbers that come one after another: single-path delay feedback."""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ....golden.stages.fft.transform import Pass
from ...cells.counters import binary_counter
from ...cells.fixed import stage, strobe
from ...cells.ram import registered_ram
from .plan import butterfly_cycles

SOURCE = "Source: radix 2² (He and Torkelson, 1996)."
_MOST_REGISTERS = 4
"""A longer delay is a RAM, with a register on either side."""


def numbers(lanes: int, bits: int) -> wiring.Signature:
    """Complex numbers side by side, each with its real part first. Nothing holds them up.

    A block's numbers are `valid` without a gap. `flag` says that something in it has saturated.
    """
    parts = data.ArrayLayout(signed(bits), 2 * lanes)
    return wiring.Signature({"valid": Out(1), "parts": Out(parts), "flag": Out(1)})


def parts_of(port: Any) -> list[Value]:
    return [port.parts[k] for k in range(len(port.parts))]


def send(m: Module, port: Any, valid: Value, parts: Sequence[Value], flag: Any) -> None:
    m.d.comb += [port.valid.eq(valid), port.flag.eq(flag)]
    m.d.comb += [own.eq(part) for own, part in zip(parts_of(port), parts, strict=True)]


class HalfButterflies(wiring.Component):
    """Butterflies of two numbers that come `apart`."""

    i: Any
    o: Any

    is_pipeline = False
    computes = {
        "place differences_left sends": "the place in the block, and whether a result is due",
        "line*": "the first half of a block, and then the differences, until their turn",
        "sum*": "the sums, and then the differences",
    }

    def __init__(self, lanes: int, bits: int, apart: int) -> None:
        self._bits, self._apart = bits, apart
        super().__init__({"i": In(numbers(lanes, bits)), "o": Out(numbers(lanes, bits + 1))})
        self.description = (
            f"Of each {2 * apart} numbers, the sums of the two halves and then their differences."
            f"\n\nLatency: {apart + 1} cycles."
        )

    def elaborate(self, platform: object) -> Module:
        m, i, apart, shape = Module(), self.i, self._apart, signed(self._bits + 1)
        second = binary_counter(m, "place", i.valid, 2 * apart)[-1]
        left = Signal(range(apart + 1), name="differences_left")
        m.d.sync += left.eq(Mux(second, apart, left - left.any()))
        delayed = [Signal(shape, name=f"earlier{k}") for k in range(len(i.parts))]
        pairs, flag = list(zip(delayed, parts_of(i), strict=True)), Signal(name="earlier_flag")
        kept = Cat(*(Mux(second, a - b, b)[: shape.width] for a, b in pairs), i.flag)
        m.d.comb += Cat(*delayed, flag).eq(self._delayed(m, kept))
        sums = [stage(m, "sum", Mux(second, a + b, a), shape) for a, b in pairs]
        send(m, self.o, strobe(m, "sends", second | left.any(), 1), sums, stage(m, "flag", flag))
        return m

    def _delayed(self, m: Module, word: Value) -> Value:
        if self._apart <= _MOST_REGISTERS:
            return stage(m, "line", word, cycles=self._apart)
        m.submodules.line = ram = registered_ram(len(word), self._apart)
        write, read = ram.write_port(), ram.read_port()
        written = Signal(range(self._apart), name="line_written")
        fetched = Signal(range(self._apart), name="line_fetched", init=3)
        m.d.sync += [written.eq(written + 1), fetched.eq(fetched + 1)]
        m.d.comb += [
            write.en.eq(1),
            write.addr.eq(written),
            write.data.eq(stage(m, "line_input", word)),
            read.addr.eq(fetched),
        ]
        return stage(m, "line_output", read.data)


class Butterflies(wiring.Component):
    """The exact butterflies of a pass. `halves` has those of two numbers, on the way to `o`."""

    i: Any
    halves: Any
    o: Any

    is_pipeline = False
    computes = {"quarter turns": "the place in the block", "turned": "its last quarter, times -i"}

    def __init__(self, lanes: int, bits: int, each: Pass) -> None:
        self._lanes, self._bits, self._pass = lanes, bits, each
        grown = {"halves": Out(numbers(lanes, bits + 1))}
        grown["o"] = Out(numbers(lanes, bits + each.radix // 2))
        super().__init__({"i": In(numbers(lanes, bits)), **grown})
        self.description = (
            f"The butterflies of {each.radix} numbers in each block of {each.block}.\n\n"
            f"Latency: {butterfly_cycles(each)} cycles.\n\n{SOURCE}"
        )

    def elaborate(self, platform: object) -> Module:
        m, bits, (radix, block) = Module(), self._bits, self._pass
        m.submodules.first = last = HalfButterflies(self._lanes, bits, block // 2)
        wiring.connect(m, wiring.flipped(self.i), last.i)
        halves, parts = last.o, parts_of(last.o)
        send(m, self.halves, halves.valid, parts, halves.flag)
        if radix == 4:
            m.submodules.second = last = HalfButterflies(self._lanes, bits + 1, block // 4)
            turns = binary_counter(m, "quarter", halves.valid, block)[-2:].all()
            turned = [
                stage(
                    m, "turned", Mux(turns, -parts[k - 1] if k % 2 else parts[k + 1], x), x.shape()
                )
                for k, x in enumerate(parts)
            ]
            valid = strobe(m, "turned_valid", halves.valid, 1)
            send(m, last.i, valid, turned, stage(m, "flag", halves.flag))
        wiring.connect(m, last.o, wiring.flipped(self.o))
        return m
