"""`Conditioner`: a pipeline that a transfer passes through in slices of some channels."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from amaranth.hdl import Array, Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden import Command, InputError, Ports, Spec
from ...golden.conditioning.options import (
    GAIN,
    QUICK_SHIFT,
    QUICK_TRANSFERS,
    SETTLING_TRANSFERS,
    SLOW_SHIFT,
    has_gains,
    is_conditioned,
)
from ...golden.description.formats import Format
from ..cells.cell import counted
from ..cells.fixed import saturate, shift_round, stage, tree, wire
from ..control.buffers import carries_samples, payload_shape, transfer_layout
from ..plan import period


class _Slice(NamedTuple):
    """What one stage of the pipeline holds."""

    valid: Value
    final: Value
    """Whether it is the last slice of its transfer."""
    user: Value
    last: Value
    lanes: Sequence[Value]
    blank: Value | None = None
    """After a DC blocker, whether its whole transfer is to become zeros."""


def _slicing(spec: Spec) -> tuple[int, int]:
    """The slices of a transfer, and the channels in each: as few as the input's rate allows."""
    channels = spec.matrices * spec.size
    together = channels if spec.integrate else -(-channels // period(spec))
    return -(-channels // together), together


def conditioning_cycles(spec: Spec) -> int:
    if not is_conditioned(spec):
        return 0
    return _slicing(spec)[0] + 2 + (spec.dc_block and spec.parallel > 1) + 2 * has_gains(spec)


class Conditioner(wiring.Component):
    """The stage of a core with `dc_block` or `registers` that comes before its input buffer.

    `i` carries what `s_axis` does without a bus, and `o` the same with lanes of `lane_bits` bits:
    one more than a sample has, so that the buffer sees which are too large. `gains` has the parts
    of each channel's gain side by side, and `gains_read` says that a transfer no longer needs them.
    """

    i: Any
    o: Any
    gains: Any
    gains_read: Any

    def __init__(self, spec: Spec) -> None:
        self._ports = ports = Ports(spec)
        if not is_conditioned(spec):
            raise InputError("spec has no conditioning; give a Spec with dc_block or registers")
        self.spec, self.lane_bits, lanes = spec, spec.width + 1, len(ports.input_word.lanes)
        wider = transfer_layout(ports, self.lane_bits)
        super().__init__(
            {
                "i": In(stream.Signature(payload_shape(ports.input_stream))),
                "o": Out(stream.Signature(wider)),
                "gains": In(lanes // spec.parallel * GAIN.bits),
                "gains_read": Out(1),
            }
        )

    @property
    def description(self) -> str:
        work = ["removes each channel's offset"] * self.spec.dc_block
        work += ["multiplies each channel by its gain"] * has_gains(self.spec)
        return (
            f"{' and '.join(work).capitalize()}, {counted(_slicing(self.spec)[1], 'channel')} in "
            f"a cycle.\n\nLatency: {conditioning_cycles(self.spec)} cycles."
        )

    def elaborate(self, platform: object) -> Module:
        m, spec, o = Module(), self.spec, self.o
        slices, together = _slicing(spec)
        count = together * spec.formats.sample.parts
        number = Signal(range(max(2, slices)), name="slice_number")
        advance = wire(m, "advance", ~o.valid | o.ready)
        now = self._cut(m, advance, number, count * spec.parallel)
        m.d.comb += self.gains_read.eq(advance & now.valid & now.final)
        bits = count * GAIN.bits
        choices = [self.gains[k * bits : (k + 1) * bits] for k in range(slices)]
        gains = wire(m, "slice_gains", Array(choices)[number] if slices > 1 else choices[0])
        delay = 1 + (spec.dc_block and spec.parallel > 1)
        with m.If(advance):
            gains = stage(m, "gains_in_use", gains, cycles=delay)
        now = self._block(m, advance, now, count) if spec.dc_block else _next(m, advance, now, "x")
        if has_gains(spec):
            now = self._amplify(m, advance, now, gains)

        format = Format(self.lane_bits)
        lanes = [
            wire(m, "y", y, signed(format.bits)) for y in saturate(m, now.lanes, format, "y")[0]
        ]
        gathered = Signal(slices * len(lanes) * format.bits, name="gathered", reset_less=True)
        with m.If(advance):
            m.d.sync += o.valid.eq(now.valid & now.final)
            m.d.sync += gathered.eq(Cat(gathered[len(lanes) * format.bits :], *lanes))
            user, last = stage(m, "gathered_user", now.user), stage(m, "gathered_last", now.last)
        data = (
            gathered
            if now.blank is None
            else Mux(_blanked(m, advance, now, now.blank), 0, gathered)
        )
        m.d.comb += [o.payload.data.eq(data), o.payload.user.eq(user), o.payload.last.eq(last)]
        return m

    def _cut(self, m: Module, advance: Value, number: Signal, count: int) -> _Slice:
        """Take a transfer, and show `count` of its lanes in each cycle."""
        i, bits, slices = self.i, self._ports.input.lane_bits, _slicing(self.spec)[0]
        held: Any = Signal(i.payload.shape(), name="held", reset_less=True)
        valid, final = Signal(name="held_valid"), wire(m, "held_final", number == slices - 1)
        m.d.comb += i.ready.eq(advance & (~valid | final))
        with m.If(i.ready):
            m.d.sync += [held.eq(i.payload), valid.eq(i.valid), number.eq(0)]
        if slices > 1:
            with m.If(advance & ~i.ready):
                m.d.sync += [held.data.eq(held.data[count * bits :]), number.eq(number + 1)]
        lanes = [held.data[k * bits : (k + 1) * bits].as_signed() for k in range(count)]
        return _Slice(valid, final, held.user, held.last, lanes)

    def _block(self, m: Module, advance: Value, now: _Slice, count: int) -> _Slice:
        """Subtract each lane's level. The levels turn in a ring, in step with the slices."""
        spec, bits, sums = self.spec, self._ports.input.lane_bits, now.lanes
        doublings = spec.parallel.bit_length() - 1
        if doublings:
            with m.If(advance):
                sums = [stage(m, "sum", tree(_plus, now.lanes[k::count])) for k in range(count)]
            now = _next(m, advance, now, "x")
        taken = Signal(range(SETTLING_TRANSFERS + 1), name="transfers_taken")
        is_first, is_settled = wire(m, "is_first", taken == 0), taken[-1]
        is_slow = wire(m, "is_slow", taken >= QUICK_TRANSFERS)
        is_data = wire(m, "is_data", carries_samples(spec, now.user))
        with m.If(advance & now.valid & now.final):
            with m.If(is_data):
                m.d.sync += taken.eq(taken + ~is_settled)
            with m.Elif(now.user != Command.REFINE):
                m.d.sync += taken.eq(0)
        offsets, fraction = [], SLOW_SHIFT + doublings
        for total in sums:
            ring = [
                Signal(signed(bits + fraction), name="level", reset_less=True)
                for _ in range(_slicing(spec)[0])
            ]
            offsets.append(ring[0].shift_right(fraction))
            left = wire(m, "left", total - offsets[-1].shift_left(doublings))
            moved = ring[0] + Mux(is_slow, left, left.shift_left(SLOW_SHIFT - QUICK_SHIFT))
            newest = Mux(is_first, total.shift_left(SLOW_SHIFT), moved)
            with m.If(advance & now.valid & is_data):
                m.d.sync += [a.eq(b) for a, b in zip(ring, [*ring[1:], newest], strict=True)]
        lanes = [Mux(is_first, 0, x - offsets[k % count]) for k, x in enumerate(now.lanes)]
        now = _next(m, advance, now._replace(lanes=lanes), "blocked")
        with m.If(advance):
            settling = stage(m, "settling", ~is_settled)
        # A lane fits if the bits from a sample's sign upwards are all alike.
        tops = [lane[spec.width - 1 :] for lane in now.lanes]
        beyond = Cat(top.any() & ~top.all() for top in tops).any()
        return now._replace(blank=wire(m, "blank", settling & beyond))

    def _amplify(self, m: Module, advance: Value, now: _Slice, gains: Value) -> _Slice:
        g = [gains[k : k + GAIN.bits].as_signed() for k in range(0, len(gains), GAIN.bits)]
        x, g = now.lanes, g * self.spec.parallel
        products = [a * b for a, b in zip(x, g, strict=True)]
        if self.spec.complex:
            products += [a * g[k ^ 1] for k, a in enumerate(x)]
        now = _next(m, advance, now._replace(lanes=products), "product")
        sums = straight = now.lanes
        if self.spec.complex:
            crossed, pairs = now.lanes[len(x) :], range(0, len(x), 2)
            parts = [(straight[k] - straight[k + 1], crossed[k] + crossed[k + 1]) for k in pairs]
            sums = [part for pair in parts for part in pair]
        rounded = [shift_round(total, GAIN.fraction) for total in sums]
        return _next(m, advance, now._replace(lanes=rounded), "amplified")


def _blanked(m: Module, advance: Value, now: _Slice, blank: Value) -> Value:
    """Whether any slice of the transfer that is being gathered was `blank`."""
    earlier, blanked = Signal(name="blank_so_far"), Signal(name="blanked")
    with m.If(advance & now.valid):
        m.d.sync += [
            blanked.eq(earlier | blank),
            earlier.eq((earlier | blank) & ~now.final),
        ]
    return blanked


def _plus(a: Value, b: Value) -> Value:
    return a + b


def _next(m: Module, advance: Value, now: _Slice, name: str) -> _Slice:
    """One stage of registers."""
    valid = Signal(name=f"{name}_valid")
    with m.If(advance):
        m.d.sync += valid.eq(now.valid)
        final, user, last = (
            stage(m, f"{name}_{flag}", getattr(now, flag)) for flag in ("final", "user", "last")
        )
        blank = None if now.blank is None else stage(m, f"{name}_blank", now.blank)
        return _Slice(valid, final, user, last, [stage(m, name, x) for x in now.lanes], blank)
