"""`svdtrack floorplan`, on netlists with Yosys's names for the cells of a flattened design."""

import json
import re
import runpy
from pathlib import Path

import pytest
from svdtrack.cli import main
from svdtrack.constraints.targets import TARGETS, find_target
from svdtrack.flow import floorplan
from svdtrack.flow.synthesis import synthesize
from svdtrack.golden import Spec

FLOOR = TARGETS["ecp5"].floor
UNITS = {"diagonal.pivot": 2, "triangle.rotator_a": 8, "triangle.rotator_b": 8, "square.rotator": 4}


def cell(kind, reads, drives, **attributes):
    ports = {"port_directions": {"A": "input", "P": "output"}}
    return {
        "type": kind,
        "attributes": attributes,
        "connections": {"A": reads, "P": drives},
    } | ports


def core(path, first_net=0):
    """Each unit's DSPs read the unit before."""
    cells = {f"{path}array.control.word.count_FF": cell("TRELLIS_FF", [], [first_net])}
    for k, (unit, count) in enumerate(UNITS.items(), first_net):
        for j in range(count):
            name = f"{path}array.{unit}.cell.product{j}_MULT18X18D"
            cells[name] = cell("MULT18X18D", [k], [k + 1], src=f"core.v:{j}")
    return cells


def netlist(cells):
    return json.dumps({"modules": {"chip": {"attributes": {"top": "1"}, "cells": cells}}})


def sites(text):
    cells = json.loads(text)["modules"]["chip"]["cells"].items()
    return {name: c["attributes"]["BEL"] for name, c in cells if "BEL" in c["attributes"]}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(floorplan, "_MOVES", 500)


def place(text, *words):
    Path("in.json").write_text(text)
    return main(["floorplan", "in.json", "-o", "out.json", *words])


@pytest.mark.parametrize("path", ["", "radio.u0.", "control.square.gen[1].array."])
def test_a_core_gets_the_sites_that_it_gets_alone_wherever_it_lies(path, capsys):
    alone = sites(floorplan.place_core(netlist(core("")).encode(), FLOOR))
    assert place(netlist(core(path))) == 0
    assert sites(Path("out.json").read_text()) == {path + name: at for name, at in alone.items()}
    assert f"Placed 22 DSPs of the core at {path[:-1] or 'the top'}." in capsys.readouterr().out


def test_two_cores_keep_clear_of_each_other_and_of_the_users_dsps():
    pinned = cell("MULT18X18D", [], [], BEL="X42/Y22/MULT18_0")
    own = {"fir.tap0_MULT": pinned, "fir.tap1_MULT": cell("MULT18X18D", [], [])}
    assert place(netlist(core("a.") | core("b.", 100) | own), "--part", "45f") == 0
    placed = sites(Path("out.json").read_text())
    assert len(set(placed.values())) == len(placed) == 45 and "fir.tap1_MULT" not in placed
    assert placed["fir.tap0_MULT"] == "X42/Y22/MULT18_0"
    for unit in UNITS:
        rows = {
            re.search(r"Y\d+", at)[0] for name, at in placed.items() if f"b.array.{unit}" in name
        }
        assert rows in ({"Y22"}, {"Y46"})


def test_a_line_that_all_units_read_pulls_less_than_a_link_between_two():
    """Each of 8 units sends 4 bits to the next. Unit 0 also lends its name to 4 select lines."""
    cells = {"array.control.word.count_FF": cell("TRELLIS_FF", [], [])}
    for k in range(8):
        reads, drives = ([10 * unit + bit for bit in range(4)] for unit in (k, k + 1))
        selects = list(range(100, 104))
        wired = (reads + selects, drives) if k else (reads, drives + selects)
        for j in range(4):
            cells[f"array.square.rotator{k}.cell.product{j}"] = cell("MULT18X18D", *wired)
    in_one_row = FLOOR._replace(dsps=FLOOR.dsps._replace(rows=(10,)))
    placed = sites(floorplan.place_core(netlist(cells).encode(), in_one_row))
    names = [f"array.square.rotator{k}.cell.product0" for k in range(8)]
    columns = [int(re.findall(r"\d+", placed[name])[0]) for name in names]
    assert columns[0] not in sorted(columns)[3:5], "the hub of the select lines is in the middle"


def with_rams(count):
    """A core whose units each read `count` block RAMs, through a register."""
    cells = core("u0.")
    for k, unit in enumerate(UNITS):
        for j in range(count):
            net = 1000 * (k + 1) + 2 * j
            cells[f"u0.array.{unit}.link{j}_RAM"] = cell("DP16KD", [], [net])
            cells[f"u0.array.{unit}.link{j}_FF"] = cell("TRELLIS_FF", [net], [net + 1])
            cells[f"u0.array.{unit}.cell.product0_MULT18X18D"]["connections"]["A"].append(net + 1)
    return cells


def squared_distance(*two):
    (x, y), (u, v) = (map(int, re.findall(r"\d+", site)[:2]) for site in two)
    return (x - u) ** 2 + (y - v) ** 2


def test_no_exchange_of_sites_brings_crowded_rams_nearer_to_their_units():
    own = {"fifo.held_RAM": cell("DP16KD", [], [], BEL="X42/Y34/EBR0")}
    own["fifo.loose_RAM"] = cell("DP16KD", [], [], BEL="anywhere")
    assert place(netlist(with_rams(20) | own), "--part", "45f") == 0
    placed = sites(Path("out.json").read_text())
    assert len(set(placed.values())) == len(placed) == 22 + 80 + 2
    assert [placed[name] for name in own] == ["X42/Y34/EBR0", "anywhere"]

    rams = find_target("ecp5", part="45f").floor.block_rams
    every = {f"X{x}/Y{y}/{name}" for y in rams.rows for x, name in rams.columns}
    pairs = [
        (
            placed[f"u0.array.{unit}.link{j}_RAM"],
            placed[f"u0.array.{unit}.cell.product0_MULT18X18D"],
        )
        for unit in UNITS
        for j in range(20)
    ]
    assert {ram for ram, _ in pairs} < every
    for ram, dsp in pairs:
        now = squared_distance(ram, dsp)
        assert all(now <= squared_distance(spare, dsp) for spare in every - set(placed.values()))
        for other, its_dsp in pairs:
            exchanged = squared_distance(other, dsp) + squared_distance(ram, its_dsp)
            assert now + squared_distance(other, its_dsp) <= exchanged


@pytest.mark.parametrize(("count", "given"), [(15, 0), (16, 64), (52, 208), (53, 0)])
def test_rams_get_sites_if_they_take_over_three_tenths_of_them_and_fit(count, given):
    assert place(netlist(with_rams(count))) == 0
    placed = sites(Path("out.json").read_text())
    assert sum("EBR" in site for site in placed.values()) == given


@pytest.mark.parametrize(
    ("text", "words", "cause"),
    [
        ("module chip;", [], "is no netlist"),
        ("[1]", [], "is no netlist"),
        (netlist({"x": {"type": "LUT4"}} | core("")), [], "is no netlist"),
        (netlist({"u0": cell("svdtrack", [], [])}), [], "has no core"),
        (netlist({"array.control.x": cell("FDRE", [], [])}), [], "not mapped onto an ECP5"),
        (netlist(core("a.") | core("b.")), ["--part", "25f"], "has 44 DSPs"),
    ],
    ids=range(6),
)
def test_what_cannot_be_placed_is_refused(text, words, cause, capsys):
    assert place(text, *words) == 1
    assert re.fullmatch(f"svdtrack: in.json .*{cause}.*; .*\n", capsys.readouterr().err)
    assert [path.name for path in Path().iterdir()] == ["in.json"]


def test_a_missing_netlist_is_named(capsys):
    assert main(["floorplan", "in.json", "-o", "out.json"]) == 1
    assert capsys.readouterr().err.startswith("svdtrack: cannot read in.json: no such file")


@pytest.mark.soak
def test_a_wrapped_core_keeps_nine_tenths_of_its_clock(monkeypatch):
    monkeypatch.undo()
    wrapped = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "wrapped.py"))
    spec = Spec(algorithm="urv")
    assert wrapped["wrapped_fmax"](spec) >= 0.9 * synthesize(spec, "ecp5", route=True).fmax_mhz
