"""Choosing a site for each DSP before nextpnr places the rest.

nextpnr leaves a DSP wherever one was free when it came to it, which may be half a chip from its
registers. A cell's DSPs side by side, and cells near their neighbours, keep every product short.
In a deep core, flip-flops then move into the registers of the DSPs and the block RAMs, and those
with far to reach are copied.
"""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..constraints.targets import SiteMap, Sites
from ..golden import InputError
from ..hdl.compiler.annealing import Chance, Move, anneal
from ..hdl.plan import all_regions
from .block_registers import move_registers
from .delays import FLIP_FLOP
from .local_constants import localize_constants
from .netlist import Netlist, top_module
from .ram_floorplan import place_rams
from .register_copies import copy_registers
from .springs import at_rest, spread_out

_RUN = 24
"""The most DSPs that are kept in one run of a row.

Two such runs fit into one of the ECP5-85F's rows of 52 sites. The value is not tuned.
"""
_MOVES = 20_000
"""The annealer's trials. Neither they nor its heat are tuned against the routed clock rate."""

_CORE = re.compile(r"((?:.*\.)?)(?:array\.control|jacobi\.sequencer)\.")
"""Every core has one of these, so what stands before it in a name is the path of a core."""
_DEEP_CORE = re.compile(r"((?:.*\.)?)(?:array|jacobi)\.reporter\.queue\.")
"""Only a deep one has this."""
_REMEDY = "give what Yosys's synth_ecp5 -json writes"

Owner = tuple[str, str]
"""The path of a core, and a part of it."""
Rows = list[list[int]]
"""For each row of sites, its runs from left to right."""


def place_core(netlist: bytes, floor: SiteMap | None) -> bytes:
    """Yosys's JSON `netlist` with its floorplan, or with no sites if they do not fit a `floor`."""
    design = json.loads(netlist)
    top = top_module(design)
    _tune_registers(top, floor if floor and _place(top["cells"], floor, [""]) else None)
    return json.dumps(design).encode()


def place_cores(netlist: bytes, floor: SiteMap) -> tuple[bytes, dict[str, int]]:
    """`place_core` for the cores in a user's design. Also each one's DSPs, by its instance's path.

    The design's own DSPs and RAMs are left to nextpnr, and keep a site that they have been given.
    """
    sites = floor.dsps
    try:
        design = json.loads(netlist)
        top = top_module(design)
        cells = top["cells"]
        dsps = {name: c["attributes"] for name, c in cells.items() if c["type"] == sites.cell}
        parts = (cell[part] for cell in cells.values() for part in ("attributes", "connections"))
        if not all(isinstance(part, dict) for part in parts):
            raise TypeError
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(f"is no netlist with one top module; {_REMEDY}") from None
    cores = sorted({found[1] for name in cells if (found := _CORE.match(name))}, reverse=True)
    if not cores:
        raise InputError(f"has no core of svdtrack in its top module; {_REMEDY}, which flattens it")
    if not any(cell["type"] == FLIP_FLOP for cell in cells.values()):
        raise InputError(f"is not mapped onto an ECP5; {_REMEDY}")
    counts = Counter(_core(name, cores) for name in dsps)
    taken = {
        attributes["BEL"].split("/")[0]
        for name, attributes in dsps.items()
        if "BEL" in attributes and _core(name, cores) is None
    }
    free = sites._replace(columns=tuple(c for c in sites.columns if f"X{c[0]}" not in taken))
    if (needed := len(dsps) - counts[None]) and not _place(cells, floor._replace(dsps=free), cores):
        raise InputError(
            f"has {needed} DSPs in its cores, whose units do not fit side by side into "
            f"{len(free.rows)} rows of {len(free.columns)} free sites; give a larger --part"
        )
    _tune_registers(top, floor if needed else None)
    return json.dumps(design).encode(), {core.rstrip("."): counts[core] for core in cores[::-1]}


def deep_cores(cells: Iterable[str]) -> list[str]:
    """The paths of those that the `cells` of these names belong to."""
    return sorted({found[1] for name in cells if (found := _DEEP_CORE.match(name))}, reverse=True)


def _tune_registers(top: dict[str, Any], floor: SiteMap | None) -> None:
    """Move those of the deep cores and, if their DSPs have sites on a `floor`, copy some.

    In any other core the adders behind the DSPs set the clock, so it stays as Yosys made it.
    """
    if not (cores := deep_cores(cells := top["cells"])):
        return

    def inside() -> set[str]:
        return {name for name in cells if _core(name, cores) is not None}

    move_registers(top, inside())
    if floor:
        centre = np.array([np.mean([x for x, _ in floor.dsps.columns]), np.mean(floor.dsps.rows)])
        places = at_rest(cells, centre)
        if floor.is_crowded(sum(cell["type"] == FLIP_FLOP for cell in cells.values())):
            places = spread_out(places, floor.tiles)
        copy_registers(netlist := Netlist(top), inside(), places)
        localize_constants(netlist, inside())


def _place(cells: dict[str, Any], floor: SiteMap, cores: Sequence[str]) -> bool:
    """Give `cores` their sites. Returns whether they have any DSPs, and those fit."""
    sites, regions = floor.dsps, all_regions()
    owner = {name: _owner(name, cores, regions) for name in cells}
    inside = {name: cell for name, cell in cells.items() if _core(name, cores) is not None}
    runs, owners = _runs(inside, owner, sites.cell)
    lengths = [len(run) for run in runs]
    rows = _fill(lengths, len(sites.rows), len(sites.columns))
    if not runs or rows is None:
        return False
    rows = _arrange(rows, lengths, _attraction(cells, owner, owners), sites)
    for y, row in zip(sites.rows, rows, strict=True):
        dsps = [cell for run in row for cell in runs[run]]
        first = (len(sites.columns) - len(dsps)) // 2
        for cell, (x, name) in zip(dsps, sites.columns[first:], strict=False):
            cell["attributes"]["BEL"] = f"X{x}/Y{y}/{name}"
    place_rams(cells, inside, floor.block_rams)
    return True


def _core(name: str, cores: Sequence[str]) -> str | None:
    """Which of the paths `cores` a flattened primitive lies under."""
    return next((core for core in cores if name.startswith(core)), None)


def _owner(name: str, cores: Sequence[str], regions: set[str]) -> Owner:
    """The unit, or the other part of a core or the design, that a primitive is named after."""
    core = _core(name, cores) or ""
    *scopes, _ = name.removeprefix(core).split(".")
    levels = (k for k, scope in enumerate(scopes) if scope in regions)
    return core, ".".join(scopes[: next(levels, 0) + 2])


def _runs(
    cells: dict[str, Any], owner_of: dict[str, Owner], kind: str
) -> tuple[list[list[Any]], list[Owner]]:
    """The DSPs of each cell of the array in the order of their source lines, and that cell."""
    found: dict[Owner, list[Any]] = defaultdict(list)
    for name, cell in cells.items():
        if cell["type"] == kind:
            found[owner_of[name]].append(cell)
    runs, owners = [], []
    for owner, dsps in found.items():
        dsps.sort(
            key=lambda c: [int(n) for n in re.findall(r"\d+", c["attributes"].get("src", ""))]
        )
        for first in range(0, len(dsps), _RUN):
            runs.append(dsps[first : first + _RUN])
            owners.append(owner)
    return runs, owners


def _attraction(
    cells: dict[str, Any], owner_of: dict[str, Owner], owners: list[Owner]
) -> np.ndarray:
    """How hard the wires pull each two runs together, directly or through cells with no DSP."""
    drivers: dict[int, Owner] = {}
    readers: dict[int, set[Owner]] = defaultdict(set)
    for name, cell in cells.items():
        for port, nets in cell["connections"].items():
            for net in (net for net in nets if isinstance(net, int)):
                if cell.get("port_directions", {}).get(port) == "output":
                    drivers[net] = owner_of[name]
                else:
                    readers[net].add(owner_of[name])
    # A net pulls as one wire, however many read it. Else the select lines that synthesis has merged
    # would make a hub of whichever unit they are named after.
    wires: dict[tuple[Owner, Owner], float] = defaultdict(float)
    for net, driver in drivers.items():
        for reader in (others := readers[net] - {driver}):
            wires[driver, reader] += 1 / len(others)
    names = [*owners, *sorted({name for pair in wires for name in pair} - set(owners))]
    weights = np.array([[wires[a, b] for b in names] for a in names], float)
    # The control reaches every cell, from registers that can lie anywhere on the way.
    # Its stiffness need only be small, and is not tuned.
    stiffness = np.array([0.01 if "control" in part else 1 for _, part in names])
    weights *= np.outer(stiffness, stiffness)
    # A faint spring between all parts keeps the equations solvable if one has no wires.
    weights += weights.T + 1e-6
    springs = np.diag(weights.sum(axis=1)) - weights
    fixed, free = slice(len(owners)), slice(len(owners), None)
    through = springs[fixed, free] @ np.linalg.solve(springs[free, free], springs[free, fixed])
    return through - springs[fixed, fixed]


def _fill(lengths: list[int], count: int, capacity: int) -> Rows | None:
    rows: Rows = [[] for _ in range(count)]
    for run in sorted(range(len(lengths)), key=lambda run: -lengths[run]):
        min(rows, key=lambda row: sum(lengths[r] for r in row)).append(run)
    return rows if all(sum(lengths[r] for r in row) <= capacity for row in rows) else None


def _arrange(rows: Rows, lengths: list[int], attraction: np.ndarray, sites: Sites) -> Rows:
    """Move and exchange runs until the squared distances, weighted by wires, are small."""
    pitch = (sites.columns[-1][0] - sites.columns[0][0]) / (len(sites.columns) - 1)

    def cost(rows: Rows) -> float:
        x, y = np.zeros((2, len(lengths)))
        for height, row in zip(sites.rows, rows, strict=True):
            spans = np.array([lengths[run] for run in row])
            if spans.sum() > len(sites.columns):
                return np.inf
            x[row], y[row] = pitch * (spans.cumsum() - spans / 2 - spans.sum() / 2), height
        distance = abs(x - x[:, None]) + abs(y - y[:, None])
        return float((attraction * distance**2).sum())

    current = cost(rows)

    def adopt(layout: Rows, its_cost: float) -> None:
        nonlocal rows, current
        rows, current = layout, its_cost

    def attempt(chance: Chance) -> Move:
        now, before, trial = rows, current, [list(row) for row in rows]
        source, target = chance.among([row for row in trial if row]), chance.among(trial)
        at = chance.below(len(source))
        if target and chance.fraction() < 0.5:
            other = chance.below(len(target))
            source[at], target[other] = target[other], source[at]
        else:
            run = source.pop(at)
            target.insert(chance.below(len(target) + 1), run)
        adopt(trial, cost(trial))
        return Move(current - before, lambda: adopt(now, before))

    anneal(_MOVES, attempt, lambda left: 0.05 * current * left**3)
    return rows
