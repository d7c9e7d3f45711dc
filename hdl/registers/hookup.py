"""What each register is wired to."""

from typing import TYPE_CHECKING, Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.fifo import SyncFIFO

from ...golden import Registers
from ...golden.apply.stream import OUTPUT
from ...golden.integrator.model import updates_per_step
from ...golden.weights.model import recipe
from ..cells.fixed import extend, merge, wire
from ..control.buffers import carries_samples, payload_members
from .axil import AxiLite
from .bank import Bank
from .counters import count, lost
from .fence import fence
from .inserter import Inserter
from .write_queue import WriteQueue

if TYPE_CHECKING:
    from ..surroundings import Surroundings

_ON_THEIR_WAY = 16
"""More than the transfers between the dispatcher and the end of the input buffer, and than the
steps between the dispatcher and the array."""
_PORT_NAMES = {"spectrum": {"rank": "fixed"}}
"""A listener's port for a setting has the register's name, except for these."""


def _moves(stream: Any) -> Value:
    return stream.valid & stream.ready


class Hookup:
    """Builds a core's registers into its module, behind the AXI4-Lite `port`.

    The port and the bank face the processor, and meet the rest only in the queue of writes and in
    the counters. A write takes its place among the vectors at the dispatcher. What it changes
    further in must change between the same two vectors: a setting goes along with them, and a
    table is exchanged at a fence.
    """

    def __init__(self, around: "Surroundings", port: Any) -> None:
        self.m: Module = around.m
        self.spec, self._around = around.ports.spec, around
        m, self._registers = self.m, Registers(self.spec)
        m.submodules.axi_lite = axi = AxiLite(self._registers.address_bits)
        m.submodules.registers = self.bank = Bank(self._registers)
        m.submodules.writes = self.writes = WriteQueue(self._registers)
        m.submodules.inserter = self.inserter = Inserter(self.spec.stream_count)
        wiring.connect(m, port, axi.port)
        wiring.connect(m, axi.access, self.bank.access)
        wiring.connect(m, self.bank.writes, self.writes.i)
        count(m, self.bank.words["refused"][0], axi.refuses)
        m.d.sync += self.bank.words["backlog"][0].eq(self.writes.level + self.inserter.o.valid)
        self._order()
        self._dispatch()
        if "gain" in self._registers.map:
            self._gains()

    def _order(self) -> None:
        """A write comes after the whole vectors that the core has taken, and before the next."""
        m, writes, unpacker = self.m, self.writes, self._around.unpacker
        inserting = self.inserter.o.valid
        if not unpacker:
            m.d.comb += self._around.dispatcher.hold.eq(writes.hold)
            m.d.comb += writes.settled.eq(~inserting)
            return
        drained = Signal(name="drained")
        m.d.sync += drained.eq(unpacker.hold & unpacker.settled)
        m.d.comb += [
            unpacker.hold.eq(writes.hold),
            unpacker.discard.eq(writes.written["command"] & writes.field("command", "discard")),
            writes.settled.eq(drained & ~inserting),
        ]

    def _dispatch(self) -> None:
        m, writes, inserter = self.m, self.writes, self.inserter
        dispatcher, written = self._around.dispatcher, writes.written["command"]
        command = {
            field.name: writes.field("command", field.name)
            for field in self._registers["command"].fields
        }
        inserts = wire(m, "inserts", command["refine"] | command["restart"])
        wiring.connect(m, inserter.o, dispatcher.commands)
        m.d.comb += [
            inserter.start.eq(written & inserts),
            *(getattr(inserter, k).eq(command[k]) for k in ("restart", "report", "repeats")),
            dispatcher.freeze.eq(writes.settings["freeze"][0]),
            dispatcher.interval.eq(writes.settings["report_every"][0]),
            dispatcher.retime.eq(writes.written["report_every"]),
        ]
        for name in ("report", "apply") if self.spec.apply else ("report",):
            request = getattr(dispatcher, name)
            m.d.comb += request.round.eq(written & command[name] & ~inserts)
            if "mark" in writes.written:
                m.d.comb += request.next.eq(writes.written["mark"] & writes.field("mark", name))

    def _gains(self) -> None:
        m, writes, conditioner = self.m, self.writes, self._around.conditioner
        following = writes.settings["gain"]
        gains = [Signal.like(word, name="gain_in_use") for word in following]
        events = _moves(conditioner.i), conditioner.gains_read
        load = fence(m, "gains", writes.written["load_gain"], *events, _ON_THEIR_WAY)
        m.d.comb += [writes.free[name].eq(~load.waiting) for name in ("gain", "load_gain")]
        m.d.comb += conditioner.gains.eq(Cat(gains))
        with m.If(load.cleared):
            m.d.sync += [gain.eq(word) for gain, word in zip(gains, following, strict=True)]

    def _carried(self, place: str, names: list[str], entered: Value, passed: Value) -> Any:
        """Some settings as they were when the oldest item that has not `passed` had `entered`."""
        m, settings = self.m, {name: self.writes.settings[name][0] for name in names}
        layout = data.StructLayout({name: len(word) for name, word in settings.items()})
        m.submodules[f"settings_for_{place}"] = fifo = SyncFIFO(
            width=layout.size, depth=_ON_THEIR_WAY
        )
        vars(fifo)["description"] = "Settings that go along with the vectors.\n\nLatency: 1 cycle."
        self._around.hold(~fifo.w_rdy)
        m.d.comb += [fifo.w_data.eq(Cat(settings.values())), fifo.w_en.eq(entered)]
        m.d.comb += fifo.r_en.eq(passed)
        # With nothing on its way, the RAM's word may be unknown.
        return layout(wire(m, f"settings_at_{place}", Mux(fifo.r_rdy, fifo.r_data, fifo.w_data)))

    def steer(self, array: Any) -> None:
        """A new λ reaches the array after the last update of the steps that ended before it."""
        m, through = self.m, _moves(array.i)
        if "window" not in self._registers.map:
            return
        if self.spec.apply and self.spec.stream_count > 1:
            # What is only applied still takes its stream's turn in the array.
            through &= ~(array.i.payload.forget & array.i.payload.restart)
        if self.spec.integrate:
            updates = updates_per_step(self.spec)
            update = Signal(range(updates), name="update_of_step")
            is_last = wire(m, "ends_step", array.i.payload.restart | (update == updates - 1))
            with m.If(through):
                m.d.sync += update.eq(Mux(is_last, 0, update + 1))
            through &= is_last
        carried = self._carried("array", ["window"], self._around.dispatcher.step_ends, through)
        m.d.comb += array.window.eq(carried.window)

    def reach(self, buffer: Any, listeners: dict[str, Any]) -> dict[str, Any]:
        """The listeners read their settings with each transfer that leaves the input `buffer`.

        Returns the stream on which each is to be offered the reports.
        """
        readers = {name: stage.reports for name, stage in listeners.items()}
        transfers = _moves(self._around.dispatcher.o), _moves(buffer.o)
        ports = [
            (name, getattr(stage, port))
            for name in self.writes.settings
            for kind, stage in listeners.items()
            if (port := _PORT_NAMES.get(kind, {}).get(name, name)) in stage.signature.members
        ]
        if ports:
            carried = self._carried("listeners", list(dict(ports)), *transfers)
            self.m.d.comb += [port.eq(carried[name]) for name, port in ports]
        if spectrum := listeners.get("spectrum"):
            self.m.d.comb += self.bank.words["spectra_skipped"][0].eq(spectrum.skipped)
        if "table" in self._registers.map:
            self._table(spectrum, *transfers)
        if "steering" in self._registers.map:
            readers[OUTPUT] = self._steering(listeners[OUTPUT])
        return readers

    def _table(self, spectrum: Any, entered: Value, passed: Value) -> None:
        m, writes = self.m, self.writes
        load = fence(m, "table", writes.written["load_table"], entered, passed, _ON_THEIR_WAY)
        # A reset cannot bring the first table back, so it leaves the one in use.
        in_use = Signal(name="table_in_use", reset_less=True)
        m.d.sync += in_use.eq(in_use ^ load.cleared)
        m.d.comb += [
            spectrum.bank.eq(in_use),
            spectrum.write.eq(writes.written["table"]),
            spectrum.write_address.eq(writes.entry("table")),
            spectrum.write_entry.eq(writes.head.word),
            writes.free["table"].eq(~load.waiting & ~spectrum.other_in_use),
            writes.free["load_table"].eq(~load.waiting),
        ]

    def _steering(self, apply: Any) -> Any:
        """The vectors can change only while no weights are being made.

        So the first report after the write waits until those of the earlier reports are done.
        Returns the stream that it waits on.
        """
        m, writes, word = self.m, self.writes, recipe(self.spec).word
        in_use, following = (
            Signal.like(apply.steering, name=k) for k in ("steering", "next_steering")
        )
        entry = Cat(
            extend(part.as_signed().shift_left(word.fraction - field.fraction), word.bits)
            for field in self._registers["steering"].fields
            for part in [writes.field("steering", field.name)]
        )
        for k in range(len(in_use) // len(entry)):
            with m.If(writes.written["steering"] & (writes.entry("steering") == k)):
                m.d.sync += following[k * len(entry) : (k + 1) * len(entry)].eq(entry)
        reports = apply.reports.signature.create(path=("reports_for_weights",))
        events = self._around.dispatcher.reported, _moves(reports) & reports.payload.last
        load = fence(
            m, "reports", writes.written["load_steering"], *events, self._around.most_inside + 1
        )
        due = Signal(name="steering_due")
        m.d.sync += due.eq(load.cleared | (due & ~apply.idle))
        with m.If(due & apply.idle):
            m.d.sync += in_use.eq(following)
        m.d.comb += [
            apply.steering.eq(in_use),
            apply.reports.payload.eq(reports.payload),
            apply.reports.valid.eq(reports.valid & ~due),
            reports.ready.eq(apply.reports.ready & ~due),
            *(writes.free[k].eq(~load.waiting & ~due) for k in ("steering", "load_steering")),
        ]
        return reports

    def watch(self, source: Any, outputs: dict[str, Any]) -> None:
        """Count what comes in at the pins `source`, and see what goes into the `outputs`."""
        m, bank, taken = self.m, self.bank, self._around.dispatcher.i
        counter = {name: words[0] for name, words in bank.words.items()}
        is_lost = wire(m, "is_lost", lost(m, source))
        vector = _moves(taken) & carries_samples(self.spec, taken.payload.user)
        count(m, counter["vectors"], vector, self.spec.parallel)
        count(m, counter["offered"], _moves(source) + is_lost)
        count(m, counter["lost"], is_lost)
        count(m, counter["skipped"], self._around.gate.skipped)
        flags = [
            _moves(outputs[name]) & payload_members(port, outputs[name].payload)[tag.member]
            for name, port in self._around.ports.outputs.items()
            for tag in port.tags
            if tag.name == "overflow"
        ]
        m.d.comb += bank.raised["status"].eq(merge(flags))
