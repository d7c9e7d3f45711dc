"""The registers of a map, and the order in which a write takes effect."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden import Registers
from ...golden.registers.register import WORD_BYTES, Register
from ..cells.fixed import merge, wire
from .axil import access_signature


class Bank(wiring.Component):
    """Holds the settings, and answers the reads.

    A write first has the input `hold` until all earlier vectors have `settled` inside the core. If
    its register has a place further in, it then waits until they have passed that.

    Latency: at least 3 cycles for a write.
    """

    access: Any
    hold: Any
    settled: Any
    description = __doc__

    def __init__(self, registers: Registers) -> None:
        self._map = registers.map
        access = In(access_signature(registers.address_bits))
        super().__init__({"access": access, "hold": Out(1), "settled": In(1)})
        self.words = {
            name: [Signal(r.mask.bit_length(), name=name, init=r.reset) for _ in range(r.count)]
            for name, r in self._map.items()
            if r.access in ("setting", "live", "sticky")
        }
        """The value of each setting. The core drives those of the live and sticky registers."""
        writable = [register for register in self._map.values() if register.writable]
        self.written = {r.name: Signal(name=f"{r.name}_written") for r in writable}
        """High in the cycle at whose end a write takes effect."""
        places = dict.fromkeys(register.place for register in writable if register.place)
        self.waiting = {place: Signal(name=f"waiting_for_{place}") for place in places}
        self.reached = {place: Signal(name=f"{place}_reached") for place in places}

    def field(self, register: str, name: str = "value") -> Value:
        """A field of the word that is being written."""
        found = next(field for field in self._map[register].fields if field.name == name)
        return self.access.word[found.low : found.low + found.bits]

    def entry(self, register: str) -> Value:
        """Which entry of a table is being written."""
        return self.access.write_address[: (self._map[register].count - 1).bit_length()]

    def elaborate(self, platform: object) -> Module:
        m, access = Module(), self.access
        decoded, ordered = Signal(name="decoded"), Signal(name="ordered")
        m.d.sync += decoded.eq(access.writing)
        m.d.sync += ordered.eq(access.writing & (ordered | (decoded & self.settled)))
        acting = wire(m, "acting", access.writing & ordered)
        chosen = {name: Signal(name=f"{name}_chosen") for name in self.written}
        for name, written in self.written.items():
            register = self._map[name]
            m.d.sync += chosen[name].eq(self._accepts(register))
            reached = self.reached[register.place] if register.place else 1
            m.d.comb += written.eq(acting & chosen[name] & reached)
            if register.access == "setting":
                for k, word in enumerate(self.words[name]):
                    with m.If(written & (self.entry(name) == k) if register.count > 1 else written):
                        m.d.sync += word.eq(access.word)
        for place, waiting in self.waiting.items():
            there = [flag for name, flag in chosen.items() if self._map[name].place == place]
            m.d.comb += waiting.eq(acting & merge(there))
        m.d.comb += [
            self.hold.eq(access.writing & ~ordered),
            access.refused.eq(~Cat(chosen.values()).any()),
            access.done.eq((acting & access.refused) | Cat(self.written.values()).any()),
            access.read_word.eq(merge(self._readings())),
        ]
        return m

    def _accepts(self, register: Register) -> Value:
        address, word = self.access.write_address, self.access.word
        first, low = register.address // WORD_BYTES, (register.count - 1).bit_length()
        assert not first % (1 << low), "a table starts at a multiple of its size"
        conditions = [address[low:] == first >> low]
        conditions += [address[:low] < register.count] if register.count < 1 << low else []
        spare = [word[k] for k in range(len(word)) if not register.mask >> k & 1]
        conditions += [~Cat(spare).any()] if spare else []
        for field in (field for field in register.fields if field.allowed):
            value = self.field(register.name, field.name)
            lowest, highest = field.values[0], field.values[-1]
            conditions += [value >= lowest] if lowest else []
            conditions += [value <= highest] if highest < (1 << field.bits) - 1 else []
        return Cat(conditions).all()

    def _readings(self) -> list[Value]:
        readings = []
        for name, register in self._map.items():
            constants = [Const(register.reset)] if register.access == "constant" else []
            for k, word in enumerate(self.words.get(name, constants)):
                here = self.access.read_address == register.address // WORD_BYTES + k
                readings.append(Mux(here, word, 0))
        return readings
