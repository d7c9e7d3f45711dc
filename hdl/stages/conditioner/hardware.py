"""`Conditioner`: a pipeline that a transfer passes through in slices of some channels."""

from operator import add
from typing import Any

from amaranth.hdl import Array, Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ....golden.lowering import Core
from ....golden.plural import counted
from ....golden.stages.conditioner import ConditionerStage
from ....golden.stages.conditioner.constants import (
    GAIN,
    QUICK_SHIFT,
    QUICK_TRANSFERS,
    SETTLING_TRANSFERS,
    SLOW_SHIFT,
)
from ...cells.fixed import saturate, shift_round, signed_parts, stage, tree, wire
from ...cells.products import DSP_REGISTERS, multiplying_cycles
from ...plan import Paced, paced
from ...stream.buffers import behind_buffer
from ...stream.payload import header_layout, samples, setting
from .levels import Slice, kept_in_ram, kept_in_registers


def _slicing(conditioner: Paced[ConditionerStage]) -> tuple[int, int]:
    """The slices of a transfer, and the channels in each: as few as the input's rate allows."""
    link = conditioner.link
    together = link.channels if link.parallel > 1 else -(-link.channels // conditioner.pace.cycles)
    return -(-link.channels // together), together


def _fetches(stage: ConditionerStage) -> bool:
    """Whether a cycle goes before the DC blocker, to add the vectors or to read the levels."""
    return stage.dc_block and (stage.input.parallel > 1 or stage.input.streams > 1)


def conditioning_cycles(conditioner: Paced[ConditionerStage]) -> int:
    stage, depth = conditioner.stage, conditioner.pace.depth
    amplifying = multiplying_cycles(depth) + 1 if stage.gains else 0
    return _slicing(conditioner)[0] + (3 if depth else 2) + _fetches(stage) + amplifying


def work(stage: ConditionerStage) -> list[str]:
    does = {
        "removes each channel's offset": stage.dc_block,
        "multiplies each channel by its gain": stage.gains,
    }
    return [clause for clause, is_done in does.items() if is_done]


class Conditioner(wiring.Component):
    """The DC blocker and the gains of a core with `dc_block` or `registers`: y = g·(x - m).

    The level m of each channel starts as the mean of a stream's first transfer after a reset or a
    restart. Each later transfer moves it by 2^-4 of the difference, and by 2^-10 after the first
    64. Each stream has its own levels. The gains g are the same for all.

    - `i` and `o` carry a `Sample` in the same format. Commands pass through. A result that is too
      large is saturated and sets `clipped`, but in a stream's first 4,096 transfers one that the
      blocker makes too large becomes zeros. `stream` must name the streams in turn.
    - `gains` has each channel's gain side by side, real part lowest, as signed 16-bit numbers with
      14 fraction bits. It starts as 1 for each, and is read only in a core with `registers`.
    - `gains_read` is high in the cycle in which a transfer reads its last gain.

    A transfer passes in as many slices of channels as the core's rate leaves cycles for.

    Latency: the slices and 2 cycles, 2 more with gains, and 1 more for a DC blocker with `streams`
    or `parallel`. A deep core takes 1 more, or 3 with gains.
    """

    i: Any
    o: Any
    gains: Signal
    gains_read: Signal

    computes = {
        "held": "the transfer, which is shifted down a slice in each cycle",
        "slice_number *_valid *_final results": "the number of the slice, and the handshake of "
        "each stage",
        "sum": "the sum of the transfer's vectors",
        "state* levels* transfers_taken": "each channel's level, which moves towards its samples",
        "blocked": "each sample less its level",
        **DSP_REGISTERS,
        "product": "the products with the gains",
        "amplified": "their sums, rounded",
        "gathered": "the slices, saturated and joined",
        "*_so_far clipped blanked": "whether any slice was too large",
    }

    def __init__(self, spec: Core | Paced[ConditionerStage]) -> None:
        self._paced = paced(spec, ConditionerStage, "dc_block or registers")
        self._stage, self._link = self._paced.stage, self._paced.link
        self._slices, self._together = _slicing(self._paced)
        link = self._link
        ones = sum(
            GAIN.one << k * GAIN.bits for k in range(0, link.vector_lanes, link.format.parts)
        )
        super().__init__(
            {
                "i": In(samples(link)),
                "o": Out(samples(link)),
                "gains": setting(link.vector_lanes * GAIN.bits, ones),
                "gains_read": Out(1),
            }
        )
        self.description = (
            f"{' and '.join(work(self._stage)).capitalize()}, {counted(self._together, 'channel')} "
            f"in a cycle.\n\nLatency: {conditioning_cycles(self._paced)} cycles."
        )

    def elaborate(self, platform: object) -> Module:
        m, link, o, slices = Module(), self._link, self.o, self._slices
        count = self._together * link.format.parts
        number = Signal(range(max(2, slices)), name="slice_number")
        if self._paced.pace.depth:
            # Every register waits for `advance`, which a skid buffer makes a register too.
            o = behind_buffer(m, "buffer", wiring.flipped(o))
        advance = wire(m, "advance", o.ready if self._paced.pace.depth else ~o.valid | o.ready)
        now = self._cut(m, advance, number, count * link.parallel)
        m.d.comb += self.gains_read.eq(advance & now.valid & now.final)
        bits = count * GAIN.bits
        choices = [self.gains[k * bits : (k + 1) * bits] for k in range(slices)]
        gains = wire(m, "slice_gains", Array(choices)[number] if slices > 1 else choices[0])
        with m.If(advance):
            gains = stage(m, "gains_in_use", gains, cycles=1 + _fetches(self._stage))
        if self._stage.dc_block:
            now = self._block(m, advance, now, number, count)
        else:
            now = _next(m, advance, now, "x")
        if self._stage.gains:
            now = self._amplify(m, advance, now, gains)
        self._gather(m, advance, now, o)
        return m

    def _gather(self, m: Module, advance: Value, now: Slice, o: Any) -> None:
        """Saturate the slices, and offer them as one transfer on `o`."""
        link, bits = self._link, self._link.format.bits
        fitted, too_large = saturate(m, now.lanes, link.format, "y")
        lanes = [wire(m, "y", y, signed(bits)) for y in fitted]
        gathered = Signal(self._slices * len(lanes) * bits, name="gathered", reset_less=True)
        with m.If(advance):
            m.d.sync += o.valid.eq(now.valid & now.final)
            m.d.sync += gathered.eq(Cat(gathered[len(lanes) * bits :], *lanes))
            header = header_layout(link)(stage(m, "gathered_header", Value.cast(now.header)))
        word, clipped = gathered, _in_any_slice(m, "clipped", advance, now, too_large)
        if now.blank is not None:
            blanked = _in_any_slice(m, "blanked", advance, now, now.blank)
            word, clipped = Mux(blanked, 0, gathered), clipped & ~blanked
        m.d.comb += [
            o.payload.fill(signed_parts(word, bits, link.lanes)),
            *(o.payload[k].eq(header[k]) for k in ("user", "last", "stream")),
            o.payload.clipped.eq(header.has_vector & (clipped | header.clipped)),
        ]

    def _cut(self, m: Module, advance: Value, number: Signal, count: int) -> Slice:
        """Take a transfer, and show `count` of its lanes in each cycle."""
        i, bits, slices = self.i, self._link.lane.lane_bits, self._slices
        held: Any = Signal(i.payload.shape(), name="held", reset_less=True)
        valid, final = Signal(name="held_valid"), wire(m, "held_final", number == slices - 1)
        m.d.comb += i.ready.eq(advance & (~valid | final))
        with m.If(i.ready):
            m.d.sync += [held.eq(i.payload), valid.eq(i.valid), number.eq(0)]
        if slices > 1:
            with m.If(advance & ~i.ready):
                m.d.sync += [held.data.eq(held.data[count * bits :]), number.eq(number + 1)]
        lanes = [held.data[k * bits : (k + 1) * bits].as_signed() for k in range(count)]
        header = header_layout(self._link)(Value.cast(held)[len(held.data) :])
        return Slice(valid, final, header, lanes)

    def _block(self, m: Module, advance: Value, cut: Slice, number: Value, count: int) -> Slice:
        """Subtract each lane's level from the slice that has this `number`."""
        link, now, sums = self._link, cut, cut.lanes
        doublings = link.parallel.bit_length() - 1
        if _fetches(self._stage):
            now = _next(m, advance, cut, "x")
            with m.If(advance):
                sums = [stage(m, "sum", tree(add, cut.lanes[k::count])) for k in range(count)]
        fraction = SLOW_SHIFT + doublings
        levels = data.ArrayLayout(signed(link.lane.lane_bits + fraction), count)
        layout = data.StructLayout({"taken": range(SETTLING_TRANSFERS + 1), "levels": levels})
        later: Any = Signal(layout, name="next_state")
        if link.streams > 1:
            state = kept_in_ram(m, advance, cut, number, now, later, self._slices)
        else:
            state = kept_in_registers(m, advance, now, later, self._slices)

        is_first, is_settled = wire(m, "is_first", state.taken == 0), state.taken[-1]
        is_slow = wire(m, "is_slow", state.taken >= QUICK_TRANSFERS)
        counted = state.taken + (now.header.has_vector & ~is_settled)
        m.d.comb += later.taken.eq(Mux(now.header.restarts, 0, counted))
        offsets = [state.levels[k].shift_right(fraction) for k in range(count)]
        for k, total in enumerate(sums):
            left = wire(m, "left", total - offsets[k].shift_left(doublings))
            moved = state.levels[k] + Mux(is_slow, left, left.shift_left(SLOW_SHIFT - QUICK_SHIFT))
            m.d.comb += later.levels[k].eq(Mux(is_first, total.shift_left(SLOW_SHIFT), moved))
        lanes = [Mux(is_first, 0, x - offsets[k % count]) for k, x in enumerate(now.lanes)]
        now = _next(m, advance, now._replace(lanes=lanes), "blocked")
        with m.If(advance):
            settling = stage(m, "settling", ~is_settled)
        # A lane fits if the bits from a sample's sign upwards are all alike.
        tops = [lane[link.format.bits - 1 :] for lane in now.lanes]
        beyond = Cat(top.any() & ~top.all() for top in tops).any()
        return now._replace(blank=wire(m, "blank", settling & beyond))

    def _amplify(self, m: Module, advance: Value, now: Slice, gains: Value) -> Slice:
        if is_deep := self._paced.pace.depth > 0:
            now = _next(m, advance, now, "dsp_factor")
            with m.If(advance):
                gains = stage(m, "dsp_factor", gains)
        g = [gains[k : k + GAIN.bits].as_signed() for k in range(0, len(gains), GAIN.bits)]
        x, g = now.lanes, g * self._link.parallel
        products = [a * b for a, b in zip(x, g, strict=True)]
        if self._link.format.complex:
            products += [a * g[k ^ 1] for k, a in enumerate(x)]
        now = now._replace(lanes=products)
        now = _next(
            m, advance, _next(m, advance, now, "dsp_product") if is_deep else now, "product"
        )
        sums = straight = now.lanes
        if self._link.format.complex:
            crossed, pairs = now.lanes[len(x) :], range(0, len(x), 2)
            parts = [(straight[k] - straight[k + 1], crossed[k] + crossed[k + 1]) for k in pairs]
            sums = [part for pair in parts for part in pair]
        rounded = [shift_round(total, GAIN.fraction) for total in sums]
        return _next(m, advance, now._replace(lanes=rounded), "amplified")


def _in_any_slice(m: Module, name: str, advance: Value, now: Slice, flag: Value) -> Value:
    """Whether any slice of the transfer that is being gathered had the `flag`."""
    earlier, found = Signal(name=f"{name}_so_far"), Signal(name=name)
    with m.If(advance & now.valid):
        m.d.sync += [found.eq(earlier | flag), earlier.eq((earlier | flag) & ~now.final)]
    return found


def _next(m: Module, advance: Value, now: Slice, name: str) -> Slice:
    """One stage of registers."""
    valid = Signal(name=f"{name}_valid")
    with m.If(advance):
        m.d.sync += valid.eq(now.valid)
        final = stage(m, f"{name}_final", now.final)
        header = header_layout(now.header.link)(stage(m, f"{name}_header", Value.cast(now.header)))
        blank = None if now.blank is None else stage(m, f"{name}_blank", now.blank)
        return Slice(valid, final, header, [stage(m, name, x) for x in now.lanes], blank)
