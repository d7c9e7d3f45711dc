"""Copying the flip-flops of an ECP5 netlist that have many readers, or readers far apart.

Synthesis merges all registers that hold the same value, and nextpnr copies none. A select line or a
sample would then cross the chip in the same cycle as the logic that it feeds. With a copy beside
each group of readers, the long wires lie before the copies, where little or no logic does.
The LUT that makes a wide word's enable is copied too, so that its path crosses the chip only once.
"""

from collections.abc import Container, Iterator, Mapping, Sequence
from math import inf

import numpy as np

from . import delays as ns
from .delays import FLIP_FLOP, Delays
from .netlist import Net, Netlist, Pin, is_output, net_at

_MOST_READERS = 64
"""A word of the array and its like. It is not tuned."""
_PATH = 4.0
"""The nanoseconds that a path is to keep within by its estimate, a fifth short of 200 MHz."""
_TILE = 0.04
"""What a long wire takes for each tile: 4.6 ns were measured across a routed ECP5-85F."""
_LEAST_REACH = 24
"""The tiles from one row of DSPs to the next. Estimated places say nothing finer."""
_LEVELS = 2
"""The copies of a register are new readers of the one before it, which may then be copied too."""


def copy_registers(netlist: Netlist, chosen: Container[str], places: dict[str, np.ndarray]) -> None:
    """Do so for the `chosen` cells. `places` has each cell's estimated column and row."""
    for name in [n for n, cell in netlist.cells.items() if cell["type"] == "LUT4" and n in chosen]:
        if len(readers := netlist.readers[net_at(netlist.cells[name], "Z")]) > _MOST_READERS:
            _share_out(netlist, name, "Z", _near(sorted(readers), places, inf), places)
    originals = [
        n for n, cell in netlist.cells.items() if cell["type"] == FLIP_FLOP and n in chosen
    ]
    for _ in range(_LEVELS):
        delays = Delays(netlist)
        found = {name: _groups(netlist, name, delays, places) for name in originals}
        for name, groups in found.items():
            if len(groups) > 1:
                _share_out(netlist, name, "Q", groups, places)


def _inputs(netlist: Netlist, name: str) -> dict[str, Net]:
    cell = netlist.cells[name]
    return {port: net_at(cell, port) for port in cell["connections"] if not is_output(cell, port)}


def _groups(
    netlist: Netlist, name: str, delays: Delays, places: Mapping[str, np.ndarray]
) -> list[list[Pin]]:
    """Its readers in groups, unless more logic lies before it than behind it, and over a LUT."""
    output = net_at(netlist.cells[name], "Q")
    # Two copies of a synchronizer could settle on different values.
    if len(readers := sorted(netlist.readers[output])) < 2 or output in netlist.synchronizers:
        return []
    logic = delays.behind(output)
    arrival = max(
        delays.before(net) for port, net in _inputs(netlist, name).items() if port != "CLK"
    )
    if arrival > ns.FLIP_FLOP_OUTPUT + max(logic, ns.WIRE + ns.LUT):
        return []
    reach = max(_LEAST_REACH, (_PATH - ns.FLIP_FLOP_OUTPUT - logic) / _TILE)
    return _near(readers, places, reach)


def _near(
    readers: Sequence[Pin], places: Mapping[str, np.ndarray], reach: float
) -> list[list[Pin]]:
    points = np.array([places[pin.cell] for pin in readers])
    return [
        [readers[k] for k in group] for group in _halved(points, np.arange(len(readers)), reach)
    ]


def _halved(points: np.ndarray, members: np.ndarray, reach: float) -> Iterator[np.ndarray]:
    """`members`, cut across their longer side until each group is small and within `reach`."""
    extent = np.ptp(points[members], axis=0)
    if len(members) <= _MOST_READERS and extent.sum() <= reach:
        yield members
        return
    along = points[members, extent.argmax()]
    order = np.argsort(along, kind="stable")
    # Of the cuts that leave a quarter on each side, that at the widest gap keeps a word together.
    least = max(1, len(members) // 4)
    gaps = np.diff(along[order])[least - 1 : len(members) - least]
    for half in np.split(members[order], [least + int(gaps.argmax())]):
        yield from _halved(points, half, reach)


def _share_out(
    netlist: Netlist,
    name: str,
    port: str,
    groups: Sequence[Sequence[Pin]],
    places: dict[str, np.ndarray],
) -> None:
    """The cell keeps the first group of its `port`'s readers, and a copy takes each other one."""
    cell = netlist.cells[name]
    for number, group in enumerate(groups):
        copy = f"{name}_copy{number}" if number else name
        if number:
            settings, inputs = dict(cell["parameters"]), _inputs(netlist, name)
            output = netlist.add(copy, cell["type"], settings, inputs, port)
            copy = netlist.drivers[output].cell
            for pin in group:
                netlist.replace(pin, net_at(cell, port), output)
        places[copy] = np.mean([places[pin.cell] for pin in group], axis=0)
