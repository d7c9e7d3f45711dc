"""`Integrator`: the counting of steps, and the way of each from the sums to the array."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ...golden import InputError, Spec
from ...golden.integrator.gram import gram_entries
from ..control.buffers import request_layout
from ..limits import check_buildable
from .cholesky import CHOLESKY, Factorizer
from .gram import GRAM, Gram, sums
from .plan import check_step, step_plan
from .rows import STEP, RowSender


class Integrator(wiring.Component):
    """The stage of a core with `spec.integrate` that comes before its array.

    Both streams carry `samples`, the parts of some numbers side by side, and the flags `forget`,
    `restart`, `report` and `clipped`. `i` takes `spec.parallel` vectors in every cycle; `forget`
    marks them as data, and anything else must bring zeros, and ends the step early. For each step
    `o` carries the rows of its factor and then rows of zeros, in the format `spec.formats.row`.
    """

    i: Any
    o: Any

    def __init__(self, spec: Spec) -> None:
        check_buildable(spec)
        if not spec.integrate:
            raise InputError("spec has no integrator; give a Spec with integrate=K")
        check_step(spec)
        self.spec, channels = spec, spec.matrices * spec.size
        transfer = request_layout(spec.formats.sample, channels * spec.parallel)
        row = request_layout(spec.formats.row, channels)
        super().__init__({"i": In(stream.Signature(transfer)), "o": Out(stream.Signature(row))})

    @property
    def description(self) -> str:
        return (
            f"Turns each step of {self.spec.integrate} vectors into {self.spec.size} rows with the "
            "same singular values and vectors: those of the Cholesky factor of their Gram matrix."
            f"\n\nLatency: at most {step_plan(self.spec).latency} cycles from the end of a step to "
            "its last update."
        )

    def elaborate(self, platform: object) -> Module:
        m, spec, i, slots = Module(), self.spec, self.i, step_plan(self.spec).slots
        m.submodules[GRAM] = gram = Gram(spec)
        m.submodules[CHOLESKY] = factorizer = Factorizer(spec)
        m.submodules.rows = rows = RowSender(spec)
        # The steps that have got so far, modulo twice the slots.
        names = "steps_ended", "steps_summed", "steps_sent"
        ended, summed, sent = (Signal(range(2 * slots), name=name) for name in names)
        step_ends, asked = self._count(m, room=(ended - sent)[: len(sent)] != slots)
        complete = gram.valid & (gram.index == len(gram_entries(spec)) - 1)
        m.d.sync += [
            ended.eq(ended + step_ends),
            summed.eq(summed + complete),
            sent.eq(sent + rows.done),
        ]

        m.submodules.asked = flags = Memory(shape=STEP.size, depth=slots, init=[])
        write, read = flags.write_port(), flags.read_port(domain="comb")
        matrices, factors = factorizer.matrices, factorizer.factors
        m.d.comb += [
            gram.samples.eq(Mux(i.valid & i.ready, i.payload.samples, 0)),
            gram.step_ends.eq(step_ends),
            write.en.eq(step_ends),
            write.addr.eq(ended),
            write.data.eq(asked),
            matrices.write.eq(gram.valid),
            matrices.write_address.eq(Cat(gram.index, summed)),
            matrices.write_entry.eq(gram.entry),
            factorizer.summed.eq(summed),
            factors.read.eq(1),
            factors.read_snapshot.eq(sent),
            factors.read_entry.eq(rows.index),
            read.addr.eq(sent),
            rows.waiting.eq(factorizer.factored != sent),
            rows.step.eq(read.data),
            rows.entry.eq(factors.read_value),
        ]
        wiring.connect(m, rows.o, wiring.flipped(self.o))
        return m

    def _count(self, m: Module, room: Value) -> tuple[Value, Value]:
        """Whether a step ends in this cycle, and what its transfers have asked for."""
        i, length, pause = self.i, self.spec.transfers_per_step, len(sums(self.spec))
        taken = Signal(range(length), name="transfers_taken")
        full, may_end = Signal(name="last_transfer_due"), Signal(name="may_end")
        reading_out = Signal(range(pause), name="reading_out")
        so_far, step_ends = Signal(STEP.size, name="asked_so_far"), Signal(name="step_ends")
        ends = full | ~i.payload.forget
        asked = so_far | Cat(getattr(i.payload, flag) for flag in STEP.members)
        m.d.comb += [i.ready.eq(~ends | may_end), step_ends.eq(i.valid & ends & may_end)]
        with m.If(reading_out):
            m.d.sync += reading_out.eq(reading_out - 1)
        m.d.sync += may_end.eq(room & (reading_out == 0))
        with m.If(step_ends):
            m.d.sync += [signal.eq(0) for signal in (taken, full, so_far, may_end)]
            m.d.sync += reading_out.eq(pause - 2)
        with m.Elif(i.valid & ~ends):
            m.d.sync += [taken.eq(taken + 1), full.eq(taken == length - 2), so_far.eq(asked)]
        return step_ends, asked
