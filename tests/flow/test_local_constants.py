"""Small LUT RAMs and DSPs get their constants from LUTs of their own."""

from collections import Counter

from svdtrack.flow.local_constants import localize_constants
from svdtrack.flow.netlist import Netlist


def ram(enable, top):
    ports = {"WRE": [enable], "RAD": [2, 3, top, top], "WAD": [4, 5, top, top], "DI": ["0"] * 4}
    return {"type": "TRELLIS_DPR16X4", "connections": ports, "port_directions": {}}


def test_the_unused_address_bits_of_one_memory_share_a_lut_that_gives_0():
    cells = {f"wide.{k}": ram(6, "0") for k in range(11)} | {"narrow": ram(7, "0")}
    cells |= {"full": ram(9, 8), "foreign": ram(6, "0")}
    rams, netlist = list(cells), Netlist({"cells": cells})
    localize_constants(netlist, rams[:-1])
    assert cells["full"] == ram(9, 8) and cells["foreign"] == ram(6, "0")
    zeros = [cells[name]["connections"]["RAD"][-1] for name in rams[:-2]]
    assert list(Counter(zeros).values()) == [8, 3, 1]
    for name, zero in zip(rams, zeros, strict=False):
        assert cells[name] == ram(7 if name == "narrow" else 6, zero)
        assert int(cells[netlist.drivers[zero].cell]["parameters"]["INIT"], 2) == 0


def test_the_dsps_of_one_block_share_their_constants_but_keep_those_of_their_operands():
    def dsp(site):
        ports = {"SIGNEDA": ["1"], "SOURCEA": ["0"], "CE0": ["1"], "RST0": ["0"], "A0": ["0"]}
        return {"type": "MULT18X18D", "connections": ports, "attributes": {"BEL": site}}

    sites = "X4/Y10/MULT18_0", "X9/Y10/MULT18_5", "X13/Y10/MULT18_0"
    netlist = Netlist({"cells": {site: dsp(site) for site in sites}})
    localize_constants(netlist, sites)
    first, second, third = (netlist.cells[site]["connections"] for site in sites)
    assert first == second != third and first["A0"] == ["0"]
    for port in ("SIGNEDA", "SOURCEA", "CE0", "RST0"):
        table = netlist.cells[netlist.drivers[third[port][0]].cell]["parameters"]["INIT"]
        assert set(table) == set(dsp("")["connections"][port])
