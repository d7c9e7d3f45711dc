"""Counts each stream's transfers, and says which weights each one meets."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...golden import Spec
from ...golden.apply.stream import weights_age, weights_interval
from ...golden.weights.model import recipe
from ..cells.fixed import wire
from ..cells.ram import registered_ram
from ..weights.plan import bank_count


class Timetable(wiring.Component):
    """The outputs are for the transfer on offer, which `is_data` or `restarts` or neither.

    It belongs to `stream`, and meets the weights in `bank` if there are any that are `live`. A
    report after it is `wanted` for weights, which go into `next_bank` and may be the `first`.
    `take` says that the transfer passes, and `ordered` that it brings such a report.
    """

    take: Any
    is_data: Any
    restarts: Any
    ordered: Any
    stream: Any
    bank: Any
    live: Any
    wanted: Any
    next_bank: Any
    first: Any
    filled: Any

    def __init__(self, spec: Spec) -> None:
        age, interval, made = weights_age(spec), weights_interval(spec), recipe(spec)
        self._streams, self._fill = spec.stream_count, made.counting.fill * made.counts
        # An order passes from timer to timer, and each is free again before the next comes.
        self._lengths = [min(interval, age - start) for start in range(0, age, interval)]
        bank = range(bank_count(spec))
        self._layout = data.StructLayout(
            {f"timer{k}": range(length + 1) for k, length in enumerate(self._lengths)}
            | {"bank": bank, "live": 1, "next_bank": bank, "begun": 1}
            | ({"vectors": range(self._fill + 1)} if self._fill else {})
        )
        super().__init__(
            dict.fromkeys(["take", "is_data", "restarts", "ordered"], In(1))
            | dict.fromkeys(["live", "wanted", "first", "filled"], Out(1))
            | {
                "stream": Out(range(max(2, self._streams))),
                "bank": Out(bank),
                "next_bank": Out(bank),
            }
        )
        self.description = (
            f"Changes to a report's weights {age} transfers of its stream after it, and passes "
            f"over a report that comes within {interval} of the last one used. A restart forgets "
            "them all.\n\nLatency: none; the outputs belong to the transfer on offer."
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        later: Any = Signal(self._layout, name="later")
        now = self._layout(self._keep(m, Mux(self.restarts, 0, Value.cast(later))))
        starts = self.ordered
        for k, length in enumerate(self._lengths):
            left = now[f"timer{k}"]
            m.d.comb += later[f"timer{k}"].eq(Mux(starts, length, left - left.any()))
            starts = wire(m, f"timer{k}_ends", left == 1)
        m.d.comb += [
            self.live.eq(now.live | starts),
            self.bank.eq(now.bank + (now.live & starts)),
            self.wanted.eq(~now.timer0[1:].any() & ~self.restarts),
            self.next_bank.eq(now.next_bank),
            self.first.eq(~now.begun),
            later.live.eq(self.live),
            later.bank.eq(self.bank),
            later.next_bank.eq(now.next_bank + self.ordered),
            later.begun.eq(now.begun | self.ordered),
        ]
        if self._fill:
            full = wire(m, "full", now.vectors == self._fill)
            m.d.comb += [
                later.vectors.eq(now.vectors + (self.is_data & ~full)),
                self.filled.eq(full | (self.is_data & (now.vectors == self._fill - 1))),
            ]
        return m

    def _keep(self, m: Module, later: Value) -> Value:
        """The state of the stream whose turn it is. That is zeros after a reset."""
        now = Signal(len(later), name="now")
        if self._streams == 1:
            with m.If(self.take):
                m.d.sync += now.eq(later)
            return now
        m.submodules.ram = ram = registered_ram(len(now), self._streams)
        write, read = ram.write_port(), ram.read_port()
        known, wraps = Signal(name="known"), self.stream == self._streams - 1
        following = wire(m, "following", Mux(wraps, 0, self.stream + 1), self.stream.shape())
        m.d.comb += [
            write.en.eq(self.take),
            write.addr.eq(self.stream),
            write.data.eq(later),
            read.addr.eq(Mux(self.take, following, self.stream)),
            now.eq(Mux(known, read.data, 0)),
        ]
        with m.If(self.take):
            m.d.sync += [self.stream.eq(following), known.eq(known | wraps)]
        return now
