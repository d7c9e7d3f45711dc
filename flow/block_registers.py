"""Moving flip-flops of an ECP5 netlist into the registers of its DSPs and block RAMs.

Yosys leaves those registers unused. Each takes the place of flip-flops where the netlist then does
the same in every cycle from power-up, and where the longer of the paths on its two sides is
estimated to become shorter.

A DSP's registers run in every cycle, and are never reset. Four DSPs share their control pins, and
nextpnr's bitstream cannot choose the enable of an output register. nextpnr also times only a DSP
with both input registers or neither, and not its pipeline register.
"""

import re
from collections import Counter
from collections.abc import Container, Iterable
from functools import cache
from itertools import product
from typing import Any, NamedTuple

from . import delays as ns
from .delays import DSP, RAM, Delays, has_register
from .flip_flops import FlipFlop, flip_flop, next_value
from .netlist import Cell, Net, Netlist, Pin, net_at, parameter
from .wide_products import register_parts

_OPERANDS = [[f"{operand}{bit}" for bit in range(18)] for operand in "AB"]
_PRODUCT = [f"P{bit}" for bit in range(36)]
_SITE = re.compile(r"X(\d+)/Y(\d+)/MULT18_(\d)")
_DSPS_IN_A_BLOCK = 4


class _Register(NamedTuple):
    """Flip-flops with one clock, each with the port of the DSP or block RAM that it is wired to."""

    clock: Net
    bits: list[tuple[str, FlipFlop]]


def move_registers(module: dict[str, Any], chosen: Container[str]) -> None:
    """Fill the registers of the `chosen` DSPs and block RAMs of Yosys's flat `module`."""
    netlist = Netlist(module)
    register_parts(netlist, chosen)
    dsps = _Dsps(netlist, chosen)
    delays = Delays(netlist)
    # A flip-flop between two blocks can go into only one. An output register saves more.
    dsp_outputs = [name for name in dsps.names if dsps.best(name, delays)[1]]
    rams = [name for name, cell in netlist.cells.items() if cell["type"] == RAM and name in chosen]
    ram_outputs = [
        (name, sides)
        for name in rams
        for sides in _read_ports(netlist.cells[name])
        if _ram_gains(netlist, name, sides, delays)
    ]
    for name in dsp_outputs:
        dsps.move_output(name)
    for name, sides in ram_outputs:
        _move_ram_output(netlist, name, sides)
    delays = Delays(netlist)
    dsps.move_inputs([name for name in dsps.names if dsps.best(name, delays)[0]])


class _Dsps:
    """The DSPs whose registers are free to use."""

    def __init__(self, netlist: Netlist, chosen: Container[str]) -> None:
        self._netlist = netlist
        self._clocks: dict[object, Net] = {}
        every = {name: cell for name, cell in netlist.cells.items() if cell["type"] == DSP}
        self.names = [name for name, cell in every.items() if name in chosen and _is_bare(cell)]
        if not all(map(_is_bare, every.values())):
            # nextpnr may put such a DSP, with its own enable, on any site that is left in a block.
            filled = Counter(dsp_block(every[name]) for name in self.names)
            full = {block for block, n in filled.items() if block and n == _DSPS_IN_A_BLOCK}
            self.names = [name for name in self.names if dsp_block(every[name]) in full]

    def best(self, name: str, delays: Delays) -> tuple[bool, bool]:
        """Whether to move its input registers in, and whether its output register."""
        cell = self._netlist.cells[name]
        inputs, output = self._inputs(name), self._output(name)
        operands = max(delays.before(net_at(cell, port)) for ports in _OPERANDS for port in ports)
        results = max(delays.behind(net_at(cell, port)) for port in _PRODUCT)
        feeding = max(_arrival(bit, delays) for _, bit in inputs.bits) if inputs else 0
        using = max(delays.behind(bit.output) for _, bit in output.bits) if output else 0
        if has_register(cell, "OUTPUT"):
            using = results
        extra_lut = inputs and not all(bit.is_plain for _, bit in inputs.bits)
        way = ns.WIRE + ns.DETOUR

        def paths(moves: tuple[bool, bool]) -> list[float]:
            """The paths before, through and behind the multiplier, the longest first."""
            inward, outward = moves
            first, middle = feeding, operands + way
            if inward:
                first, middle = feeding + way + (ns.WIRE if extra_lut else 0), 0
            if outward or has_register(cell, "OUTPUT"):
                middle, last = middle + ns.PRODUCT_SETUP, ns.DSP_OUTPUT + ns.DETOUR + using
            else:
                middle += ns.PRODUCT + ns.DETOUR + max(results, ns.WIRE)
                last = ns.FLIP_FLOP_OUTPUT + using
            return sorted([first, middle, last], reverse=True)

        choices = product(*((False, True) if found else (False,) for found in (inputs, output)))
        return min(((inward, outward) for inward, outward in choices), key=paths)

    def move_output(self, name: str) -> None:
        if (register := self._output(name)) and self._clock(name, register.clock, "OUTPUT"):
            _absorb(self._netlist, name, register)

    def move_inputs(self, names: Iterable[str]) -> None:
        """Copy flip-flops into the input registers, and drop those that nothing else reads."""
        netlist, copied = self._netlist, set[FlipFlop]()
        source = cache(lambda bit: next_value(netlist, bit))
        for name in names:
            register = self._inputs(name)
            if register and self._clock(name, register.clock, "INPUTA", "INPUTB"):
                for port, bit in register.bits:
                    netlist.connect(Pin(name, port), source(bit))
                    copied.add(bit)
        for bit in copied:
            if not netlist.is_read(bit.output):
                netlist.remove(bit.name)

    def _output(self, name: str) -> _Register | None:
        if has_register(self._netlist.cells[name], "OUTPUT"):
            return None
        return _register_behind(self._netlist, name, _PRODUCT)

    def _inputs(self, name: str) -> _Register | None:
        """The flip-flops that drive both operands, if all their other bits are constants."""
        netlist, cell = self._netlist, self._netlist.cells[name]
        bits: list[tuple[str, FlipFlop]] = []
        starts_at_zero = False
        for ports in _OPERANDS:
            initial = []
            for port in ports:
                net = net_at(cell, port)
                if bit := flip_flop(netlist, netlist.drivers.get(net), "Q"):
                    bits.append((port, bit))
                elif net not in ("0", "1"):
                    return None
                initial.append(bit.initial if bit else int(net))
            starts_at_zero |= not any(initial)
        # The DSP's registers start at 0. The first product is the same if one operand did too.
        return _with_one_clock(bits) if starts_at_zero else None

    def _clock(self, name: str, clock: Net, *registers: str) -> bool:
        """Turn `registers` on, unless the DSP's block has another clock already."""
        cell = self._netlist.cells[name]
        if self._clocks.setdefault(dsp_block(cell), clock) != clock:
            return False
        cell["parameters"] |= {f"REG_{register}_CLK": "CLK0" for register in registers}
        cell["parameters"]["GSR"] = "DISABLED"
        for port, net in (("CLK0", clock), ("CE0", "1"), ("RST0", "0")):
            self._netlist.connect(Pin(name, port), net)
        return True


def _is_bare(dsp: Cell) -> bool:
    """Whether a DSP is as Yosys maps a product: with no setting, and nothing on a control pin."""
    control = any(port.startswith(("CLK", "CE", "RST")) for port in dsp["connections"])
    return not control and not dsp.get("parameters")


def dsp_block(dsp: Cell) -> tuple[int, int] | None:
    """Where the block of four lies that a DSP is in, if it has a site."""
    site = _SITE.fullmatch(str(dsp["attributes"].get("BEL")))
    return (int(site[1]) - int(site[3]), int(site[2])) if site else None


def _arrival(bit: FlipFlop, delays: Delays) -> float:
    return max(map(delays.before, bit.inputs))


def _with_one_clock(bits: list[tuple[str, FlipFlop]]) -> _Register | None:
    clocks = {bit.clock for _, bit in bits}
    return _Register(clocks.pop(), bits) if len(clocks) == 1 else None


def _register_behind(netlist: Netlist, name: str, ports: Iterable[str]) -> _Register | None:
    """The readers of the outputs `ports`, if all are plain flip-flops that start at 0."""
    bits: list[tuple[str, FlipFlop]] = []
    for port in ports:
        if (net := net_at(netlist.cells[name], port)) in netlist.at_ports:
            return None
        for reader in sorted(netlist.readers[net]):
            bit = flip_flop(netlist, reader, "DI")
            if bit is None or not bit.is_plain or bit.initial:
                return None
            bits.append((port, bit))
    return _with_one_clock(bits)


def _absorb(netlist: Netlist, name: str, register: _Register) -> None:
    """Let the block drive what the flip-flops behind it drove."""
    outputs: dict[str, Net] = {}
    for port, bit in register.bits:
        netlist.remove(bit.name)
        if outputs.setdefault(port, bit.output) != bit.output:
            netlist.redirect(bit.output, outputs[port])
    for port, net in outputs.items():
        netlist.connect(Pin(name, port), net)


def _read_ports(ram: Cell) -> list[str]:
    """Each port's sides. One of 36 bits has the data pins of both, and the controls of side B."""
    is_wide = parameter(ram, "DATA_WIDTH_B", "").lstrip("0") == f"{36:b}"
    return ["AB"] if is_wide else ["A", "B"]


def _ram_register(netlist: Netlist, name: str, sides: str) -> _Register | None:
    ram, side = netlist.cells[name], sides[-1]
    usual = {f"REGMODE_{each}": "NOREG" for each in sides} | {f"CLK{side}MUX": f"CLK{side}"}
    if any(parameter(ram, key, value) != value for key, value in usual.items()):
        return None
    # The port's reset would clear the output register too, a cycle before the flip-flops.
    if net_at(ram, f"RST{side}") != "0":
        return None
    ports = [f"DO{each}{bit}" for each in sides for bit in range(18)]
    register = _register_behind(netlist, name, ports)
    return register if register and register.clock == net_at(ram, f"CLK{side}") else None


def _ram_gains(netlist: Netlist, name: str, sides: str, delays: Delays) -> bool:
    if not (register := _ram_register(netlist, name, sides)):
        return False
    using = max(delays.behind(bit.output) for _, bit in register.bits)
    return ns.RAM_OUTPUT + using < ns.RAM_READ + ns.WIRE


def _move_ram_output(netlist: Netlist, name: str, sides: str) -> None:
    if register := _ram_register(netlist, name, sides):
        _absorb(netlist, name, register)
        for side in sides:
            netlist.cells[name]["parameters"][f"REGMODE_{side}"] = "OUTREG"
            netlist.connect(Pin(name, f"OCE{side}"), "1")
