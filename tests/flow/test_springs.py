"""Where the cells of a netlist are expected to lie."""

import numpy as np
from svdtrack.constraints.targets import TARGETS
from svdtrack.flow import floorplan
from svdtrack.flow.springs import at_rest, spread_out

FLOOR = TARGETS["ecp5"].floor


def chain(count, first, last):
    """Flip-flops in a row, of which the two at the ends have these sites."""
    sites = {0: {"BEL": first}, count - 1: {"BEL": last}}
    return {
        f"array.reporter.queue.word{k}": {
            "type": "TRELLIS_FF",
            "attributes": sites.get(k, {}),
            "connections": {"DI": [k], "Q": [k + 1]},
        }
        for k in range(count)
    }


def test_a_chain_hangs_evenly_between_its_fixed_ends():
    places = at_rest(chain(5, "X10/Y20/A", "X50/Y40/A"), np.zeros(2))
    np.testing.assert_allclose(list(places.values()), np.linspace([10, 20], [50, 40], 5), atol=0.01)


def test_a_cluster_is_spread_evenly_over_the_part_and_keeps_its_order():
    lattice = np.indices((64, 32)).reshape(2, -1).T
    places = spread_out(dict(enumerate([60, 30] + lattice / 100)), (128, 64))
    # Each square of 8 by 8 cells goes to the middle of its own 16 by 16 tiles.
    np.testing.assert_array_equal(list(places.values()), 16 * (lattice // 8) + 8)


def test_only_in_a_crowded_part_are_the_cells_taken_to_be_spread_out(monkeypatch):
    widths = []

    def measure(netlist, chosen, places):
        widths.append(np.ptp([column for column, _ in places.values()]))

    monkeypatch.setattr(floorplan, "copy_registers", measure)
    for capacity in (501, 500):
        top = {"cells": chain(300, "X60/Y30/A", "X64/Y34/A"), "ports": {}}
        floorplan._tune_registers(top, FLOOR._replace(flip_flops=capacity))
    assert widths[0] < 6 and widths[1] > FLOOR.tiles[0] / 2
