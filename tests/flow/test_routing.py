"""Which placer a core gets, and when it is routed a second time."""

import pytest
from svdtrack.constraints.targets import TARGETS, Resources, find_target
from svdtrack.flow import nextpnr, yosys
from svdtrack.flow.routing import place_and_route


@pytest.mark.parametrize(
    ("clock", "second", "runs", "reported"),
    [(None, 0, 1, 95), (95, 0, 1, 95), (100, 101, 2, 101), (100, 94, 2, 95), (110, 0, 1, 95)],
    ids=["no clock", "met", "just missed", "the second is worse", "out of reach"],
)
def test_only_a_near_miss_is_tried_again(monkeypatch, clock, second, runs, reported):
    given = []

    def run_nextpnr(mapped, family, options, notify, floor):
        given.append(options)
        # That is a period of 10.02 ns.
        return second if options.endswith("--freq 99.80 --tmg-ripup") else 95

    monkeypatch.setattr(nextpnr, "run_nextpnr", run_nextpnr)
    monkeypatch.setattr(nextpnr, "fmax_mhz", float)
    monkeypatch.setattr(yosys, "is_deep", lambda mapped: True)
    assert place_and_route(None, Resources(), TARGETS["ecp5"], 7, clock, print) == reported
    assert len(given) == runs and all("--seed 7" in options for options in given)


@pytest.mark.parametrize(
    ("deep", "part", "used", "option"),
    [
        (False, "85f", Resources(19_999, 60_000), "--placer-heap-timingweight 60"),
        (False, "85f", Resources(20_000), "--placer static"),
        (True, "85f", Resources(40_000, 49_999), "--placer-heap-timingweight 60"),
        (True, "85f", Resources(10_000, 50_000), "--placer static"),
        (True, "45f", Resources(23_000, 28_000), "--placer-heap-timingweight 60"),
        (True, "45f", Resources(23_000, 33_000), "--placer static"),
    ],
)
def test_a_large_core_gets_the_static_placer(monkeypatch, deep, part, used, option):
    monkeypatch.setattr(nextpnr, "run_nextpnr", lambda mapped, family, options, *_: options)
    monkeypatch.setattr(nextpnr, "fmax_mhz", lambda routed: 100)
    monkeypatch.setattr(yosys, "is_deep", lambda mapped: deep)
    target = find_target("ecp5", part=part)
    assert place_and_route(None, used, target, 1, None, print).endswith(option)
