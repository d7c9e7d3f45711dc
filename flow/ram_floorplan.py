"""Choosing a site for each block RAM of a design that takes most of them.

nextpnr gives block RAMs their sites one after another. Where the sites run short, the later ones
end far from their units, and their wires set the clock rate.
"""

import re
from collections import defaultdict
from collections.abc import Container
from typing import Any

import numpy as np

from ..constraints.targets import Sites

_CROWDED = 0.5
"""The share of the sites up to which block RAMs are left to nextpnr. It is not tuned."""
_PATTERN_WEIGHT = 0.25
"""What distance counts for a ROM of the control, whose output has a cycle for its way alone.

It need only be less than 1, and is not tuned.
"""
_MOST_PINS = 64
"""A net with more pins, such as a clock or a reset, says nothing of what belongs together."""
_FAINT = 1e-6
"""The stiffness that holds a cell at the part's centre, in case no wire leads to a fixed cell."""
_SITE = re.compile(r"X(\d+)/Y(\d+)/")


def place_rams(cells: dict[str, Any], chosen: Container[str], sites: Sites) -> None:
    """Put the `chosen` block RAMs near to where the cells that have a site pull them."""
    rams = {name: c["attributes"] for name, c in cells.items() if c["type"] == sites.cell}
    every = [f"X{x}/Y{y}/{name}" for y in sites.rows for x, name in sites.columns]
    names = [name for name in rams if name in chosen]
    if not names or not _CROWDED * len(every) < len(rams) <= len(every):
        return
    from scipy.optimize import linear_sum_assignment  # `generate` need not wait for SciPy to load.

    taken = {attributes.get("BEL") for name, attributes in rams.items() if name not in chosen}
    free = [site for site in every if site not in taken]
    for name in names:
        rams[name].pop("BEL", None)
    places = np.array(list(map(_coordinates, free)))
    rest = dict(zip(cells, _at_rest(list(cells.values()), places.mean(axis=0)), strict=True))
    wanted = np.array([rest[name] for name in names])
    weights = np.array([_PATTERN_WEIGHT if ".control." in name else 1 for name in names])
    costs = weights[:, None] * ((wanted[:, None] - places) ** 2).sum(axis=2)
    for name, site in zip(names, linear_sum_assignment(costs)[1], strict=True):
        rams[name]["BEL"] = free[site]


def _coordinates(site: str) -> list[int]:
    """The column and the row of a site's name. Anything else has neither."""
    return [int(number) for number in found.groups()] if (found := _SITE.match(site)) else []


def _at_rest(cells: list[Any], centre: np.ndarray) -> np.ndarray:
    """Where each cell comes to rest if every net is a star of springs."""
    from scipy import sparse
    from scipy.sparse.linalg import cg

    pins: dict[int, set[int]] = defaultdict(set)
    for k, cell in enumerate(cells):
        for nets in cell["connections"].values():
            for net in (net for net in nets if isinstance(net, int)):
                pins[net].add(k)
    stars = [sorted(on) for on in pins.values() if 1 < len(on) <= _MOST_PINS]
    sizes = np.array(list(map(len, stars)), int)
    entries = np.repeat(np.arange(len(stars)), sizes), [k for star in stars for k in star]
    on = sparse.csr_array((np.ones(sizes.sum()), entries), (len(stars), len(cells)))
    stiffness = 1 / (sizes - 1)
    springs = sparse.diags_array(on.T @ stiffness + _FAINT)
    springs = (springs - on.T @ sparse.diags_array(stiffness / sizes) @ on).tocsr()

    offsets = np.zeros((len(cells), 2))
    places = [_coordinates(str(cell["attributes"].get("BEL"))) for cell in cells]
    fixed = np.array(list(map(bool, places)))
    offsets[fixed] = np.array([place for place in places if place]) - centre
    loose = springs[~fixed][:, ~fixed]
    scaling = sparse.diags_array(1 / loose.diagonal())
    for axis, pull in enumerate(-(springs @ offsets)[~fixed].T):
        offsets[~fixed, axis], _ = cg(loose, pull, M=scaling)
    return centre + offsets
