"""The entries of the steering vectors, from a table or from delays, and their ambiguity."""

import numpy as np
from amaranth.hdl import Cat, Module, Mux, Shape, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....golden.blocks.spectrum import STEERING
from ....golden.stages.spectrum.steering import PHASE_BITS, WAVES, SteeringPhases, SteeringTables
from ....golden.stages.spectrum.view import View
from ...cells.cell import shape
from ...cells.fixed import constant_or_looked_up, stage, stages
from ...cells.ram import block_rom, packed, registered_ram, write_into

AMBIGUITY_CYCLES = 3


class TableReader(wiring.Component):
    """The `entry` at an `address` of the steering table, real part lowest.

    With T tables, entry k of table t has the address k·T + t. A table that is `writable` has a
    second `bank`.

    Latency: 1 cycle.
    """

    address: Signal
    stream: Signal
    entry: Signal
    bank: Signal
    write: Signal
    write_address: Signal
    write_entry: Signal

    latency = 1

    def __init__(self, steering: SteeringTables, writable: bool) -> None:
        self._entries, self.tables = steering.tables @ [1, 1j], len(steering.tables)
        bits = (self._entries.size - 1).bit_length()
        write = {
            "write": In(1),
            "write_address": In(bits + 1),
            "write_entry": In(2 * STEERING.bits),
        }
        self.table_ports = {"bank": In(1), **write} if writable else {}
        ports = {"address": In(bits), "stream": In(0), "entry": Out(2 * STEERING.bits)}
        super().__init__(ports | self.table_ports)

    def elaborate(self, platform: object) -> Module:
        m, address = Module(), Value.cast(self.address)
        words = packed(np.moveaxis(self._entries, 0, -1), STEERING)
        if self.table_ports:
            table = registered_ram(len(self.entry), 2 << len(address), words)
            write_into(m, table, self.write, self.write_address, self.write_entry)
            address = Cat(address, self.bank)
        else:
            table = block_rom(len(self.entry), words)
        m.submodules.steering_table = table
        read = table.read_port()
        m.d.comb += [read.addr.eq(address), self.entry.eq(read.data)]
        return m


class PhaseReader(wiring.Component):
    """The `entry` exp(j 2π k d) / √n, real part lowest.

    d is the delay at an `address` of a table, and k the wavenumber of a `stream`, which must stand
    from the cycle before.

    Latency: 8 cycles.
    """

    address: Signal
    stream: Signal
    entry: Signal

    latency, tables = 8, 1
    computes = {
        "delay waves": "the two factors, from their tables",
        "turns": "their product",
        "phase": "its part of a turn",
        "cosine sine": "the entry for the phase within its quadrant",
        "entry": "that entry, turned into its quadrant",
    }

    def __init__(self, steering: SteeringPhases) -> None:
        self._steering, self.table_ports = steering, {}
        super().__init__(
            {
                "address": In(range(steering.delays.size)),
                "stream": In(range(max(2, len(steering.waves)))),
                "entry": Out(2 * STEERING.bits),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, steering = Module(), self._steering
        delays = block_rom(steering.delay.bits, packed(steering.delays, steering.delay))
        sines = block_rom(len(self.entry), packed(steering.quadrant @ [1, 1j], STEERING))
        m.submodules.delays, m.submodules.sines = delays, sines
        read_delay, read_sine = delays.read_port(), sines.read_port()
        delay = stage(m, "delay", read_delay.data, shape(steering.delay), cycles=2)
        waves = constant_or_looked_up(m, "bin_waves", steering.waves, self.stream)
        turns = stage(m, "turns", delay * stage(m, "waves", waves, shape(WAVES), cycles=2))
        phase = stage(m, "phase", turns[steering.shift : steering.shift + PHASE_BITS])
        m.d.comb += [read_delay.addr.eq(self.address), read_sine.addr.eq(phase[:-2])]
        word = Value.cast(read_sine.data)
        c, s = stages(m, "cosine sine", [word[: STEERING.bits], word[STEERING.bits :]])
        quadrant = stage(m, "quadrant", phase[-2:], cycles=2)
        turned = Mux(quadrant[0], Cat(~s, c), Cat(c, s))
        m.d.sync += self.entry.eq(turned ^ quadrant[1].replicate(len(turned)))
        return m


def steering_reader(
    steering: SteeringTables | SteeringPhases, writable: bool
) -> TableReader | PhaseReader:
    if isinstance(steering, SteeringPhases):
        return PhaseReader(steering)
    return TableReader(steering, writable)


def is_ambiguous(m: Module, view: View, stream: Value, direction: Value) -> Value:
    """Whether a `stream`'s array is so at the `direction` of `AMBIGUITY_CYCLES` ago."""
    order, limits = view.aliasing
    places = Shape.cast(range(len(order) + 1))
    place = stage(m, "alias_place", constant_or_looked_up(m, "bin_place", order, stream), places)
    limit = stage(m, "alias_limit", constant_or_looked_up(m, "limit", limits, direction), places)
    return stage(m, "aliased", place >= limit)
