"""Small LUT RAMs get a 0 from a LUT of their own."""

from collections import Counter

from svdtrack.flow.local_constants import ground_locally
from svdtrack.flow.netlist import Netlist


def ram(enable, top):
    ports = {"WRE": [enable], "RAD": [2, 3, top, top], "WAD": [4, 5, top, top], "DI": ["0"] * 4}
    return {"type": "TRELLIS_DPR16X4", "connections": ports, "port_directions": {}}


def test_the_unused_address_bits_of_one_memory_share_a_lut_that_gives_0():
    cells = {f"wide.{k}": ram(6, "0") for k in range(11)} | {"narrow": ram(7, "0")}
    cells |= {"full": ram(6, 8), "foreign": ram(6, "0")}
    rams, netlist = list(cells), Netlist({"cells": cells})
    ground_locally(netlist, rams[:-1])
    assert cells["full"] == ram(6, 8) and cells["foreign"] == ram(6, "0")
    zeros = [cells[name]["connections"]["RAD"][-1] for name in rams[:-2]]
    assert list(Counter(zeros).values()) == [8, 3, 1]
    for name, zero in zip(rams, zeros, strict=False):
        assert cells[name] == ram(7 if name == "narrow" else 6, zero)
        assert int(cells[netlist.drivers[zero].cell]["parameters"]["INIT"], 2) == 0
