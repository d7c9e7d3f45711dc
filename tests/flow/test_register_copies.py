"""A flip-flop is copied for readers that are many or far apart."""

import numpy as np
import pytest
from svdtrack.flow.netlist import Netlist, net_at
from svdtrack.flow.register_copies import copy_registers

CLOCK, INPUT = 2, 3


class Design:
    """Flip-flops and LUTs, each in a column of one row."""

    def __init__(self):
        self.netlist, self.places = Netlist({"cells": {}, "ports": {"p": {"bits": [2, 3]}}}), {}

    def add(self, kind, column, inputs, output):
        name = f"cell{len(self.places)}"
        self.places[name] = np.array([column, 0.0])
        return self.netlist.add(name, kind, {"REGSET": "SET"}, inputs, output)

    def register(self, data, column=0):
        return self.add("TRELLIS_FF", column, {"CLK": CLOCK, "DI": data}, "Q")

    def luts(self, data, count, column=0):
        for _ in range(count):
            data = self.add("LUT4", column, {"A": data}, "Z")
        return data

    def copied(self, data, chosen=None):
        """The columns of the readers of each flip-flop that takes `data`."""
        netlist = self.netlist
        copy_registers(netlist, netlist.cells if chosen is None else chosen, self.places)
        copies = [netlist.cells[pin.cell] for pin in netlist.readers[data]]
        assert all(c["parameters"] == {"REGSET": "SET"} for c in copies)
        assert all(net_at(c, "CLK") == CLOCK for c in copies)
        readers = (netlist.readers[net_at(copy, "Q")] for copy in copies)
        return sorted(sorted(self.places[pin.cell][0] for pin in pins) for pins in readers)


@pytest.mark.parametrize(
    ("before", "behind", "groups"),
    [
        (0, 2, [[0, 5], [70, 75]]),
        (2, 2, [[0, 5], [70, 75]]),
        (3, 2, [[0, 5, 70, 75]]),
        (0, 0, [[0, 5, 70, 75]]),
    ],
    ids=["no logic before", "as much", "more logic before", "only a wire behind"],
)
def test_far_readers_get_a_copy_if_that_takes_the_wire_off_the_longer_path(before, behind, groups):
    design = Design()
    data = design.luts(design.register(INPUT), before)
    shared = design.register(data)
    for column in (70, 0, 75, 5):
        design.register(design.luts(shared, behind, column), column)
    assert design.copied(data) == groups


def test_many_readers_are_shared_out_unless_the_flip_flop_is_not_chosen_or_a_synchronizer():
    design = Design()
    shared = design.register(INPUT)
    for k in range(200):
        design.register(shared, k / 20)
    assert len(design.copied(INPUT, chosen=())) == 1
    design.netlist.synchronizers.add(shared)
    assert len(design.copied(INPUT)) == 1
    design.netlist.synchronizers.clear()
    groups = design.copied(INPUT)
    assert np.concatenate(groups).tolist() == [k / 20 for k in range(200)]
    assert 16 <= min(map(len, groups)) <= max(map(len, groups)) <= 64


def test_a_lut_with_many_readers_is_copied_for_each_side_of_the_chip():
    design = Design()
    enable = design.luts(INPUT, 1, 50)
    for column in [0, 100] * 40:
        design.register(enable, column)
    netlist = design.netlist
    copy_registers(netlist, netlist.cells, design.places)
    outputs = [net_at(netlist.cells[pin.cell], "Z") for pin in netlist.readers[INPUT]]
    sides = [[design.places[pin.cell][0] for pin in netlist.readers[net]] for net in outputs]
    assert sorted(sides) == [[0] * 40, [100] * 40]


def test_a_synchronizer_is_known_by_its_attribute():
    wires = {"a": {"bits": [2], "attributes": {"ASYNC_REG": "TRUE"}}, "b": {"bits": [3]}}
    assert Netlist({"cells": {}, "netnames": wires}).synchronizers == {2}
