"""`InverseFft`: the RAM of the bins, the transform, and the RAMs of the frames that overlap."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ....golden.lowering import Core
from ....golden.stages.inverse_fft import InverseFftStage
from ...cells.counters import binary_counter
from ...cells.fixed import (
    pick,
    round_to_even,
    saturate,
    signed_parts,
    stage,
    stages,
    strobe,
    wire,
)
from ...cells.ram import registered_ram
from ...plan import Paced, paced
from ...stream.buffers import SkidBuffer, queue
from ...stream.frames import follow_hops
from ...stream.payload import header_layout, in_lanes, moves, packets, payload_shape, samples
from ..fft.butterflies import numbers, parts_of, send
from ..fft.plan import FEED_CYCLES
from ..fft.scanning import Scan, gathered, of_group, result_ram, take_turns
from ..fft.transforms import TRANSFORM, block_transform
from ..fft.twiddles import in_word
from .plan import SENDING_CYCLES, InversePlan

_SLOTS = 4
"""The rounds that the RAM of the bins holds: one is written while one is read, and two to spare."""


class Spreader(wiring.Component):
    """Keeps each round of `bins`, and sends all of its frame's numbers while there is `room`.

    `starts` says that it takes that room. On `o` a number's two parts are exchanged, which makes
    the transform its own inverse.
    """

    bins: Any
    room: Signal
    starts: Signal
    o: Any

    is_pipeline = False
    computes = {
        "bin rounds_* ready write_*": "the round that is being written, and those that wait",
        "number place in_band fetched chosen": "the bin that belongs to a number, or else zeros",
        "mirrored rounded spread*": "that bin in the transform's word",
    }

    def __init__(self, plan: InversePlan) -> None:
        self._stage, self._sharing = plan.stage, plan.sharing
        frames = numbers(plan.sharing.lanes, plan.stage.transform.word.bits)
        members = {"room": In(1), "starts": Out(1), "o": Out(frames)}
        super().__init__({"bins": In(packets(plan.stage.bins)), **members})
        mirror = ", and their mirror images" if plan.stage.band.real else ""
        self.description = (
            f"Puts the {plan.stage.band.count} bins of a round into their places in a frame"
            f"{mirror}.\n\nLatency: {FEED_CYCLES + 3} cycles from the last bin to the first number."
        )

    def elaborate(self, platform: object) -> Module:
        m, band, transform = Module(), self._stage.band, self._stage.transform
        m.submodules.scan = scan = Scan(self._sharing)
        started = binary_counter(m, "rounds_started", scan.starts, 2 * _SLOTS)
        finished = binary_counter(m, "rounds_read", scan.ends, 2 * _SLOTS)
        read, written = self._take(m, finished)
        m.d.comb += [scan.waiting.eq((started != written) & self.room), self.starts.eq(scan.starts)]

        count, bits = scan.count, self._stage.bin.bits
        mirrors = count[-1] & count[:-1].any() if band.real else Const(0)
        number = stage(m, "number", Mux(mirrors, -count, count)[: len(count)])
        place = stage(m, "place", (number - band.first)[: len(count)])
        slot = stage(m, "slot", finished[:-1], cycles=2)
        m.d.comb += read.addr.eq(Cat(place[: (band.count - 1).bit_length()], slot))
        in_band = stage(m, "in_band", place < band.count, cycles=2)
        word, group = stage(m, "fetched", read.data), stage(m, "group", scan.group, cycles=4)
        parts = of_group(word[:-1], group, 2 * self._sharing.lanes, bits)
        parts = [stage(m, "chosen", Mux(in_band, x, 0), x.shape()) for x in parts]
        mirrors, exchanged = stage(m, "mirrors", mirrors, cycles=5), []
        for re, im in zip(parts[::2], parts[1::2], strict=True):
            exchanged += [Mux(mirrors, -im, im) if band.real else im, re]
        shift = self._stage.bin.fraction - transform.word.fraction
        parts = [round_to_even(x, shift) for x in stages(m, "mirrored", exchanged)]
        flag = stage(m, "flag", word[-1] & in_band, cycles=3)
        parts, flag = in_word(m, "spread", transform, stages(m, "rounded", parts), flag)
        send(m, self.o, strobe(m, "feeds", scan.reading, FEED_CYCLES), parts, flag)
        return m

    def _take(self, m: Module, finished: Value) -> tuple[Any, Value]:
        """Write the bins into a RAM. Gives its read port, and the rounds that are whole."""
        bins, take, bits = self.bins, moves(self.bins), self._stage.bin.bits
        lanes = self._stage.bins.word.offsets
        word = Cat(*(bins.payload.data[k : k + bits] for k in lanes), bins.payload.user)
        bin, written, _ = take_turns(m, "written", take, self._stage.band.count, _SLOTS)
        m.submodules.bins = ram = registered_ram(len(word), _SLOTS << len(bin))
        write = ram.write_port()
        # It is a cycle late, so it keeps a slot in hand.
        m.d.sync += bins.ready.eq((written - finished)[: len(written)] < _SLOTS - 1)
        m.d.comb += [
            write.en.eq(strobe(m, "write_enable", take, 1)),
            write.addr.eq(stage(m, "write_address", Cat(bin, written[:-1]))),
            write.data.eq(stage(m, "write_word", word)),
        ]
        return ram.read_port(), written


class OverlapAdd(wiring.Component):
    """Transforms each round of `bins`, and sends a sample of y for each of the `commands`.

    Every round must be a frame's. A command waits for the frames that ended before it.
    """

    bins: Any
    commands: Any
    o: Any

    is_pipeline = False
    computes = {
        "frames_* room": "the frames that have been started, transformed, and ended at the input",
        "*_half_* saturated overflows": "the two halves of each frame, and whether it overflowed",
        "place_in_hop hop_* hops group": "the place of the next sample in those frames",
        "read_* sum rounded fitted* gathered": "the sum of the two, a group of columns at a time",
    }

    def __init__(self, plan: InversePlan) -> None:
        self._stage, self._plan, self._groups = plan.stage, plan, plan.sharing.groups
        commands = stream.Signature(header_layout(plan.stage.input))
        members = {"bins": In(packets(plan.stage.bins)), "commands": In(commands)}
        super().__init__(members | {"o": Out(packets(plan.stage.port))})
        self.description = (
            f"The inverse FFT of each frame of {plan.stage.band.length}, and the sum of those "
            f"that overlap.\n\nLatency: at most {plan.latency} cycles from a frame's last bin to "
            "the last sample that it completes."
        )

    def elaborate(self, platform: object) -> Module:
        m, banks = Module(), self._plan.banks
        m.submodules.spreader = spreader = Spreader(self._plan)
        m.submodules[TRANSFORM] = transform = block_transform(self._plan.sharing)
        wiring.connect(m, wiring.flipped(self.bins), spreader.bins)
        wiring.connect(m, spreader.o, transform.i)
        started = binary_counter(m, "frames_started", spreader.starts, 2 * banks)
        ended = self._send(m, *self._keep(m, transform))
        # The two frames that ended last are still being read.
        in_use = (started - ended + 2)[: len(ended)]
        m.d.comb += spreader.room.eq(strobe(m, "room", in_use != banks, 1))
        return m

    def _keep(self, m: Module, transform: Any) -> tuple[list[Any], Value, Value]:
        """Write the frames' halves. Gives the read ports, the banks' flags and the whole ones."""
        results, index, banks = transform.o, transform.index, self._plan.banks
        parts, kept = parts_of(results), self._stage.output.parts
        word = Cat(parts[k + 1 - part] for k in range(0, len(parts), 2) for part in range(kept))
        group, frames, ends = take_turns(m, "found", transform.ends, self._groups, banks)
        address, groups = Cat(index[:-1], frames[:-1]), self._groups
        reads = [
            result_ram(m, name, groups, results.valid & (index[-1] == k), address, group, word)
            for k, name in enumerate(["first_half", "second_half"])
        ]
        saturated, overflows = Signal(name="saturated"), Signal(banks, name="overflows")
        so_far = wire(m, "saturated_so_far", saturated | (results.valid & results.flag))
        whole = Signal.like(frames, name="frames_written")
        m.d.sync += [saturated.eq(so_far & ~ends), whole.eq(frames)]
        for bank in range(banks):
            with m.If(ends & (frames[:-1] == bank)):
                m.d.sync += overflows[bank].eq(so_far)
        return reads, overflows, whole

    def _send(self, m: Module, reads: list[Any], overflows: Value, whole: Value) -> Value:
        """Send y for each command. Gives the frames that those so far have ended."""
        commands, port, groups = self.commands, self._stage.port, self._groups
        m.submodules.buffer = skid = SkidBuffer(payload_shape(port))
        wiring.connect(m, skid.o, wiring.flipped(self.o))
        command, take = commands.payload, wire(m, "take", moves(commands))
        place, hop_ends = follow_hops(m, command, take)
        newer = Signal(len(whole), name="frames_newest", init=-1 % (1 << len(whole)))
        older, ended = (
            Signal.like(newer, name="frames_older", init=newer.init - 1),
            Signal.like(whole),
        )
        hops, group = Signal(2, name="hops"), Signal(range(groups), name="group")
        with m.If(take & hop_ends):
            m.d.sync += [
                Cat(older, newer, ended).eq(Cat(newer, ended, ended + 1)),
                hops.eq(Cat(1, hops)),
            ]
        with m.Elif(take & command.restarts):
            m.d.sync += hops.eq(0)
        present, is_last = wire(m, "frames_are_whole", whole != newer), group == groups - 1
        valid, live = wire(m, "reads", commands.valid & present), hops[-1] & command.has_vector
        m.d.comb += commands.ready.eq(skid.i.ready & present & is_last)
        flags = []
        for read, frame in zip(reads, (newer[:-1], older[:-1]), strict=True):
            m.d.comb += [read.en.eq(skid.i.ready), read.addr.eq(Cat(place, frame, group))]
            flags.append(pick(list(overflows), frame))
        # All moves on together, or else waits for room in the buffer.
        with m.If(skid.i.ready):
            with m.If(valid):
                m.d.sync += group.eq(Mux(is_last, 0, group + 1))
            rounded = self._sums(m, reads, stage(m, "read_live", live, cycles=3))
            flag = stage(m, "read_flag", live & Cat(flags).any(), cycles=4)
        parts, over = saturate(m, rounded, self._stage.output, "y")
        with m.If(skid.i.ready):
            parts, flag = stages(m, "fitted", parts), stage(m, "fitted_flag", flag | over)
            fitted = strobe(m, "read_valid", valid, SENDING_CYCLES - 1)
            parts, flag = gathered(m, fitted, parts, flag, groups)
            valid = strobe(m, "read_whole", valid & is_last, SENDING_CYCLES)
        m.d.comb += [
            skid.i.valid.eq(valid),
            skid.i.payload.data.eq(in_lanes(port, parts[: len(port.word.lanes)])),
            skid.i.payload.user.eq(flag),
        ]
        return ended

    def _sums(self, m: Module, reads: list[Any], live: Value) -> list[Value]:
        """Four cycles after their address, the sums of the two halves, or zeros unless `live`."""
        word, halves = self._stage.transform.word, [stage(m, "read_word", r.data) for r in reads]
        shift, rounded = word.fraction + 1 - self._stage.output.fraction, []
        for first, second in zip(*(signed_parts(half, word.bits) for half in halves), strict=True):
            value = round_to_even(stage(m, "sum", first + second), shift)
            rounded.append(stage(m, "rounded", Mux(live, value, 0), value.shape()))
        return rounded


class InverseFft(wiring.Component):
    """The stage of a core with `fft` and `apply` that turns the y of the bins into samples.

    - `i` carries the `Sample`s that the FFT gets, of which it reads only the commands.
    - `bins` carries the payload of `Apply.o`.
    - `o` has one transfer for each on `i`. That of a vector is y for the vector a frame's length
      before it, in the lanes of `Ports(spec).outputs["output"]`. `user` marks an overflow.
    """

    i: Any
    bins: Any
    o: Any

    def __init__(self, spec: Core | Paced[InverseFftStage]) -> None:
        found = paced(spec, InverseFftStage, "fft=N and apply=MODE")
        self._stage, self._plan = found.stage, InversePlan(found.stage, found.pace.cycles)
        members = {"bins": In(packets(found.stage.bins)), "o": Out(packets(found.stage.port))}
        super().__init__({"i": In(samples(found.link)), **members})
        self.description = (
            "Turns the y of the bins into samples again, one for each input transfer. The rounds "
            f"of refines and restarts are dropped.\n\nLatency: {found.stage.delay} vectors, and "
            f"up to {self._plan.latency} cycles from a frame's last bin."
        )

    def elaborate(self, platform: object) -> Module:
        m, i, bins, band = Module(), self.i, self.bins, self._stage.band
        held, take = self._plan.transfers_held, wire(m, "take", moves(self.i))
        m.submodules.frames = frames = OverlapAdd(self._plan)
        m.submodules.commands = commands = queue(2, held, "The commands whose y is due")
        m.submodules.next_command = skid = SkidBuffer(frames.commands.payload.shape())
        m.submodules.rounds = rounds = queue(1, held // band.hop + 4, "Whether rounds are frames")
        wiring.connect(m, skid.o, frames.commands)
        wiring.connect(m, frames.o, wiring.flipped(self.o))
        _, hop_ends = follow_hops(m, i.payload, take)
        round_ends = take_turns(m, "passed", moves(bins), band.count, 1).ends
        m.d.sync += i.ready.eq((commands.level < held - 1) & (rounds.level < rounds.depth - 1))
        m.d.comb += [
            commands.w_en.eq(take),
            commands.w_data.eq(i.payload.user),
            commands.r_en.eq(skid.i.ready),
            skid.i.valid.eq(commands.r_rdy),
            skid.i.payload.user.eq(commands.r_data),
            rounds.w_en.eq(take & (hop_ends | ~i.payload.has_vector)),
            rounds.w_data.eq(hop_ends),
            rounds.r_en.eq(round_ends),
            bins.ready.eq(rounds.r_rdy & frames.bins.ready),
            frames.bins.valid.eq(bins.valid & rounds.r_rdy & rounds.r_data),
            frames.bins.payload.eq(bins.payload),
        ]
        return m
