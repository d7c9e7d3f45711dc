"""`Fft`: the RAM of the samples, the window, the transform, and the RAM of the bins."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ....golden.lowering import Core
from ....golden.stages.fft import FftStage
from ....golden.stages.fft.model import tolerance
from ...cells.counters import binary_counter
from ...cells.fixed import look_up, merge, pick, saturate, stage, stages, strobe, wire
from ...cells.ram import registered_ram
from ...plan import Paced, paced
from ...stream.buffers import SkidBuffer, queue
from ...stream.frames import follow_frames
from ...stream.payload import SampleLayout, moves, samples
from .butterflies import numbers, parts_of, send
from .plan import FEED_CYCLES, FETCH_CYCLES, PRODUCT_CYCLES, FramePlan
from .scanning import Scan, gathered, of_group, result_ram, take_turns
from .transforms import TRANSFORM, block_transform
from .twiddles import PRODUCT_REGISTERS, product

FRAMER = "framer"
WAITING_ROUNDS = 3
"""The RAM has four hops. With so many rounds not yet read, the next hop's place may be in use."""

_ROUND = data.StructLayout({"user": 2, "last": 1, "clipped": 1})
_ORDER = data.StructLayout({"round": _ROUND, "slot": 2, "present": 2})
"""The frame's first hop lies in `slot`. A hop that is not `present` counts as zeros."""


class Window(wiring.Component):
    """One part of a sample under the window."""

    x: Signal
    cos: Signal
    y: Signal

    computes = {**PRODUCT_REGISTERS, "windowed": "the sample less its product, rounded"}

    def __init__(self, stage: FftStage) -> None:
        self._stage, transform = stage, stage.transform
        factors = {"x": signed(stage.input.format.bits), "cos": signed(transform.precision + 2)}
        members = {name: In(shape) for name, shape in factors.items()}
        super().__init__(members | {"y": Out(signed(transform.word.bits))})
        self.module_name = "hann_window"
        self.description = f"x·(1 - cos): twice Hann's.\n\nLatency: {PRODUCT_CYCLES + 1} cycles."

    def elaborate(self, platform: object) -> Module:
        m, precision = Module(), self._stage.transform.precision
        shift = precision + self._stage.input.format.fraction - self._stage.bin.fraction
        held = stage(m, "held", self.x, cycles=PRODUCT_CYCLES)
        exact = Cat(Const(1 << shift - 1, precision), held).as_signed()
        exact -= product(m, "product", self.x, self.cos)
        m.d.comb += self.y.eq(stage(m, "windowed", exact.shift_right(shift), self.y.shape()))
        return m


class Framer(wiring.Component):
    """Keeps the samples, and sends each round's frame under the window while there is `room`.

    `starts` says that it takes that room, for a `round` with this command. The frame of a refine or
    a restart is zeros.
    """

    i: Any
    room: Signal
    starts: Signal
    round: Any
    o: Any

    is_pipeline = False
    computes = {
        "place_in_hop hop_* last_hop_* report_asked slot": "the hop that is being written",
        "pending ready": "the rounds that are not yet read, and whether another has room",
        "write_*": "the sample, on its way into the RAM",
        "order address fetched chosen": "the frame that is being read, group by group",
        "cos*": "the window's cosine",
    }

    def __init__(self, plan: FramePlan) -> None:
        self._stage, self._sharing = plan.stage, plan.sharing
        frames = numbers(plan.sharing.lanes, plan.stage.transform.word.bits)
        members = {"room": In(1), "starts": Out(1), "round": Out(_ROUND), "o": Out(frames)}
        super().__init__({"i": In(samples(plan.stage.input)), **members})
        self.description = (
            f"Cuts the samples into frames of {plan.stage.band.length} that overlap by half, and "
            f"puts them under a Hann window.\n\nLatency: {FEED_CYCLES + 3} cycles from a frame's "
            "end to its first number."
        )

    def elaborate(self, platform: object) -> Module:
        m, link, band = Module(), self._stage.input, self._stage.band
        m.submodules.scan = scan = Scan(self._sharing)
        m.submodules.orders = orders = queue(_ORDER.size, WAITING_ROUNDS + 1, "The rounds")
        m.submodules.samples = ram = registered_ram(link.lanes * link.format.bits, 4 * band.hop)
        self._take(m, ram.write_port(), orders, scan.ends)
        order: Any = Signal(_ORDER, name="order", reset_less=True)
        with m.If(scan.starts):
            m.d.sync += order.eq(orders.r_data)
        read, half = ram.read_port(), scan.count[-1]
        m.d.comb += [
            scan.waiting.eq(orders.r_rdy & self.room),
            orders.r_en.eq(scan.starts),
            self.starts.eq(scan.starts),
            self.round.eq(_ORDER(orders.r_data).round),
            read.addr.eq(stage(m, "address", Cat(scan.count[:-1], (order.slot + half)[:2]))),
        ]
        present, group = stages(
            m, "present group", [pick(list(order.present), half), scan.group], FETCH_CYCLES
        )
        count = self._sharing.lanes * link.format.parts
        parts = of_group(stage(m, "fetched", read.data), group, count, link.format.bits)
        parts = [stage(m, "chosen", Mux(present, x, 0), x.shape()) for x in parts]
        parts = self._windowed(m, parts, stage(m, "cos_row", scan.count, cycles=FETCH_CYCLES - 1))
        send(m, self.o, strobe(m, "feeds", scan.reading, FEED_CYCLES), parts, 0)
        return m

    def _take(self, m: Module, write: Any, orders: Any, read: Value) -> None:
        """Write the samples, and order each round. `read` says that one is no longer needed."""
        sample, take = self.i.payload, wire(m, "take", moves(self.i))
        place, hop_ends, sends, round = follow_frames(m, sample, take)
        slot = binary_counter(m, "slot", take & hop_ends, 4)
        begun, was_clipped, clipped = (
            Signal(name=name) for name in ("last_hop_present", "last_hop_clipped", "hop_clipped")
        )
        with m.If(take & (hop_ends | sample.restarts)):
            m.d.sync += [
                begun.eq(hop_ends),
                was_clipped.eq(hop_ends & (clipped | sample.clipped)),
                clipped.eq(0),
            ]
        with m.Elif(take & sample.has_vector & sample.clipped):
            m.d.sync += clipped.eq(1)
        order, pending = Signal(_ORDER, name="next_order"), Signal(2, name="pending")
        m.d.comb += [
            write.en.eq(strobe(m, "write_enable", take & sample.has_vector, 1)),
            write.addr.eq(stage(m, "write_address", Cat(place, slot))),
            write.data.eq(stage(m, "write_word", Cat(sample.parts))),
            order.round.user.eq(round.user),
            order.round.last.eq(round.last),
            order.round.clipped.eq(hop_ends & (was_clipped | clipped | sample.clipped)),
            order.slot.eq(slot - 1),
            order.present.eq(Cat(hop_ends & begun, hop_ends)),
            orders.w_data.eq(order),
            orders.w_en.eq(take & sends),
        ]
        nearly_full = pending == WAITING_ROUNDS - 1
        m.d.sync += [
            pending.eq(pending + orders.w_en - read),
            self.i.ready.eq((pending != WAITING_ROUNDS) & ~(nearly_full & orders.w_en)),
        ]

    def _windowed(self, m: Module, parts: list[Value], row: Value) -> list[Value]:
        """The parts of complex numbers. Their `row` of the window comes two cycles before them."""
        transform, windowed = self._stage.transform, list[Value]()
        cosines, shapes = transform.twiddles[:, :1], [signed(transform.precision + 2)]
        cos = stage(m, "cos", look_up(m, "cosines", cosines, shapes, row)[0])
        for k, part in enumerate(parts):
            m.submodules[f"window{k}"] = window = Window(self._stage)
            m.d.comb += [window.x.eq(part), window.cos.eq(cos)]
            windowed += [window.y, Const(0)] if self._stage.band.real else [window.y]
        return windowed


class Fft(wiring.Component):
    """The stage of a core with `fft` that turns samples into bins.

    `i` takes the samples, whose lanes must fit their format. `o` carries a round for each frame,
    refine and restart: a transfer for each bin of the band, the lowest first, with its `stream`.
    A frame is only applied unless all of its samples are data.
    """

    i: Any
    o: Any

    is_pipeline = False
    computes = {
        "frames_* room": "the frames that have been started, transformed and sent",
        "place result* is_clipped found* bins_*": "a result in the bins' format, and its place",
        "bin *_group read_* gathered": "the bin that is being read, a group of channels at a time",
    }

    def __init__(self, spec: Core | Paced[FftStage]) -> None:
        found = paced(spec, FftStage, "fft=N")
        self._stage, self._plan = found.stage, FramePlan(found.stage, found.pace.cycles)
        super().__init__({"i": In(samples(found.link)), "o": Out(samples(found.stage.bins))})
        band = found.stage.band
        self.description = (
            f"The bins {band.first} to {band.first + band.count - 1} of an FFT of {band.length} "
            f"samples under a Hann window, for a frame every {band.hop}. It takes a sample every "
            f"{self._plan.sample_cycles} cycles.\n\nLatency: at most {self._plan.latency} cycles "
            "from a frame's last sample to its last bin."
        )

    def elaborate(self, platform: object) -> Module:
        m, banks = Module(), self._plan.banks
        m.submodules[FRAMER] = framer = Framer(self._plan)
        m.submodules[TRANSFORM] = transform = block_transform(self._plan.sharing)
        m.submodules.rounds = rounds = queue(_ROUND.size, banks + 1, "The rounds' commands")
        wiring.connect(m, wiring.flipped(self.i), framer.i)
        wiring.connect(m, framer.o, transform.i)
        m.d.comb += [rounds.w_en.eq(framer.starts), rounds.w_data.eq(framer.round)]
        started = binary_counter(m, "frames_started", framer.starts, 2 * banks)
        sent = self._send(m, *self._keep(m, transform), rounds)
        m.d.comb += framer.room.eq(strobe(m, "room", (started - sent)[: len(sent)] != banks, 1))
        return m

    def _keep(self, m: Module, transform: Any) -> tuple[Any, Value]:
        """Write the band's bins into a RAM. Gives its read port, and the frames that are whole."""
        band, bin, groups = self._stage.band, self._stage.bin, self._plan.sharing.groups
        results, margin = parts_of(transform.o), tolerance(self._stage.input.format, bin)
        beyond = [(x > bin.highest + margin) | (x < bin.lowest - margin) for x in results]
        clipped = merge(stages(m, "is_clipped", beyond))
        word = Cat(*stages(m, "result", saturate(m, results, bin, "bin")[0]), clipped)
        place = stage(m, "place", (transform.index - band.first)[: len(transform.index)])
        valid, ends = (strobe(m, "found", flag, 1) for flag in (transform.o.valid, transform.ends))
        group, frames, _ = take_turns(m, "found", ends, groups, self._plan.banks)
        address = Cat(place[: (band.count - 1).bit_length()], frames[:-1])
        read = result_ram(m, "bins", groups, valid & (place < band.count), address, group, word)
        whole = Signal.like(frames, name="frames_written")
        m.d.sync += whole.eq(frames)
        return read, whole

    def _send(self, m: Module, read: Any, whole: Value, rounds: Any) -> Value:
        """Send the frames that are `whole`. Gives those that have been read."""
        link, sharing = self._stage.bins, self._plan.sharing
        m.submodules.buffer = skid = SkidBuffer(SampleLayout(link))
        wiring.connect(m, skid.o, wiring.flipped(self.o))
        bin, group = Signal(range(link.streams), name="bin"), Signal(range(sharing.groups))
        frames = Signal.like(whole, name="frames_read")
        waiting, bin_ends = wire(m, "waiting", frames != whole), group == sharing.groups - 1
        frame_ends = wire(m, "frame_ends", waiting & bin_ends & (bin == link.streams - 1))
        # All moves on together, or else waits for room in the buffer.
        with m.If(skid.i.ready):
            with m.If(waiting):
                m.d.sync += [
                    group.eq(Mux(bin_ends, 0, group + 1)),
                    bin.eq(Mux(frame_ends, 0, bin + bin_ends)),
                    frames.eq(frames + frame_ends),
                ]
            word, bits = stage(m, "read_word", read.data), link.format.bits
            parts = [word.word_select(k, bits) for k in range(2 * sharing.lanes)]
            valid = strobe(m, "read_valid", waiting, 2)
            parts, clipped = gathered(m, valid, parts, word[-1], sharing.groups)
            valid = strobe(m, "read_whole", waiting & bin_ends, 3)
            round = _ROUND(stage(m, "read_round", rounds.r_data, cycles=3))
            stream = stage(m, "read_bin", bin, cycles=3)
        sample: Any = skid.i.payload
        m.d.comb += [
            read.en.eq(skid.i.ready),
            read.addr.eq(Cat(bin, frames[:-1], group)),
            rounds.r_en.eq(skid.i.ready & frame_ends),
            skid.i.valid.eq(valid),
            sample.fill(parts[: link.lanes]),
            sample.user.eq(round.user),
            sample.last.eq(round.last),
            sample.clipped.eq(round.clipped | clipped),
            sample.stream.eq(stream),
        ]
        return frames
