"""What each register is wired to."""

from typing import TYPE_CHECKING, Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring

from ...golden import Command, Registers
from ...golden.apply.stream import OUTPUT
from ...golden.integrator.model import updates_per_step
from ...golden.registers.map import MOST_REPEATS
from ...golden.weights.model import recipe
from ..cells.fixed import extend, merge, wire
from ..control.buffers import carries_samples, payload_members
from .axil import AxiLite
from .bank import Bank
from .counters import count, lost
from .fence import fence

if TYPE_CHECKING:
    from ..surroundings import Surroundings

_PAUSE_CYCLES = 1 << 16
"""A round number, far above the time for the weights of a core that runs at line rate."""


def _moves(stream: Any) -> Value:
    return stream.valid & stream.ready


class Hookup:
    """Builds a core's registers into its module, behind the AXI4-Lite `port`."""

    def __init__(self, around: "Surroundings", port: Any) -> None:
        self.m: Module = around.m
        self.spec, self._around = around.ports.spec, around
        registers = Registers(self.spec)
        self.m.submodules.axi_lite = axi = AxiLite(registers.address_bits)
        self.m.submodules.registers = self.bank = Bank(registers)
        wiring.connect(self.m, port, axi.port)
        wiring.connect(self.m, axi.access, self.bank.access)
        self._waited = axi.waited
        self._dispatch()
        self._command()
        if "gain" in registers.map:
            self._gains()

    def _dispatch(self) -> None:
        bank, dispatcher, unpacker = self.bank, self._around.dispatcher, self._around.unpacker
        self.m.d.comb += [
            dispatcher.freeze.eq(bank.words["freeze"][0]),
            dispatcher.interval.eq(bank.words["report_every"][0]),
            dispatcher.retime.eq(bank.written["report_every"]),
            bank.settled.eq(unpacker.settled if unpacker else 1),
        ]
        if unpacker:
            # Nothing new may come in between a command's place in the stream and its effect.
            self.m.d.comb += unpacker.hold.eq(bank.hold | bank.waiting["input"])
            self.m.d.comb += unpacker.discard.eq(
                bank.written["command"] & bank.field("command", "discard")
            )

    def _command(self) -> None:
        m, bank, dispatcher = self.m, self.bank, self._around.dispatcher
        refine, restart, report, repeats = (
            bank.field("command", name) for name in ("refine", "restart", "report", "repeats")
        )
        commands, inserts = dispatcher.commands, wire(m, "inserts", refine | restart)
        sent, finished = (
            Signal(range(MOST_REPEATS + 1), name="inserted"),
            Signal(name="all_inserted"),
        )
        m.d.comb += [
            commands.payload.user.eq(Mux(restart, Command.RESTART, Command.REFINE)),
            commands.payload.last.eq(report),
            bank.access.progress.eq(_moves(commands)),
            bank.reached["input"].eq(finished | ~inserts),
            dispatcher.arm.eq(bank.written["command"] & report & ~inserts),
        ]
        if self.spec.apply:
            spare = bank.written["command"] & bank.field("command", "apply") & ~inserts
            m.d.comb += dispatcher.spare.eq(spare)
        with m.If(~bank.waiting["input"]):
            m.d.sync += [sent.eq(0), finished.eq(0), commands.valid.eq(0)]
        with m.Elif(_moves(commands)):
            m.d.sync += [sent.eq(sent + 1), finished.eq(sent == repeats)]
            m.d.sync += commands.valid.eq(sent != repeats)
        with m.Else():
            m.d.sync += commands.valid.eq(inserts & ~finished)

    def _gains(self) -> None:
        m, bank, conditioner = self.m, self.bank, self._around.conditioner
        following = bank.words["gain"]
        gains = [Signal.like(word, name="gain_in_use") for word in following]
        events = _moves(conditioner.i), conditioner.gains_read
        m.d.comb += bank.reached["gains"].eq(fence(m, "gains", bank.waiting["gains"], *events))
        m.d.comb += conditioner.gains.eq(Cat(gains))
        with m.If(bank.written["load_gain"]):
            m.d.sync += [gain.eq(word) for gain, word in zip(gains, following, strict=True)]

    def steer(self, array: Any) -> None:
        """A new λ reaches the array after the last update of the steps that ended before it."""
        m, bank, through = self.m, self.bank, _moves(array.i)
        if "window" not in bank.words:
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
        events = self._around.dispatcher.step_ends, through
        m.d.comb += bank.reached["array"].eq(fence(m, "steps", bank.waiting["array"], *events))
        m.d.comb += array.window.eq(bank.words["window"][0])

    def reach(self, buffer: Any, listeners: dict[str, Any]) -> None:
        """The listeners read their settings with each transfer that leaves the input `buffer`."""
        m, bank = self.m, self.bank
        places = [place for place in ("listeners", "weights") if place in bank.waiting]
        if not places:
            return
        waiting = wire(m, "waiting_for_buffer", merge([bank.waiting[place] for place in places]))
        events = _moves(self._around.dispatcher.o), _moves(buffer.o)
        passed = wire(m, "past_buffer", fence(m, "transfers", waiting, *events))
        if "listeners" in places:
            m.d.comb += bank.reached["listeners"].eq(passed)
        if apply := listeners.get(OUTPUT):
            names = [name for name in ("rank", "threshold", "loading") if name in bank.words]
            m.d.comb += [getattr(apply, name).eq(bank.words[name][0]) for name in names]
        if "weights" in places:
            self._steering(apply, passed)
        if spectrum := listeners.get("spectrum"):
            self._spectrum(spectrum)

    def _spectrum(self, spectrum: Any) -> None:
        m, bank = self.m, self.bank
        m.d.comb += [
            spectrum.fixed.eq(bank.words["rank"][0]),
            bank.words["spectra_skipped"][0].eq(spectrum.skipped),
        ]
        if "threshold" in bank.words:
            m.d.comb += spectrum.threshold.eq(bank.words["threshold"][0])
        if "table" not in bank.written:
            return
        # A reset cannot bring the first table back, so it leaves the one in use.
        in_use = Signal(name="table_in_use", reset_less=True)
        m.d.sync += in_use.eq(in_use ^ bank.written["load_table"])
        m.d.comb += [
            spectrum.bank.eq(in_use),
            spectrum.write.eq(bank.written["table"]),
            spectrum.write_address.eq(bank.entry("table")),
            spectrum.write_entry.eq(bank.access.word),
            bank.reached["table"].eq(~spectrum.other_in_use),
        ]

    def _steering(self, apply: Any, passed: Value) -> None:
        """The vectors can change only while no weights are being made.

        So the timer pauses. If other reports keep the stage busy, the input has to as well.
        """
        m, bank, word = self.m, self.bank, recipe(self.spec).word
        in_use, following = (
            Signal.like(apply.steering, name=k) for k in ("steering", "next_steering")
        )
        entry = Cat(
            extend(part.as_signed().shift_left(word.fraction - field.fraction), word.bits)
            for field in Registers(self.spec)["steering"].fields
            for part in [bank.field("steering", field.name)]
        )
        for k in range(len(in_use) // len(entry)):
            with m.If(bank.written["steering"] & (bank.entry("steering") == k)):
                m.d.sync += following[k * len(entry) : (k + 1) * len(entry)].eq(entry)
        with m.If(bank.written["load_steering"]):
            m.d.sync += in_use.eq(following)
        waiting, noted = bank.waiting["weights"], Signal(name="orders_noted")
        impatient = Signal(name="impatient")
        m.d.sync += [noted.eq(passed), impatient.eq(waiting & (self._waited >= _PAUSE_CYCLES))]
        m.d.comb += [
            apply.steering.eq(in_use),
            bank.reached["weights"].eq(noted & apply.idle),
            self._around.dispatcher.mute.eq(waiting),
        ]
        self._around.hold(impatient)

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
        cleared = bank.written["status"] & bank.field("status", "overflow")
        m.d.sync += counter["status"].eq(merge(flags) | (counter["status"] & ~cleared))
