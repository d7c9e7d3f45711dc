"""The control of an array that several streams share. What it remembers of each lies in RAM."""

from collections.abc import Callable
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value

from ...golden import Spec
from ...golden.dataflow import control_word as golden
from ..cells.ram import registered_ram
from ..compiler.banks import STREAM
from ..compiler.graph import FRESH
from .control import Control
from .control_word import ControlWord, Counters


class StreamWords(ControlWord):
    """`take` moves on to the next `stream`, and fetches its counters, or starts them anew.

    While `advance` is high, the counters for that stream's next update are put away.
    """

    description = """Deals the requests to the streams in turn. A RAM keeps each stream's counters,
    which say what its next update does besides arithmetic: which vectors in flight are data, the
    dither, and which rows of V are made orthonormal.

    Latency: the word stands from the cycle after a request is taken."""

    def __init__(self, model: golden.ControlWord, streams: int) -> None:
        super().__init__(model)
        self.streams = streams
        self.take = Signal(name="take")
        self.restarting = Signal(name="restarting")
        """The update is a restart, so the one after it starts from the initial state as well."""
        self.idling: Value | None = None
        """High if the stream passes its turn, and so stays as it is."""
        self.fresh = Signal(name="fresh", reset_less=True)
        self.stream = Signal(range(streams), name="stream", reset_less=True)
        self.upcoming = Signal(range(streams), name="upcoming_stream")
        self.first_round = Signal(name="first_round", init=1)
        """The RAM holds nothing for the upcoming stream that was written since the reset."""

    def elaborate(self, platform: object) -> Module:
        m, upcoming = Module(), self.upcoming
        now = self._counters(m)
        advanced = Counters(*(Signal.like(s, name=f"next_{s.name}") for s in now))
        m.d.comb += Cat(advanced).eq(Cat(now))
        self._step(m, "comb", now, advanced)

        m.submodules.ram = ram = registered_ram(1 + len(Cat(now)), self.streams)
        write, read = ram.write_port(), ram.read_port()
        kept = Cat(self.restarting, advanced)
        if self.idling is not None:
            kept = Mux(self.idling, Cat(self.fresh, now), kept)
        wraps = upcoming == self.streams - 1
        following = Mux(wraps, 0, upcoming + 1)
        m.d.comb += [
            write.en.eq(self.advance),
            write.addr.eq(self.stream),
            write.data.eq(kept),
            read.addr.eq(Mux(self.take, following, upcoming)),
        ]
        with m.If(self.take):
            m.d.sync += [self.stream.eq(upcoming), upcoming.eq(following)]
            m.d.sync += self.first_round.eq(self.first_round & ~wraps)
            with m.If(self.first_round | self.clear | read.data[0]):
                m.d.sync += [self.fresh.eq(1), *(s.eq(s.init) for s in now)]
            with m.Else():
                m.d.sync += [self.fresh.eq(0), Cat(now).eq(read.data[1:])]
        return m


class InterleavedControl(Control):
    """A `Control` whose requests go to the streams in turn. A bubble belongs to no stream.

    In a core with an output y, a request with `forget` and `restart` spends its turn on a bubble.
    """

    word: Any

    def _word(self, spec: Spec) -> dict[str, Value]:
        self.word = StreamWords(golden.ControlWord.of(spec), spec.stream_count)
        self.word.idling = self.held.forget & self.held.restart if spec.apply else None
        return self.word.fields | {FRESH.field: self.word.fresh, STREAM.name: self.word.stream}

    def _starts(self, due: Value) -> Value:
        idling = self.word.idling
        self._served = self.sequencer.launch if idling is None else due
        return due if idling is None else due & ~idling

    def _takes_request(self) -> Value:
        # In a period of one cycle, the next request comes in as the held one starts.
        return ~self.waiting | self._served if self.sequencer.period == 1 else ~self.waiting

    def _hold(self, m: Module) -> None:
        i, word = self.i, self.word
        restarts = (
            i.payload.restart & ~i.payload.forget if word.idling is not None else i.payload.restart
        )
        m.d.comb += [
            word.is_data.eq(self.held.forget),
            word.take.eq(i.valid & i.ready),
            word.clear.eq(restarts),
            word.advance.eq(self.waiting),
            word.restarting.eq(self.held.restart),
        ]
        with m.If(self._served):
            m.d.sync += self.waiting.eq(0)
        with m.If(i.ready):
            m.d.sync += [self.held.eq(i.payload), self.waiting.eq(i.valid)]

    def _overflow_memory(self, m: Module) -> tuple[Value, Callable[[Value], None]]:
        m.submodules.overflows = ram = registered_ram(1, self.word.streams)
        write, read = ram.write_port(), ram.read_port()
        m.d.comb += [
            read.addr.eq(self.sequencer.field(STREAM.name, self.end - 1)),
            write.addr.eq(self.sequencer.field(STREAM.name, self.end)),
            self.reporter.stream.eq(write.addr),
        ]

        def remember(overflow: Value) -> None:
            m.d.comb += [write.en.eq(1), write.data.eq(overflow)]

        return read.data, remember
