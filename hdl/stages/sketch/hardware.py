"""`Sketch`: the way of each step from its sums to the array."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....golden.lowering import Core
from ....golden.stages.sketch import SketchStage
from ....golden.streams.link import Command
from ...cells.fixed import saturate, stage, stages, wire
from ...cells.ram import written_ram
from ...plan import Paced, paced
from ...stream.buffers import queue
from ...stream.payload import moves, samples
from .sums import SignedSums, ended_layout, summing_cycles

_QUEUE_CYCLES, _FETCH_CYCLES = 2, 4
"""Through the queue of steps, and from a row's number to the row."""


def sketch_cycles(sketch: SketchStage) -> int:
    """From the end of a step until its first row is offered, if no other step waits."""
    return summing_cycles(sketch) + _QUEUE_CYCLES + _FETCH_CYCLES


def steps_held(sketch: SketchStage) -> int:
    """One in each slot, and one of which only rows of zeros are left."""
    return 2 * sketch.input.streams + 1


class Sketch(wiring.Component):
    """What a core with `apply="cancel"` and `delay_taps` has in the place of an `Integrator`.

    `i` takes a transfer in every cycle, whose lanes must fit their format. A refine or a restart
    ends the step early. For each step, `o` carries the signed sums of its vectors and then rows of
    zeros, with the commands and in the format of an integrator's rows. A sum that is too large for
    that format is saturated, and sets `clipped`.
    """

    i: Any
    o: Any

    is_pipeline = False
    computes = {
        "busy wanted_slot room": "the slots whose rows are still to be sent, and the wait for one",
        "finished_* fetched row_* present": "the sums in their slots, and the row that is on offer",
        "asked update last_* settling": "the step's updates, one after another",
    }

    def __init__(self, spec: Core | Paced[SketchStage]) -> None:
        found = paced(spec, SketchStage, 'apply="cancel", delay_taps and integrate')
        self._stage = sketch = found.stage
        super().__init__({"i": In(samples(sketch.input)), "o": Out(samples(sketch.rows))})
        self.description = (
            f"Turns each step of {sketch.input.step_length * sketch.input.parallel} vectors into "
            f"{sketch.sums} rows, whose Gram matrix is the step's on average. Only the first "
            f"forgets, and rows of zeros follow up to {sketch.updates} in all.\n\nLatency: "
            f"{sketch_cycles(sketch)} cycles from the end of a step to its first row."
        )

    def elaborate(self, platform: object) -> Module:
        m, sketch, i = Module(), self._stage, self.i
        m.submodules.sums = sums = SignedSums(sketch)
        layout, places = ended_layout(sketch), sketch.input.streams << 1 + len(sums.place.row)
        m.submodules.steps = steps = queue(layout.size, steps_held(sketch), "The finished steps")
        read = written_ram(m, places, sums.summed, sums.place, sums.row, "finished")
        step, update = layout(steps.r_data), Signal(range(sketch.updates), name="update")
        m.d.comb += [
            sums.take.eq(moves(i)),
            sums.sample.eq(i.payload),
            steps.w_en.eq(sums.ended),
            steps.w_data.eq(sums.step),
            read.addr.eq(Cat(update[: len(sums.place.row)], step.slot, step.asked.stream)),
        ]
        fetched = sums.row.shape()(stage(m, "fetched", read.data))
        self._offer(m, layout(stage(m, "asked", step)), update, fetched)

        # Nothing moves while a row is on offer, so its registers need no enable.
        sent, settling = moves(self.o), Signal(_FETCH_CYCLES, name="settling")
        last, last_sum = (
            stage(m, name, step.asked.restart | (update == count - 1))
            for name, count in (("last_update", sketch.updates), ("last_sum", sketch.sums))
        )
        m.d.comb += [
            self.o.valid.eq(settling[-1]),
            self.o.payload.last.eq(stage(m, "last_asks", step.asked.report & last)),
            steps.r_en.eq(sent & last),
        ]
        m.d.sync += settling.eq(Mux(sent, 0, Cat(steps.r_rdy, settling)))
        with m.If(sent):
            m.d.sync += update.eq(Mux(last, 0, update + 1))
        self._guard_slots(m, sums, sent & last_sum, Cat(step.slot, step.asked.stream))
        return m

    def _offer(self, m: Module, step: Any, update: Value, fetched: Any) -> None:
        sketch, row, asked = self._stage, self.o.payload, step.asked
        present = stage(m, "present", (update < step.rows) & ~asked.restart)
        raised = [part.shift_left(max(0, -sketch.shift)) for part in fetched]
        parts, too_large = saturate(m, raised, sketch.factoring.row, "row")
        command = Mux(asked.forget & (update == 0), Command.DATA, Command.REFINE)
        clipped = (present & stage(m, "row_too_large", too_large)) | (
            asked.clipped & ~asked.restart
        )
        m.d.comb += [
            row.fill(stages(m, "row_lane", [Mux(present, part, 0) for part in parts])),
            row.user.eq(stage(m, "row_command", Mux(asked.restart, Command.RESTART, command))),
            row.clipped.eq(stage(m, "row_clipped", clipped)),
            row.stream.eq(asked.stream),
        ]

    def _guard_slots(self, m: Module, sums: SignedSums, released: Value, slot: Value) -> None:
        """After the end of a step, the input waits until its stream's other slot is free."""
        stream, ended = self.i.payload.stream, wire(m, "ended", moves(self.i) & sums.ends)
        busy = Signal(2 * self._stage.input.streams, name="busy")
        wanted, room = Signal(len(slot), name="wanted_slot"), Signal(name="room")
        following = wire(m, "following_slot", Mux(ended, Cat(~sums.slot, stream), wanted))
        taken, freed = ended << Cat(sums.slot, stream), released << slot
        m.d.sync += [
            busy.eq((busy | taken) & ~freed),
            wanted.eq(following),
            room.eq(~(busy >> following)[0]),
        ]
        m.d.comb += self.i.ready.eq(room)
