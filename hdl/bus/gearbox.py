"""From transfers of one number of bytes to transfers of another."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..cells.fixed import wire


def _bytes(size: int) -> stream.Signature:
    members = {"data": 8 * size, "count": size.bit_length(), "last": 1}
    return stream.Signature(data.StructLayout(members))


class Gearbox(wiring.Component):
    """Takes the lowest `count` bytes of each transfer, and sends them on in full transfers. Only
    the transfer with the final byte of one marked `last` may be short. `clear` drops what is held.

    The side with the shorter transfers can move in every cycle.

    Latency: 1 cycle from the byte that fills a transfer.
    """

    i: Any
    o: Any
    clear: Any
    description = __doc__

    def __init__(self, taken: int, sent: int) -> None:
        self._taken, self._sent = taken, sent
        super().__init__({"i": In(_bytes(taken)), "o": Out(_bytes(sent)), "clear": In(1)})
        self.fill, self.ending = Signal(range(taken + sent), name="fill"), Signal(name="ending")

    def elaborate(self, platform: object) -> Module:
        m, i, o, sent = Module(), self.i, self.o, self._sent
        room = self._taken + sent - 1
        store = Signal(8 * room, name="store", reset_less=True)
        fill, ending = self.fill, self.ending
        whole = wire(m, "whole", fill >= sent)
        staying = wire(m, "staying", Mux(whole, fill - sent, Mux(ending, 0, fill)), fill.shape())
        moves = wire(m, "moves", ~o.valid | o.ready)
        m.d.comb += [
            o.valid.eq(whole | ending),
            o.payload.data.eq(store),
            o.payload.count.eq(Mux(whole, sent, fill)),
            o.payload.last.eq(ending & (fill <= sent)),
            i.ready.eq(moves & Mux(ending, o.payload.last, staying < sent)),
        ]

        # New byte k belongs at k + staying. Turned in a ring, it is right for all such places.
        ring = 1 << (self._taken - 1).bit_length()
        turned = Cat(i.payload.data, Const(0, 8 * (ring - self._taken)))
        for level in range(min(ring - 1, sent - 1).bit_length()):
            turned = wire(m, "turned", Mux(staying[level], turned.rotate_left(8 << level), turned))
        held = [store[8 * k : 8 * k + 8] for k in range(room)]
        with m.If(moves):
            for k, byte in enumerate(held):
                new, later = turned[8 * (k % ring) :][:8], held[min(k + sent, room - 1)]
                m.d.sync += byte.eq(Mux(staying > k, Mux(whole, later, byte), new))
            m.d.sync += fill.eq(staying + Mux(i.valid & i.ready, i.payload.count, 0))
        with m.If(i.ready):
            m.d.sync += ending.eq(i.valid & i.payload.last)
        with m.If(self.clear):
            m.d.sync += fill.eq(0)
        return m
