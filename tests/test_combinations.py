"""The stages combine: in pairs, all at once, and at random."""

from itertools import combinations

import numpy as np
import pytest
from frames import framed_transfers
from hypothesis import Phase, given, seed, settings
from random_cores import FFT, cores, with_time_for_the_array
from recorded.record import transfers
from support import soaked
from svdtrack.golden import Command, InputError, Spec
from svdtrack.golden.control.dispatcher import DispatcherModel
from svdtrack.golden.lowering import lower
from svdtrack.golden.spec.combinations import REFUSALS
from svdtrack.golden.streams.transfers import Transfers
from svdtrack.hdl import timing
from systems import assert_system_agrees, data_only

SMALL = {"size": 2, "width": 8, "algorithm": "urv", "complex": True, "forget": 0.9, "spacing": 0.5}
OPTIONS = {
    "streams": 3,
    "integrate": 1024,
    "dc_block": True,
    "spectrum": 16,
    "apply": "null",
    "tap": 0,
    "registers": True,
    "bus_clock": True,
    "bus_width": 64,
}
TAPPED = ["delay_taps", *(option for option in OPTIONS if option != "spectrum")]
PAIRS = [*combinations(OPTIONS, 2), *(("delay_taps", option) for option in TAPPED[1:])]
MODES = {"align": {"apply": "null", "rank": 1, "align": True}, "cancel": {"apply": "cancel"}}
PAIRS += [(mode, k) for mode in MODES for k in ["delay_taps", *OPTIONS] if k != "apply"]
SKY = {"size": 3, "spacing": None, "array": "ring:0.3", "spectrum": 16, "elevations": 3, "rank": 1}
PAIRS += [("elevations", option) for option in OPTIONS if option != "spectrum"]


def core(chosen):
    rank = {"rank": 1} if {"spectrum", "apply"} & set(chosen) else {}
    taps = {"size": 1, "delay_taps": 3} if "delay_taps" in chosen else {}
    options = SMALL | taps | rank | {k: OPTIONS[k] for k in chosen if k in OPTIONS}
    for mode in MODES.keys() & set(chosen):
        options |= MODES[mode] | {"size": 2}
    return Spec(**options | (SKY if "elevations" in chosen else {}))


def assert_all_engines_agree(spec):
    run = transfers(spec)
    if spec.align:
        # Data alone first fill the delay, so that y is not all zeros.
        filling = data_only(run[run.command == Command.DATA])
        filling = filling[: len(filling) - len(filling) % spec.stream_count]
        run = Transfers.join([filling, filling, filling, run])
    if spec.bus_width and not spec.registers:
        # Some of the timer's reports. Behind the last, y and the tap would end inside a packet.
        run = run if spec.integrate else Transfers.join([run, run])
        run = run[: np.flatnonzero(DispatcherModel(lower(spec)).run(run).reported)[-1] + 1]
    expected = assert_system_agrees(spec, run, ["compiled", "verilator"], scramble=True)
    assert all(len(packets) for packets in expected.by_stream().values())


@pytest.mark.parametrize("pair", [soaked(p, when=p[0] in MODES) for p in PAIRS], ids="-".join)
def test_no_pair_is_refused(pair):
    assert timing(core(pair)).latency_cycles >= timing(core([])).cycles_per_update


@pytest.mark.parametrize(
    "chosen",
    [
        list(OPTIONS),
        soaked(TAPPED),
        soaked([*TAPPED, "cancel"]),
        *(soaked([k for k in OPTIONS if k != missing]) for missing in OPTIONS),
        *(soaked(pair, when=pair != ("delay_taps", "streams")) for pair in PAIRS),
    ],
    ids="-".join,
)
def test_the_verilog_equals_the_model_under_stalls(chosen):
    assert_all_engines_agree(core(chosen))


@pytest.mark.parametrize(("batch", "examples"), [(0, 2), *(soaked(k, 12) for k in range(1, 9))])
def test_random_cores_equal_the_model(batch, examples):
    @seed(batch)
    @settings(max_examples=examples, deadline=None, database=None, phases=[Phase.generate])
    @given(cores())
    def check(spec):
        assert_all_engines_agree(with_time_for_the_array(spec))

    check()


EXAMPLES = {"spectrum": 16, "steer": 10, "apply": "null", "integrate": 1024, "tap": 0}
EXAMPLES["dc_block"] = True


@pytest.mark.parametrize("row", REFUSALS, ids=lambda r: f"{r.first.words()} {r.second.words()}")
def test_each_refusal_gives_its_reason_and_its_remedy(row):
    options = {"complex": row.first.option == "spectrum" or row.second.option == "delay_taps"}
    for option, values in (row.first, row.second):
        options[option] = values[0] if values else EXAMPLES.get(option, 3)
    with pytest.raises(InputError) as refusal:
        Spec(**options)
    assert str(refusal.value).endswith(f"since {row.reason}; {row.remedy}")


BESIDE_AN_FFT = {
    option: {option: value} for option, value in OPTIONS.items() if option != "streams"
} | {"integrate": {"integrate": 3}, "delay_taps": {"delay_taps": 2}, **MODES}


def assert_all_engines_agree_on_frames(spec):
    run = framed_transfers(spec, 120)
    if spec.bus_width:
        run = data_only(run)
        run = run[: np.flatnonzero(DispatcherModel(lower(spec)).run(run).reported)[-1] + 1]
    expected = assert_system_agrees(spec, run, ["compiled", "verilator"], scramble=True)
    assert all(len(packets) for packets in expected.by_stream().values())


@pytest.mark.parametrize("other", [soaked(option) for option in BESIDE_AN_FFT])
def test_an_fft_goes_with_every_other_stage(other):
    assert_all_engines_agree_on_frames(Spec(**SMALL | FFT | BESIDE_AN_FFT[other]))


@pytest.mark.soak
@pytest.mark.parametrize("batch", range(4))
def test_random_cores_with_an_fft_equal_the_model(batch):
    @seed(batch)
    @settings(max_examples=3, deadline=None, database=None, phases=[Phase.generate])
    @given(cores(fft=True))
    def check(spec):
        assert_all_engines_agree_on_frames(spec)

    check()
