"""What follows from the powers of a pair of columns."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...cells.cell import attach, shape
from ...cells.counters import accumulate, mark
from ...cells.fixed import pick, stage, strobe
from .layout import Layout
from .sequencer import Sequencer
from .strip import rotation_layout, terms_layout


class Pivot(wiring.Component):
    """Adds the strips' `terms` up to the powers of a pair of columns, and finds their `rotation`.

    `sigma` is the length of the even column without the matrix's `exponent`, and a cycle later
    that of the odd one. With it, `unconverged` says whether the last sweep met a correlated pair.

    Latency: a turn for the sums, and then that of a cell.
    """

    terms: Any
    exponent: Signal
    rotation: Any
    sigma: Signal
    unconverged: Signal

    is_pipeline = False
    computes = {
        "strips_* sum_* xx yy xy*": "the sums over the strips, and over the cycles of a turn",
        "hold_* rotation": "the rotation, which stands for a whole turn",
        "test_* correlated unconverged": "for each slot, whether a test has found a correlation",
        "column_*": "the two columns' powers, one after the other",
    }

    def __init__(self, layout: Layout, sequencer: Sequencer) -> None:
        self._layout, self._sequencer, length = layout, sequencer, layout.jacobi.column_length
        super().__init__(
            {
                "terms": In(data.ArrayLayout(terms_layout(layout), len(layout.matrix_strips))),
                "exponent": In(length.exponent.bits),
                "rotation": Out(rotation_layout(layout)),
                "sigma": Out(length.outputs["sigma"].bits),
                "unconverged": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, layout, moment = Module(), self._layout, self._sequencer.moment
        # A turn's powers stand in the cycle in which the sums of the next one start.
        first = stage(m, "sum_starts", moment(m, "sum", layout.summed).is_last)
        powers = [
            accumulate(m, name, shape(format), self._over_strips(m, k), first)
            for k, (name, format) in enumerate(layout.evaluator.inputs.items())
        ]
        found = attach(m, layout.evaluator, *powers)
        rotation = Signal(len(Cat(found)), name="rotation", reset_less=True)
        with m.If(moment(m, "hold", layout.evaluated).is_last):
            m.d.sync += rotation.eq(Cat(found))
        m.d.comb += self.rotation.eq(rotation)

        (is_correlated,) = attach(m, layout.test, *powers)
        test = moment(m, "test", layout.totalled + layout.test.latency)
        stands = strobe(m, "test_stands", test.is_last, 1)
        slots = Signal(layout.slots, name="correlated", reset_less=True)
        changes = stands & (test.turn.loads | (test.turn.tests & is_correlated))
        mark(m, slots, changes, test.turn.slot, test.turn.tests)
        slot = moment(m, "column", layout.measured - 1).turn.slot
        m.d.comb += self.unconverged.eq(stage(m, "unconverged", pick(list(slots), slot)))

        power = stage(m, "column_power", Mux(first, powers[0], stage(m, "column_yy", powers[1])))
        m.d.comb += self.sigma.eq(*attach(m, layout.column_length, power, self.exponent))
        return m

    def _over_strips(self, m: Module, term: int) -> Value:
        level = [terms[term] for terms in self.terms]
        while len(level) > 1:
            pairs = (level[k : k + 2] for k in range(0, len(level), 2))
            level = [stage(m, "strips_sum", sum(pair[1:], pair[0])) for pair in pairs]
        return level[0]
