"""`Apply`: the timetable, the weights and the product, and the way of a transfer through them."""

from typing import Any

from amaranth.hdl import Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden import Ports, Spec
from ...golden.apply.stream import OUTPUT, weights_age
from ...golden.weights.model import recipe
from ..cells.fixed import wire
from ..control.buffers import decoded_layout, payload_shape, queue
from ..control.fork import fork
from ..rank import setting
from ..reports.notes import ReportNotes
from ..reports.reporter import report_layout
from ..weights.plan import weights_plan
from ..weights.stage import (
    WEIGHTS,
    Weights,
    check_applies,
    order_layout,
    settings_bits,
    steering_port,
)
from .plan import product_cycles
from .product import PRODUCT, Product
from .timetable import Timetable

_ORDERS_ON_THEIR_WAY = 32
"""More than the reports that an integrator and an array can hold."""


class Apply(wiring.Component):
    """Sends y = W^H x on `o` for each transfer on `i`, with W from the tracker's `reports`.

    The transfers go `onward` to the tracker. One with both `forget` and `restart` is only applied:
    it goes no further, unless the tracker has streams and must count it.

    `rank`, `threshold`, `window` and `loading` start as the Spec's, and count as they were at the
    transfer that a report was taken after. `steering` starts as the Spec's too. It is read while
    weights are made, so change it only while the stage is `idle`.
    """

    i: Any
    onward: Any
    reports: Any
    rank: Any
    threshold: Any
    window: Any
    loading: Any
    steering: Any
    idle: Any
    o: Any

    def __init__(self, spec: Spec) -> None:
        check_applies(spec)
        self._spec, ports, first = spec, Ports(spec), recipe(spec).settings._asdict()
        transfers = stream.Signature(decoded_layout(ports))
        super().__init__(
            {
                "i": In(transfers),
                "onward": Out(transfers),
                "reports": In(stream.Signature(report_layout(ports))),
                **{k: setting(bits, first[k]) for k, bits in settings_bits(spec).items()},
                **steering_port(spec),
                "idle": Out(1),
                "o": Out(stream.Signature(payload_shape(ports.outputs[OUTPUT]))),
            }
        )
        self.description = (
            "y = W^H x for every transfer. A transfer whose weights are not ready waits, which "
            "only a reader that stalls or a run of refines or restarts can cause.\n\n"
            f"Latency: {product_cycles(spec)} cycles."
        )

    @staticmethod
    def latency(spec: Spec) -> int:
        return weights_plan(spec).latency + product_cycles(spec)

    def elaborate(self, platform: object) -> Module:
        m, spec, transfer = Module(), self._spec, self.i.payload
        m.submodules.timetable = timetable = Timetable(spec)
        m.submodules.notes = notes = ReportNotes(spec, order_layout(spec))
        m.submodules[WEIGHTS] = weights = Weights(spec)
        m.submodules[PRODUCT] = product = Product(spec)
        only_applied = wire(m, "only_applied", transfer.forget & transfer.restart)
        applied, tracked = (self.onward.signature.create(path=(k,)) for k in ("applied", "tracked"))
        fork(m, wiring.flipped(self.i), [applied, tracked], "transfer")
        dropped = only_applied if spec.stream_count == 1 else 0
        m.d.comb += [
            self.onward.valid.eq(
                tracked.valid & ~dropped if spec.stream_count == 1 else tracked.valid
            ),
            self.onward.payload.eq(transfer),
            self.onward.payload.report.eq(transfer.report & ~only_applied),
            tracked.ready.eq(self.onward.ready | dropped),
        ]

        ordered = wire(m, "ordered", notes.noted & timetable.wanted)
        take = wire(m, "take", applied.valid & applied.ready)
        clear = notes.transfers.ready & self._in_time(m, take, ordered, weights.done)
        m.d.comb += [
            applied.ready.eq(clear & product.i.ready),
            product.i.valid.eq(applied.valid & clear),
            notes.transfers.valid.eq(take & ~only_applied),
            notes.transfers.payload.eq(transfer),
            timetable.take.eq(take),
            timetable.is_data.eq(transfer.forget & ~transfer.restart),
            timetable.restarts.eq(transfer.restart & ~transfer.forget),
            timetable.ordered.eq(ordered),
            self.idle.eq(weights.idle),
            notes.note.bank.eq(timetable.next_bank),
            product.weight.eq(weights.weight),
            product.shift.eq(weights.shift),
        ]
        for target, source, names in (
            (notes.note, timetable, ("wanted", "first", "filled", "stream")),
            (notes.note, self, settings_bits(spec)),
            (product.i.payload, timetable, ("bank", "stream", "live")),
            (product.i.payload, transfer, ("samples", "clipped")),
            (weights, self, steering_port(spec)),
        ):
            m.d.comb += [getattr(target, name).eq(getattr(source, name)) for name in names]
        wiring.connect(m, notes.o, weights.orders)
        wiring.connect(m, wiring.flipped(self.reports), weights.reports)
        wiring.connect(m, product.o, wiring.flipped(self.o))
        return m

    def _in_time(self, m: Module, take: Value, ordered: Value, done: Value) -> Value:
        """Whether the next transfer can do without all weights that are still being made.

        Those are done in the order in which they fall due, so only the oldest matters.
        """
        spec = self._spec
        delay = weights_age(spec) * spec.stream_count
        now, late = Signal(range(delay + 1), name="transfers_taken"), Signal(name="late")
        depth = weights_plan(spec).slots + _ORDERS_ON_THEIR_WAY
        m.submodules.due = due = queue(len(now), depth, "The times at which weights fall due")
        m.d.comb += [
            due.w_en.eq(ordered),
            due.w_data.eq(now + delay),
            due.r_en.eq(done),
        ]
        # `late` is a cycle behind, so it looks one transfer ahead.
        left = wire(m, "transfers_left", due.r_data - now, now.shape())
        m.d.sync += [now.eq(now + take), late.eq(due.r_rdy & ~left[1:].any())]
        return ~late & due.w_rdy
