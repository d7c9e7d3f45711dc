"""Hands the factor of a step to the array, a row at a time."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, enum, stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden import Spec
from ...golden.integrator.gram import gram_entries
from ...golden.integrator.model import updates_per_step
from ..cells.fixed import stage, wire
from ..control.buffers import REQUEST_FLAGS, request_layout
from .plan import ROW_OVERHEAD

STEP = data.StructLayout(REQUEST_FLAGS)
"""What the transfers of a step have asked of the array."""


class State(enum.Enum, shape=2):
    WAIT = 0
    READ = 1
    SETTLE = 2
    OFFER = 3


class RowSender(wiring.Component):
    """Sends the requests of one `step` while a factor is `waiting`, and says when it is `done`.

    It reads the factor's entries in their order: `entry` is the one at the last cycle's `index`.
    """

    waiting: Any
    step: Any
    index: Any
    entry: Any
    done: Any
    o: Any

    def __init__(self, spec: Spec) -> None:
        self.spec, row = spec, spec.formats.row
        self._lanes = spec.matrices * spec.size * row.parts
        super().__init__(
            {
                "waiting": In(1),
                "step": In(STEP),
                "index": Out(range(len(gram_entries(spec)))),
                "entry": In(row.bits),
                "done": Out(1),
                "o": Out(stream.Signature(request_layout(row, spec.matrices * spec.size))),
            }
        )
        self.description = (
            f"Gives the array the {spec.size} columns of L as rows, of which only the first "
            f"forgets, and then {updates_per_step(spec) - spec.size} updates without a row. A "
            f"report comes after the last.\n\nLatency: {self._lanes + ROW_OVERHEAD} cycles a row."
        )

    def elaborate(self, platform: object) -> Module:
        m, spec, o = Module(), self.spec, self.o
        state, step = Signal(State, name="state"), STEP(stage(m, "asked", self.step))
        update = Signal(range(updates_per_step(spec)), name="update")
        last = stage(m, "last_update", step.restart | (update == updates_per_step(spec) - 1))
        reading = wire(m, "reading", state == State.READ)
        present, row_ends = self._walk(m, reading, update)

        row = Signal(len(o.payload.samples), name="row", reset_less=True)
        lane = Mux(stage(m, "fetched_present", present & ~step.restart), self.entry, 0)
        with m.If(stage(m, "fetched", reading)):
            m.d.sync += row.eq(Cat(row[len(self.entry) :], lane))
        m.d.comb += [
            o.valid.eq(state == State.OFFER),
            o.payload.samples.eq(row),
            o.payload.forget.eq(step.forget & (update == 0) & ~step.restart),
            o.payload.restart.eq(step.restart),
            o.payload.report.eq(step.report & last),
            o.payload.clipped.eq(step.clipped & ~step.restart),
            self.done.eq(o.valid & o.ready & last),
        ]
        with m.If(self.done):
            m.d.sync += self.index.eq(0)
        with m.Elif(reading & present):
            m.d.sync += self.index.eq(self.index + 1)

        with m.If((state == State.WAIT) & self.waiting):
            m.d.sync += state.eq(State.READ)
        with m.Elif(reading & row_ends):
            m.d.sync += state.eq(State.SETTLE)
        with m.Elif(state == State.SETTLE):
            m.d.sync += state.eq(State.OFFER)
        with m.Elif(o.valid & o.ready):
            m.d.sync += [state.eq(State.WAIT), update.eq(Mux(last, 0, update + 1))]
        return m

    def _walk(self, m: Module, reading: Value, column: Value) -> tuple[Value, Value]:
        """Step through a row's lanes. Says whether L has this one, and whether it is the last."""
        n, parts = self.spec.size, self.spec.formats.row.parts
        lane = Signal(range(self._lanes), name="lane")
        within = Signal(range(n * parts), name="lane_of_matrix")
        with m.If(reading):
            m.d.sync += [
                lane.eq(Mux(lane == self._lanes - 1, 0, lane + 1)),
                within.eq(Mux(within == n * parts - 1, 0, within + 1)),
            ]
        channel, imaginary = within[parts - 1 :], within[: parts - 1].any()
        present = (channel > column) | ((channel == column) & ~imaginary)
        return wire(m, "present", present), lane == self._lanes - 1
