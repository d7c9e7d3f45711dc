"""One sum of the product: the RAMs of its weights, its multipliers and its rounding."""

from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any

import numpy as np
from amaranth.hdl import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ....golden.plural import counted
from ....golden.stages.apply import ApplyStage
from ....golden.stages.apply.weights.formats import SHIFT
from ...cells.fixed import merge, signed_parts, stage, wire
from ...cells.products import DSP_REGISTERS, pipelined, product_terms
from ...cells.ram import packed, written_ram
from ...plan import Paced
from .plan import column_cycles, fetch_cycles, summing_cycles, tiling
from .weights.hardware import result_layout
from .weights.plan import bank_count

Factors = list[list[Value]]
"""Those of each term of a pass."""


def pass_layout(apply: Paced[ApplyStage]) -> data.StructLayout:
    """Which entries of whose weights a pass takes. Unless they are `live`, it takes the first."""
    cut = tiling(apply)
    counts = {"slice": cut.slices, "group": cut.groups}
    counts |= {"bank": bank_count(apply), "stream": apply.link.streams}
    return data.StructLayout({name: range(count) for name, count in counts.items()} | {"live": 1})


def _cut(index: Value, count: int, passes: int) -> tuple[Value, Value]:
    """An index as its place among `count` that go side by side, and its pass."""
    low = (count - 1).bit_length()
    return index[:low], index[low:][: (passes - 1).bit_length()]


class ColumnSum(wiring.Component):
    """Column number `place` of each group. It keeps what `weight` and `shift` bring for those.

    `samples` are the slice of each vector for the `current` pass, and come a cycle after it. `y`
    has the parts of a result for each vector, not yet saturated.
    """

    weight: Any
    shift: Any
    current: Any
    samples: Any
    y: Any

    computes = {
        "*_ram_* *_word": "the RAMs of the weights",
        "weight* shift": "each weight, or its first value",
        **DSP_REGISTERS,
        "product": "the products",
        "sum_level*": "a level of the tree of adders",
        "total": "the total over the passes",
        "halves": "the total, shifted",
        "rounded": "its rounding",
    }

    def __init__(self, apply: Paced[ApplyStage], place: int) -> None:
        self._apply, self._place, self._cut = apply, place, tiling(apply)
        self._program, sample = apply.stage.program, apply.link.format
        formats, terms = self._program.formats, self._cut.terms
        self._sum = signed(
            formats.weight.bits + sample.bits + (apply.link.channels * sample.parts).bit_length()
        )
        self._factor_bits = formats.weight.bits
        lanes = apply.link.parallel * sample.parts
        kept = self._sum.width + 1 - (0 if formats.shifts_vary else formats.unit_shift)
        super().__init__(
            {
                "weight": In(result_layout(apply, formats.weight)),
                "shift": In(result_layout(apply, SHIFT)),
                "current": In(pass_layout(apply)),
                "samples": In(data.ArrayLayout(signed(sample.bits), lanes * terms)),
                "y": Out(data.ArrayLayout(signed(kept), lanes)),
            }
        )
        self.description = (
            f"Adds up conj(w_i)·x_i exactly, {counted(terms, 'term')} in every cycle, and rounds "
            f"once.\n\nLatency: {column_cycles(apply)} cycles from a column's last pass."
        )

    def elaborate(self, platform: object) -> Module:
        m, apply, cut, parts = Module(), self._apply, self._cut, self._program.word.parts
        written = self._written(m)
        weights = [self._weight(m, written, term) for term in range(cut.terms)]
        samples = self._sample_factors(m, fetch_cycles(apply) - 1)
        begins = stage(m, "begins", self.current.slice == 0, cycles=summing_cycles(apply))
        shift = self._shift(m)
        for vector in range(apply.link.parallel):
            own = samples[vector * cut.terms :][: cut.terms]
            for part, share in enumerate(self._shares(m, weights, own)):
                total = Signal(self._sum, name="total", reset_less=True)
                m.d.sync += total.eq(share + Mux(begins, 0, total) if cut.slices > 1 else share)
                halves = total.shift_left(1)
                halves = halves.shift_right(shift) if isinstance(shift, int) else halves >> shift
                rounded = stage(m, "rounded", (stage(m, "halves", halves) + 1).shift_right(1))
                m.d.comb += self.y[vector * parts + part].eq(rounded)
        return m

    def _written(self, m: Module) -> Any:
        """`weight`, with the factors that the RAMs keep of it side by side as its `value`."""
        return self.weight

    def _packed(self, weights: np.ndarray) -> list[int]:
        """The same of some constants."""
        return packed(weights, self._program.word)

    def _sample_factors(self, m: Module, wait: int) -> list[list[Value]]:
        """Those of each sample, `wait` cycles later."""
        parts = self._program.word.parts
        lanes = [stage(m, "sample", self.samples[k], cycles=wait) for k in range(len(self.samples))]
        return [lanes[k : k + parts] for k in range(0, len(lanes), parts)]

    def _shares(self, m: Module, weights: Factors, samples: Factors) -> Iterator[Value]:
        """Each part of the pass's sum of products."""
        products = [
            product_terms(w, x, conjugate=True) for w, x in zip(weights, samples, strict=True)
        ]
        for terms in zip(*products, strict=True):
            yield pipelined(m, list(chain(*terms)), depth=self._apply.pace.depth)

    def _columns(self) -> range:
        return range(self._place, self._program.formats.columns, self._cut.sums)

    def _weight(self, m: Module, written: Any, term: int) -> list[Value]:
        """The factors of one weight, `fetch_cycles` after its pass."""
        cut, current, bits = self._cut, self.current, self._factor_bits
        indices = range(term, self._apply.link.channels, cut.terms)
        first = {
            group << len(current.slice) | number: entry
            for group, column in enumerate(self._columns())
            for number, entry in enumerate(
                self._packed(self._program.initial.columns[column, indices])
            )
        }
        place, slice = _cut(written["index"], cut.terms, cut.slices)
        there = current.slice < len(indices) if len(indices) < cut.slices else 1
        stored = self._stored(
            m, f"weight{term}", written, place == term, (slice, current.slice), first, there
        )
        return signed_parts(stored, bits)

    def _shift(self, m: Module) -> Any:
        """By how many bits to shift a finished total."""
        shifts = self._program.initial.shifts
        if not self._program.formats.shifts_vary:
            return int(shifts[0])
        first = {group: int(shifts[column]) for group, column in enumerate(self._columns())}
        stored = self._stored(m, "shift", self.shift, 1, (Cat(), Cat()), first, 1)
        wait = summing_cycles(self._apply) + 1 - fetch_cycles(self._apply)
        return stage(m, "held_shift", stored, cycles=wait)

    def _stored(
        self,
        m: Module,
        name: str,
        result: Any,
        mine: Any,
        slices: tuple[Value, Value],
        first: Mapping[int, int],
        there: Any,
    ) -> Value:
        """A RAM of the results that are `mine`, by the slice that is written and that is read.

        A pass that is not live, or whose entry is not `there`, takes `first[pass]` or else 0.
        """
        cut, current, bits = self._cut, self.current, len(result.value)
        place, group = _cut(result.column, cut.sums, cut.groups)
        number = Cat(slices[1], current.group)
        depth = self._apply.link.streams << len(number) + len(current.bank)
        writes = result.enable & mine & (place == self._place)
        address = Cat(slices[0], group, result.bank, result.stream)
        read = written_ram(m, depth, writes, address, result.value, f"{name}_ram")
        m.d.comb += read.addr.eq(Cat(number, current.bank, current.stream))
        if len(self._columns()) < cut.groups:
            there = there & (current.group < len(self._columns()))
        constant = merge([Mux(number == k, value, 0) for k, value in first.items() if value])
        wait = fetch_cycles(self._apply) - 1
        constant = stage(m, f"first_{name}", wire(m, f"constant_{name}", constant), cycles=wait)
        word = stage(m, f"{name}_word", read.data, cycles=wait - 1)
        chosen = Mux(stage(m, f"has_{name}", current.live & there, cycles=wait), word, constant)
        return stage(m, name, chosen[:bits])
