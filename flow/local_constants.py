"""Giving the DSPs and the small LUT RAMs of an ECP5 netlist their constants from LUTs nearby.

nextpnr makes one LUT drive every 0, and another every 1. In a full part those nets have thousands
of pins all over the chip. The router searches their whole tree for each pin, and starts anew
whenever another net takes one of their wires, so that it may never finish.
"""

from collections import defaultdict
from collections.abc import Container, Iterable, Sequence

from .block_registers import dsp_block
from .delays import DSP
from .netlist import Netlist, Pin

_LUT_RAM = "TRELLIS_DPR16X4"
_RAMS_A_LUT = 8
"""Those of 32 bits of a word, which lie side by side in any case. It is not tuned."""
_ADDRESSES = "RAD", "WAD"
_DSP_CONTROLS = "SIGNEDA", "SIGNEDB", "SOURCEA", "SOURCEB", "CE0", "RST0"
"""Unlike its operands, these cannot be set to a constant without a wire."""


def localize_constants(netlist: Netlist, chosen: Container[str]) -> None:
    """Do so for the `chosen` cells. The RAMs of one memory are told by their write enable."""
    memories, blocks = defaultdict(list), defaultdict(list)
    for name, cell in netlist.cells.items():
        if name in chosen and cell["type"] == _LUT_RAM:
            memories[tuple(cell["connections"]["WRE"])].append(name)
        elif name in chosen and cell["type"] == DSP:
            blocks[dsp_block(cell)].append(name)
    for rams in memories.values():
        rams.sort(key=lambda name: (len(name), name))
        for first in range(0, len(rams), _RAMS_A_LUT):
            _supply(netlist, rams[first : first + _RAMS_A_LUT], _ADDRESSES)
    for dsps in blocks.values():
        _supply(netlist, dsps, _DSP_CONTROLS)


def _supply(netlist: Netlist, names: Sequence[str], ports: Iterable[str]) -> None:
    """Give those cells a LUT for each constant that their `ports` have."""
    pins = [Pin(name, port) for port in ports for name in names]
    for level in "01":
        if tied := [
            p for p in pins if level in netlist.cells[p.cell]["connections"].get(p.port, ())
        ]:
            table, inputs = {"INIT": level * 16}, dict.fromkeys("ABCD", "0")
            net = netlist.add(f"{names[0]}_constant{level}", "LUT4", table, inputs, "Z")
            for pin in tied:
                netlist.replace(pin, level, net)
