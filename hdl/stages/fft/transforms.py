"""A transform of blocks of numbers, as a pipeline or on one butterfly. The bits are the same."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....golden.stages.fft.transform import Pass
from ...cells.counters import binary_counter
from ...cells.fixed import pick, stage, strobe, wire
from ...cells.ram import written_ram
from .butterflies import SOURCE, Butterflies, numbers, parts_of, send
from .plan import FETCH_CYCLES, SHARED_PASS_CYCLES, TWIDDLE_CYCLES, Sharing
from .twiddles import scaled, twiddle

TRANSFORM = "transform"


class BlockTransform(wiring.Component):
    """A block comes on `i` in its order, and at most one in each `Sharing.interval`.

    Its results leave on `o` in another order, each with its `index`. `ends` marks the last.
    """

    i: Any
    o: Any
    index: Signal
    ends: Signal

    is_pipeline = False
    computes = {
        "scaled*": "the results of a pass's butterflies, in the transform's word",
        "twiddled*": "their products with the twiddle factors, likewise",
    }

    def __init__(self, sharing: Sharing) -> None:
        self._sharing, self._transform = sharing, sharing.transform
        block, length = numbers(sharing.lanes, self._transform.word.bits), self._transform.length
        super().__init__(
            {"i": In(block), "o": Out(block), "index": Out(range(length)), "ends": Out(1)}
        )
        self.description = (
            f"A transform of {length} numbers by decimation in frequency, on {sharing.contents}."
            f"\n\nLatency: it takes a block every {sharing.interval} cycles.\n\n{SOURCE}"
        )

    def _number_results(self, m: Module) -> None:
        place = binary_counter(m, "result_place", self.o.valid, self._transform.length)
        m.d.comb += [self.index.eq(place[::-1]), self.ends.eq(place.all())]


class PipelinedTransform(BlockTransform):
    def elaborate(self, platform: object) -> Module:
        m, transform, lanes = Module(), self._transform, self._sharing.lanes
        units = [Butterflies(lanes, transform.word.bits, each) for each in transform.passes]
        wiring.connect(m, wiring.flipped(self.i), units[0].i)
        for k, (each, unit) in enumerate(zip(transform.passes, units, strict=True)):
            m.submodules[f"pass{k}_butterflies"] = unit
            if unit is not units[-1]:
                place = binary_counter(m, f"pass{k}_place", unit.o.valid, each.block)
                rows = transform.twiddles[transform.exponents(each)]
                twiddle(m, f"pass{k}", transform, unit.o, rows, place, units[k + 1].i)
        sums = units[-1].o
        send(m, self.o, strobe(m, "scaled_valid", sums.valid, 1), *scaled(m, transform, sums))
        self._number_results(m)
        return m


class SharedTransform(BlockTransform):
    """The block lies in a RAM. Each pass reads it out, butterfly by butterfly, and back in."""

    computes = {
        **BlockTransform.computes,
        "reading read_count written_count number": "the pass, and how far it has got",
        "address fetched*": "the numbers of each butterfly, one after another",
        "step exponent": "the row of a result's twiddle factor",
        "sum*": "the results, of butterflies of four or else of two",
        "saturated": "whether anything in the block has",
    }

    def elaborate(self, platform: object) -> Module:
        m, i, transform = Module(), self.i, self._transform
        length, bits, passes = transform.length, transform.word.bits, len(transform.passes)
        number, reading = Signal(range(passes), name="number"), Signal(name="reading")
        result: Any = numbers(1, bits).create(path=("result",))
        count = binary_counter(m, "read_count", reading, length)
        written = binary_counter(m, "written_count", i.valid | result.valid, length)
        is_last = stage(m, "is_last_pass", number == passes - 1)
        leaves = wire(m, "leaves", result.valid & is_last)
        with m.If(written.all()):
            m.d.sync += [reading.eq(~leaves), number.eq(Mux(i.valid | leaves, 0, number + 1))]
        with m.Elif(count.all()):
            m.d.sync += reading.eq(0)

        address = Mux(i.valid, written, self._address(written, number))
        word = Mux(i.valid, i.parts.as_value(), result.parts.as_value())
        read = written_ram(m, length, i.valid | result.valid, address, word, "block")
        m.d.comb += read.addr.eq(stage(m, "address", self._address(count, number)))
        m.submodules.butterflies = unit = Butterflies(1, bits, Pass(4, 4))
        m.d.comb += [
            unit.i.valid.eq(strobe(m, "fetched_valid", reading, FETCH_CYCLES)),
            unit.i.parts.eq(stage(m, "fetched", read.data)),
        ]
        of_two = stage(m, "of_two", number == 0) if transform.index_bits % 2 else Const(0)
        exponent = self._exponent(m, count, number, of_two)
        rows = transform.twiddles[: 3 * length // 4]
        twiddle(m, "shared", transform, self._sums(m, unit, of_two), rows, exponent, result)

        saturated = Signal(name="saturated")
        m.d.sync += saturated.eq(
            (saturated | (i.valid & i.flag) | (result.valid & result.flag)) & ~self.ends
        )
        send(m, self.o, leaves, parts_of(result), saturated | result.flag)
        self._number_results(m)
        return m

    def _address(self, count: Value, number: Value) -> Value:
        """A butterfly's four numbers, which follow each other in `count`, span a block."""
        ends = (each.block.bit_length() - 1 for each in self._transform.passes)
        return pick([Cat(count[2:end], count[:2], count[end:]) for end in ends], number)

    def _exponent(self, m: Module, count: Value, number: Value, of_two: Value) -> Value:
        """That of the result at `count`, when it reaches the twiddler."""
        transform, steps = self._transform, []
        for radix, block in transform.passes:
            within = count[2 : block.bit_length() - 1]
            zeros = Const(0, (transform.length // block).bit_length() - 1)
            steps.append(Cat(within, count[0]) if radix == 2 else Cat(zeros, within))
        step = stage(m, "step", pick(steps, number))
        once, twice = stage(m, "once", count[1]), stage(m, "twice", count[0] & ~of_two)
        exponent = (Mux(once, step, 0) + Mux(twice, step, 0).shift_left(1))[: len(count)]
        return stage(m, "exponent", exponent, cycles=SHARED_PASS_CYCLES - TWIDDLE_CYCLES - 1)

    def _sums(self, m: Module, unit: Butterflies, of_two: Value) -> Any:
        """Those of two numbers are doubled where the mean is taken as of four."""
        sums = numbers(1, len(unit.o.parts[0])).create(path=("sums",))
        shift, parts = 0 if self._transform.inverse else 1, parts_of(unit.o)
        if self._transform.index_bits % 2:
            halves = [stage(m, "half", x, cycles=3) for x in parts_of(unit.halves)]
            parts = [
                Mux(of_two, a.shift_left(shift), b) for a, b in zip(halves, parts, strict=True)
            ]
        valid = strobe(m, "sum_valid", unit.o.valid, 1)
        send(m, sums, valid, [stage(m, "sum", part) for part in parts], 0)
        return sums


def block_transform(sharing: Sharing) -> PipelinedTransform | SharedTransform:
    return (PipelinedTransform if sharing.is_pipeline else SharedTransform)(sharing)
