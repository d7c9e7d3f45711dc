"""Every public function refuses what it cannot use with an `InputError` of one line."""

import gc

import numpy as np
import pytest
from svdtrack.flow.board import build_bitstream
from svdtrack.flow.bundle import write_bundle
from svdtrack.flow.synthesis import count_multipliers, synthesize
from svdtrack.golden import (
    Command,
    InputError,
    Model,
    Ports,
    Registers,
    Reports,
    Spec,
    Transfers,
    bounds,
    weights_age,
    weights_interval,
)
from svdtrack.hdl import Tracker, emit_verilog, timing
from svdtrack.sim import accuracy, bar, calibrate, estimators, jamming, signals, simulate

SPEC = Spec(size=2, forget=0.75)
PORTS, ROWS = Ports(SPEC), np.random.default_rng(0).uniform(-1, 1, (4, 2))
SYSTEM = Spec(size=2, bus_width=32, registers=True, dc_block=True)
TRANSFERS = {"data": PORTS.encode(ROWS), "command": [0] * 4, "last": [True] * 4}
REPORTS = Model(SPEC).run(Transfers(**TRANSFERS))
V = np.linalg.qr(signals.plane_waves(4, 4, [1], snr_db=0).samples).Q
SCENE = jamming.jammed(2, rows=4096)
NOISY = {"snr_db": 10, "seed": 1}

# Each function with arguments that it takes.
CALLS = [
    (Spec, {**SPEC.to_dict(), "extra_bits": 1, "initial": False, "tap": 0}),
    (Spec, SYSTEM.to_dict()),
    (Spec.from_dict, {"options": {}}),
    (Model, {"spec": SPEC}),
    (Model(SPEC).run, {"transfers": Transfers(**TRANSFERS)}),
    (Transfers, TRANSFERS),
    (Reports, {**vars(REPORTS), "taps": [[1, 2]]}),
    (Reports.join, {"parts": [REPORTS]}),
    (Ports, {"spec": SPEC}),
    (Transfers.join, {"parts": [Transfers(**TRANSFERS)]}),
    (PORTS.pack, {"lanes": TRANSFERS["data"]}),
    (Ports(SYSTEM).unpack, {"data": b""}),
    (Ports(SYSTEM).unpack_stream, {"name": "report", "data": b""}),
    (Registers, {"spec": SYSTEM}),
    (Registers(SYSTEM).load, {"name": "gain", "numbers": [1, 1]}),
    (PORTS.encode, {"vectors": ROWS}),
    (PORTS.decode, {"reports": REPORTS}),
    (PORTS.decode_vectors, {"lanes": [1, 2]}),
    (PORTS.input_word.pack, {"values": [1, -2]}),
    (PORTS.report_word.unpack, {"word": 5}),
    (weights_age, {"spec": SPEC}),
    (weights_interval, {"spec": SPEC}),
    (bounds.orthogonality_bound, {"spec": SPEC}),
    (bounds.silence_floor, {"spec": SPEC}),
    (
        simulate,
        {"samples": ROWS, "spec": SPEC, "engine": "float", "window": 1, "remove_mean": False}
        | dict.fromkeys(["noise", "limit", "gains", "full_scale", "report_every", "rank", "vcd"])
        | {"refine": 0, "left": False},
    ),
    (estimators.frequency, {"V": V, "rank": 1, "channels": 1}),
    (estimators.poles, {"V": V, "rank": 1, "channels": 1, "inputs": 0}),
    (estimators.direction, {"V": V, "rank": 1, "spacing": 0.5, "method": "music"}),
    (estimators.direction, {"V": V, "rank": 1, "array": "ring:0.3"}),
    (estimators.spectrum, {"V": V, "rank": 1, "points": 8, "spacing": 0.5, "array": None}),
    (estimators.spectrum, {"V": V, "rank": 1, "array": "ring:0.3", "elevation": 30}),
    (estimators.elevation, {"V": V, "rank": 1, "array": "ring:0.3"}),
    (
        estimators.peaks,
        {"spectra": np.ones(8), "count": 1, "array": estimators.geometry(2, "ring:1")},
    ),
    (estimators.geometry, {"size": 2, "array": None, "spacing": 0.5}),
    (estimators.smooth, {"sigma": [4, 3, 2, 1], "V": V, "length": 3}),
    (estimators.count_sources, {"result": simulate(ROWS, {"forget": 0.9}, engine="float")}),
    (
        calibrate,
        {"samples": signals.plane_waves(40, 2, [1], **NOISY).samples, "direction": 0}
        | {"array": None, "spacing": 0.5, "limit": None, "remove_mean": False},
    ),
    (estimators.tls, {"V": V, "rank": 1}),
    (signals.tone, {"count": 4, "frequency": 0.1, **NOISY}),
    (signals.frequency_jump, {"count": 4, "before": 0.1, "after": 0.2, **NOISY}),
    (signals.frequency_modulation, {"count": 4, "centre": 0.1, "deviation": 0.1, **NOISY}),
    (signals.drifting_system, {"count": 4, "seed": 1}),
    (signals.plane_waves, {"count": 4, "size": 2, "phases": [1], **NOISY}),
    (signals.moving_plane_waves, {"phases": ROWS, "size": 2, **NOISY}),
    (
        signals.sources_in_coloured_noise,
        {"count": 4, "size": 2, "sources": 1, "spread": 2, "complex": True, "seed": 1},
    ),
    (signals.windows, {"samples": ROWS, "length": 2}),
    (
        jamming.jammed,
        {"size": 2, "jammers": 1, "kind": "chirp", "matched": True, "rows": 4096, "onset": 9}
        | {"wanted": SCENE.codes, "seed": 1},
    ),
    (SCENE.loss, {"y": SCENE.rows[:, :1]}),
    (jamming.cancelled, {"rows": SCENE.rows, "taps": 2}),
    (jamming.cancelled_by_bin, {"rows": SCENE.rows, "bins": 4}),
    (accuracy.exact_svd, {"vectors": ROWS, "forget": 1, "index": [2, 4]}),
    (accuracy.track_float, {"spec": SPEC, "vectors": ROWS}),
    (accuracy.track_golden, {"spec": SPEC, "vectors": ROWS}),
    (accuracy.subspace_distance, {"A": V[:, :1], "B": V[:, 1:2]}),
]
# These are too slow to call with good arguments here.
SLOW_CALLS = [
    *((build, {"spec": SPEC}) for build in (Tracker, emit_verilog, timing, count_multipliers)),
    (write_bundle, {"spec": SPEC, "folder": "core", "clock_mhz": 50, "synthesis": None}),
    (
        synthesize,
        {"spec": SPEC, "target": "ecp5", "route": False, "seed": 1, "keep": None, "notify": print}
        | {"clock_mhz": 50},
    ),
    (
        build_bitstream,
        {"spec": SPEC, "board": "ulx3s-85f", "folder": "x", "clock_mhz": 50, "seed": 1},
    ),
    (bar.accuracy_bar, {"spec": SPEC, "ecg": None, "track": accuracy.track_float}),
]
NONSENSE = [object(), "no\0thing", float("nan"), {"a": 1}, [[1.5, 2], [3]], np.full((4, 2), np.inf)]


@pytest.mark.parametrize(
    ("function", "arguments", "quick"),
    [
        pytest.param(function, arguments, calls is CALLS, id=function.__qualname__)
        for calls in (CALLS, SLOW_CALLS)
        for function, arguments in calls
    ],
)
@pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
def test_nonsense_in_any_argument(function, arguments, quick, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if quick:
        function(**arguments)
    for name in arguments:
        for nonsense in NONSENSE:
            with pytest.raises(InputError, match=r"\A.+; .+\Z"):
                function(**arguments | {name: nonsense})
    assert not list(tmp_path.iterdir())
    if function is Tracker:
        gc.collect()  # Amaranth warns of each refused Tracker when it is freed.


OTHER = Spec(size=3)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: PORTS.encode(np.zeros((4, 3))), r"shape \(4, 3\); give K x 2 real"),
        (lambda: PORTS.encode(np.zeros(4)), r"shape \(4,\)"),
        (lambda: PORTS.encode([[0, 0], [0, np.nan]]), r"vectors\[1, 1\] is nan"),
        (lambda: PORTS.encode(1j * ROWS), "complex"),
        (lambda: Command(7), "no Command"),
        (lambda: Ports(OTHER).decode(REPORTS), "Spec that made it"),
        (lambda: Model(OTHER).run(Transfers(**TRANSFERS)), "2 lanes, but this core takes 3"),
        (lambda: Transfers(**TRANSFERS | {"data": ROWS}), "Ports.encode"),
        (lambda: Transfers(**TRANSFERS | {"command": [0, 0, 0, 4]}), "command holds 4"),
        (lambda: Transfers(**TRANSFERS | {"last": [True]}), "last has 1 entries"),
        (lambda: PORTS.input_word.pack([1]), "each of the 2 lanes"),
        (lambda: PORTS.input_word.pack([1, 2**16]), "does not fit"),
        (lambda: PORTS.input_word.unpack(2**32), "33 bits"),
        (lambda: estimators.frequency(V, None), "--rank"),
        (lambda: estimators.tls(np.ones((2, 5))), "a column for each vector"),
        (lambda: signals.tone(-1), "count -1"),
        (lambda: signals.windows(ROWS, 5), "from 1 to 4"),
        (lambda: signals.sources_in_coloured_noise(4, 2, 3), "sources 3"),
        (lambda: accuracy.exact_svd(ROWS, 1.5), "forget 1.5"),
        (lambda: accuracy.exact_svd(ROWS, 1, [3, 2]), "index falls"),
        (lambda: accuracy.exact_svd(ROWS, 1, [5]), "from 0 to 4"),
        (lambda: accuracy.track_float(SPEC, 1j * ROWS), "complex"),
        (lambda: accuracy.track_golden(OTHER, ROWS), "K x 3"),
        (lambda: accuracy.track_golden(SPEC, ROWS[:0]), "empty"),
        (lambda: accuracy.subspace_distance(V, V[:3]), "A has shape"),
    ],
)
def test_an_argument_of_the_right_kind_that_does_not_fit(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_what_is_unambiguous_is_taken():
    assert PORTS.encode([0.5, -1e300]).tolist() == [[2**14, -(2**15)]]
    assert PORTS.encode(np.float16([[1, 0.25]])).tolist() == [[2**15 - 1, 2**13]]
    assert PORTS.input_word.pack(iter([0xFFFF, 1.0])) == 0x1_FFFF
    assert not signals.plane_waves(4, 2, [], snr_db=np.inf).samples.any()
