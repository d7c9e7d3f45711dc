"""Where the cells of a netlist will lie, estimated from those that have been given a site."""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

_MOST_PINS = 64
"""A net with more pins, such as a clock or a reset, says nothing of what belongs together."""
_FAINT = 1e-6
"""The stiffness that holds a cell at the part's centre, in case no wire leads to a fixed cell."""
_CELLS_A_PLACE = 64
"""About what six tiles hold. No estimate is finer than that."""
_SITE = re.compile(r"X(\d+)/Y(\d+)/")


def coordinates(site: str) -> list[int]:
    """The column and the row of a site's name. Anything else has neither."""
    return [int(number) for number in found.groups()] if (found := _SITE.match(site)) else []


def at_rest(named: Mapping[str, Any], centre: np.ndarray) -> dict[str, np.ndarray]:
    """Where each cell comes to rest if every net is a star of springs."""
    from scipy import sparse
    from scipy.sparse.linalg import cg

    cells = list(named.values())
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
    places = [coordinates(str(cell["attributes"].get("BEL"))) for cell in cells]
    fixed = np.array(list(map(bool, places)))
    offsets[fixed] = np.array([place for place in places if place]) - centre
    loose = springs[~fixed][:, ~fixed]
    scaling = sparse.diags_array(1 / loose.diagonal())
    for axis, pull in enumerate(-(springs @ offsets)[~fixed].T):
        offsets[~fixed, axis], _ = cg(loose, pull, M=scaling)
    return dict(zip(named, centre + offsets, strict=True))


def spread_out(places: Mapping[str, np.ndarray], tiles: tuple[int, int]) -> dict[str, np.ndarray]:
    """The cells in the same order across and down, but evenly over all the `tiles` of a part.

    Springs draw all cells together. On `streams-8`, nine in ten lay within 41 rows of where they
    had put them, and within 26 of where this does.
    """
    points = np.array(list(places.values()))

    def fill(members: np.ndarray, corner: np.ndarray, size: np.ndarray) -> None:
        if len(members) <= _CELLS_A_PLACE:
            points[members] = corner + size / 2
            return
        step = np.eye(2)[size.argmax()] * size / 2
        in_order = members[np.argsort(points[members, size.argmax()], kind="stable")]
        for half, start in zip(np.array_split(in_order, 2), (corner, corner + step), strict=True):
            fill(half, start, size - step)

    fill(np.arange(len(points)), np.zeros(2), np.array(tiles))
    return dict(zip(places, points, strict=True))
