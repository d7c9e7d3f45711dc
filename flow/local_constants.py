"""Giving the small LUT RAMs of an ECP5 netlist a 0 of their own for their unused address bits.

nextpnr makes one LUT drive every 0, and routes that net last. In a full part it has thousands of
pins, and each wire that the router takes from it sends them all back into the queue.
"""

from collections import defaultdict
from collections.abc import Container

from .netlist import Netlist, Pin

_LUT_RAM = "TRELLIS_DPR16X4"
_RAMS_A_LUT = 8
"""Those of 32 bits of a word, which lie side by side in any case. It is not tuned."""


def ground_locally(netlist: Netlist, chosen: Container[str]) -> None:
    """Do so for the `chosen` cells. Those of one memory are told by their write enable."""
    memories = defaultdict(list)
    for name, cell in netlist.cells.items():
        if cell["type"] == _LUT_RAM and name in chosen and "0" in cell["connections"]["RAD"]:
            memories[tuple(cell["connections"]["WRE"])].append(name)
    for rams in memories.values():
        rams.sort(key=lambda name: (len(name), name))
        for first in range(0, len(rams), _RAMS_A_LUT):
            inputs = dict.fromkeys("ABCD", "0")
            zero = netlist.add(f"{rams[first]}_zero", "LUT4", {"INIT": "0" * 16}, inputs, "Z")
            for name in rams[first : first + _RAMS_A_LUT]:
                for port in ("RAD", "WAD"):
                    netlist.replace(Pin(name, port), "0", zero)
