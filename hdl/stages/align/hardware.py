"""`Align`: a long delay line in block RAM."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Shape, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ....golden.plural import counted
from ....golden.stages.align import AlignStage
from ...cells.fixed import signed_parts, stage, strobe, wire
from ...cells.ram import written_ram
from ...stream import moves, samples, stream_state
from ...stream.buffers import IN_HAND, queue, room_ahead

_SEGMENT_WORDS = 2048
"""A block RAM of 18 kbit holds 9 bits of so many words, so a segment needs no multiplexer."""
_SHORTEST = 8
"""A word is written back 3 cycles after it is read, and must be there before its next turn."""
_READ_CYCLES, _QUEUE_CYCLES = 4, 2
"""The address, the RAM, its register and the choice of zeros; and the queue behind them."""
LATENCY = _READ_CYCLES + _QUEUE_CYCLES


def segments(align: AlignStage) -> list[int]:
    """The lengths of the rings that make up the line, from its end to its start."""
    whole = max(_SHORTEST, _SEGMENT_WORDS // align.input.streams)
    count = (align.length - _SHORTEST) // whole
    return [*[whole] * count, align.length - count * whole]


class Align(wiring.Component):
    """Gives each transfer with a vector the samples, and the `clipped`, of an earlier one.

    The line is a chain of rings in RAM. Each ring works a cycle after the one that it feeds, so
    that no address has to reach all of the RAMs at once. Nothing in it stops for the reader: a
    transfer is taken only if there is room for it in a queue at the end.
    """

    i: Any
    o: Any

    is_pipeline = False
    computes = {
        "line* next_line*": "each stream's places in the rings, and its vectors since a restart",
        "address* moved": "the place, and whether there is a vector, for one ring after another",
        "entering ring*": "the samples on their way into the first ring, and out of each",
        "filled header leaving arriving room*": "what waits for the last ring, and the room "
        "that is claimed for it",
    }

    def __init__(self, align: AlignStage) -> None:
        self._stage = align
        super().__init__({"i": In(samples(align.input)), "o": Out(samples(align.output))})
        self.description = (
            f"Delays the samples by {align.length} transfers that have a vector, in "
            f"{counted(len(segments(align)), 'ring')} of RAM. They are zeros until the line has "
            f"filled after a reset or a restart.\n\nLatency: {LATENCY} cycles."
        )

    def elaborate(self, platform: object) -> Module:
        m, align, x, take = Module(), self._stage, self.i.payload, moves(self.i)
        lengths, streams = segments(align), align.input.streams
        # A place counts in words, of which each stream has every so many.
        ends = {f"place{length}": (length - 1) * streams for length in lengths}
        layout = {name: range(end + 1) for name, end in ends.items()}
        layout |= {"vectors": range(align.length), "filled": range(2)}
        now, later = stream_state(m, "line", data.StructLayout(layout), x, take)
        with m.If(x.restarts):
            m.d.comb += [later.vectors.eq(0), later.filled.eq(0)]
        with m.Elif(x.has_vector):
            m.d.comb += [
                *(later[k].eq(Mux(now[k] == end, 0, now[k] + streams)) for k, end in ends.items()),
                later.vectors.eq(now.vectors + 1),
                later.filled.eq(now.filled | (now.vectors == align.length - 1)),
            ]
        places = {length: now[f"place{length}"] + x.stream for length in lengths}
        oldest = self._through_rings(m, places, take & x.has_vector)
        filled = stage(m, "filled", now.filled & x.has_vector, cycles=_READ_CYCLES - 1)
        header = stage(m, "header", Cat(x.user, x.last, x.stream), cycles=_READ_CYCLES)
        self._send(m, Cat(stage(m, "leaving", Mux(filled, oldest, 0)), header))
        return m

    def _through_rings(self, m: Module, places: dict[int, Value], moving: Value) -> Value:
        """The word that leaves the line, 3 cycles after its transfer.

        Ring k, counted from the end, is read in cycle k + 1 and written in cycle k + 4.
        """
        align, x, lengths = self._stage, self.i.payload, segments(self._stage)
        streams, cycles = align.input.streams, len(lengths) + 3
        addresses = {length: [place] for length, place in places.items()}
        for length, line in addresses.items():
            shape = Shape.cast(range(length * streams))
            for _ in range(max(k for k, own in enumerate(lengths) if own == length) + 4):
                line.append(stage(m, f"address{length}", line[-1], shape))
        moved = Signal(cycles, name="moved")
        m.d.sync += moved.eq(Cat(moving, moved))
        word = stage(m, "entering", Cat(*x.parts, x.clipped), cycles=cycles)
        for k, length in reversed(list(enumerate(lengths))):
            written = addresses[length][k + 4]
            read = written_ram(m, length * streams, moved[k + 3], written, word, f"ring{k}")
            m.d.comb += read.addr.eq(addresses[length][k + 1])
            word = stage(m, f"ring{k}_word", read.data)
        return word

    def _send(self, m: Module, word: Value) -> None:
        i, o, link, depth = self.i, self.o, self._stage.input, LATENCY + 1 + IN_HAND
        m.submodules.queue = results = queue(len(word), depth, "The aligned transfers")
        left, y, bits = wire(m, "aligned", results.r_data), o.payload, link.format.bits
        m.d.comb += [
            i.ready.eq(room_ahead(m, moves(i), moves(o), depth)),
            results.w_en.eq(strobe(m, "arriving", moves(i), _READ_CYCLES)),
            results.w_data.eq(word),
            results.r_en.eq(o.ready),
            o.valid.eq(results.r_rdy),
            y.fill(signed_parts(left, bits, link.lanes)),
            Cat(y.clipped, y.user, y.last, y.stream).eq(left[link.lanes * bits :]),
        ]
