"""What held at the input when a report was asked for, kept until that report comes."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ...golden import Ports, Spec
from ..cells.fixed import wire
from ..control.buffers import decoded_layout
from ..integrator.plan import step_plan
from ..plan import snapshots

_BESIDE_THE_SNAPSHOTS = 4
"""More than the reports that wait for a snapshot, or have just left theirs."""


class ReportNotes(wiring.Component):
    """Follows the input's transfers, and queues `note` at each that a report is taken after.

    `taken` is high when a transfer passes, and `noted` if it is one of those. The queue has room
    for every report that can be on its way, so it holds up no transfer that the core would take.

    Latency: 1 cycle.
    """

    transfers: Any
    note: Any
    taken: Any
    noted: Any
    o: Any
    description = __doc__

    def __init__(self, spec: Spec, layout: data.Layout) -> None:
        self._step = spec.transfers_per_step
        on_their_way = max(4, snapshots(spec)) + _BESIDE_THE_SNAPSHOTS
        on_their_way += step_plan(spec).slots + 2 if spec.integrate else 0
        self._address_bits = (on_their_way - 1).bit_length()
        self.depth = 1 << self._address_bits
        super().__init__(
            {
                "transfers": In(stream.Signature(decoded_layout(Ports(spec)))),
                "note": In(layout),
                "taken": Out(1),
                "noted": Out(1),
                "o": Out(stream.Signature(layout)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, i, o, bits = Module(), self.transfers, self.o, self._address_bits
        written, sent = Signal(bits + 1, name="written"), Signal(bits + 1, name="sent")
        m.submodules.ram = ram = Memory(shape=len(Value.cast(self.note)), depth=1 << bits, init=[])
        write, read = ram.write_port(), ram.read_port(domain="comb")
        m.d.comb += [
            i.ready.eq((written ^ sent) != 1 << bits),
            self.taken.eq(i.valid & i.ready),
            self.noted.eq(self.taken & self._is_reported(m)),
            write.en.eq(self.noted),
            write.addr.eq(written[:bits]),
            write.data.eq(self.note),
            read.addr.eq(sent[:bits]),
            Value.cast(o.payload).eq(read.data),
            o.valid.eq(written != sent),
        ]
        m.d.sync += [written.eq(written + self.noted), sent.eq(sent + (o.valid & o.ready))]
        return m

    def _is_reported(self, m: Module) -> Value:
        """Whether the transfer on offer ends a step in which a report was asked for."""
        transfer = self.transfers.payload
        if self._step == 1:
            return transfer.report
        count, asked = Signal(range(self._step), name="count"), Signal(name="asked")
        ends = wire(m, "ends", ~transfer.forget | (count == self._step - 1))
        with m.If(self.taken):
            m.d.sync += [
                count.eq(Mux(ends, 0, count + 1)),
                asked.eq(~ends & (asked | transfer.report)),
            ]
        return ends & (asked | transfer.report)
