"""Choosing a site for each block RAM of a design that takes many of them.

nextpnr gives block RAMs their sites one after another. Where the sites run short, the later ones
end far from their units, and their wires set the clock rate.
"""

from collections.abc import Container
from typing import Any

import numpy as np

from ..constraints.targets import Sites
from .springs import at_rest, coordinates

_CROWDED = 0.3
"""The share of the sites up to which block RAMs are left to nextpnr.

In `complex-8`, with a third, nextpnr put blocks of one table three rows apart.
"""
_PATTERN_WEIGHT = 0.25
"""What distance counts for a ROM of the control, whose output has a cycle for its way alone.

It need only be less than 1, and is not tuned.
"""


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
    places = np.array(list(map(coordinates, free)))
    rest = at_rest(cells, places.mean(axis=0))
    wanted = np.array([rest[name] for name in names])
    weights = np.array([_PATTERN_WEIGHT if ".control." in name else 1 for name in names])
    costs = weights[:, None] * ((wanted[:, None] - places) ** 2).sum(axis=2)
    for name, site in zip(names, linear_sum_assignment(costs)[1], strict=True):
        rams[name]["BEL"] = free[site]
