from dataclasses import replace

import numpy as np
import pytest
from alone import bits_of, drive, modelled, referred
from amaranth.hdl import Value
from support import assert_engines_agree, mixed_samples, mixed_transfers, soaked
from svdtrack.flow.hex_files import bench_words
from svdtrack.golden import Command, InputError, Spec, lower
from svdtrack.golden.formats import Format
from svdtrack.golden.spec.delay_taps import chosen_taps
from svdtrack.golden.stages.delay_taps import DelayTapsStage
from svdtrack.golden.streams.link import Link
from svdtrack.golden.streams.runs import Samples
from svdtrack.hdl.emitter.netlist import plain_verilog
from svdtrack.hdl.stages.delay_taps import DelayTaps
from svdtrack.sim.signals import windows
from systems import assert_system_agrees, with_writes


def stage_of(size, length, apply=None, complex=False, **link):
    taps = chosen_taps({"size": size, "delay_taps": length, "apply": apply})
    return DelayTapsStage(Link(Format(10, 9, complex=complex), size, **link), taps)


STAGES = {
    "one channel": stage_of(1, 16),
    "streams": stage_of(2, 3, complex=True, streams=3, applies=True),
    "parallel": stage_of(2, 6, parallel=4, streams=2),
    "wider than the line": stage_of(1, 2, parallel=8),
    "cancel": stage_of(3, 5, "cancel", complex=True, parallel=2, applies=True),
    "cancel without a delay": stage_of(2, 2, "cancel", applies=True),
}
every_stage = pytest.mark.parametrize("stage", STAGES.values(), ids=STAGES)


def samples_for(stage):
    """Every command at random, and then data that fill the longest line."""
    run = mixed_samples(stage.input, 90)
    run = Samples.join([run, run[run.has_vector][:30]])
    origin = np.arange(len(run))
    clipped = run.clipped & (origin % 3 == 0)
    return replace(run, clipped=clipped, stream=origin % stage.input.streams, origin=origin)


def data(lanes):
    origin = np.arange(len(lanes))
    return Samples(lanes, 0 * origin, origin < 0, origin < 0, 0 * origin, origin)


@pytest.mark.parametrize("parallel", [1, 4])
def test_the_vectors_are_zeros_and_then_the_windows(parallel):
    x, stage = np.arange(1, 49).reshape(24, 2), stage_of(2, 6, parallel=parallel)
    sent = modelled(stage, data(x.reshape(-1, 2 * parallel))).lanes.reshape(24, 12)
    assert not sent[:5].any() and (sent[5:] == windows(x, 6)).all()


def test_cancel_has_the_middle_sample_of_channel_0_first():
    x, stage = np.arange(10).reshape(5, 2), stage_of(2, 5, "cancel")
    assert modelled(stage, data(x)).lanes[-1].tolist() == [4, 1, 3, 5, 7, 9]
    assert (stage.delay, stage_of(2, 4, "cancel").delay, stage_of(2, 5).delay) == (2, 1, 0)


def test_a_clipped_sample_is_flagged_until_it_has_left_the_line():
    stage, run = stage_of(1, 3), data(np.ones((10, 1), int))
    run.clipped[[1, 7]], run.command[[2, 8]] = True, [Command.REFINE, Command.RESTART]
    assert np.flatnonzero(modelled(stage, run).clipped).tolist() == [1, 3, 4, 7]


@every_stage
def test_the_model_is_the_reference_wherever_a_run_is_cut(stage):
    run, one = samples_for(stage), stage.input.format.one
    sent = modelled(stage, run)
    assert sent.lanes.any() and (referred(stage, run).lanes.view(float) * one == sent.lanes).all()
    run = run[run.stream == 0]
    for make in [stage.model] if stage.input.format.complex else [stage.model, stage.reference]:
        model, whole, parts = make(0), make(0).run(run), np.split(range(len(run)), [1, 1, 9, 20])
        cut = Samples.join([model.run(run[part]) for part in parts])
        assert (cut.lanes == whole.lanes).all() and (cut.clipped == whole.clipped).all()


@every_stage
@pytest.mark.parametrize("pauses", [0, 0.4])
def test_the_hardware_equals_the_model(stage, pauses):
    run, link = samples_for(stage), stage.output
    sent = modelled(stage, run)
    answer = drive(DelayTaps(stage), run, words=len(run), gaps=pauses, stalls=pauses)
    words = [bits_of(lanes, [link.lane.lane_bits] * link.lanes) for lanes in sent.lanes]
    wanted = {"user": sent.command, "last": sent.report, "clipped": sent.clipped}
    for member, values in (wanted | {"data": words, "stream": sent.stream}).items():
        assert [payload[member] for payload in answer.sent] == list(values), member
    if not pauses:
        assert answer.left == [cycle + 1 for cycle in answer.taken] == [*range(1, len(run) + 1)]


@pytest.mark.parametrize(
    "options",
    [
        {"size": 1, "delay_taps": 3, "algorithm": "qurv", "forget": 0.9},
        soaked({"size": 1, "delay_taps": 4, "algorithm": "svd1", "streams": 40}),
        soaked({"size": 2, "delay_taps": 2, "integrate": 2048, "parallel": 4, "apply": "project"}),
    ],
)
def test_a_whole_core_equals_the_model(options, request):
    spec = Spec(width=10, **{"algorithm": "urv"} | options)
    slow = request.node.get_closest_marker("soak")
    transfers = mixed_transfers(spec, 40 * spec.stream_count)
    if spec.integrate:
        transfers.last[:] = transfers.command == Command.REFINE
    assert_engines_agree(spec, transfers, engines=["compiled", *(["verilator"] if slow else [])])


@pytest.mark.parametrize("engine", ["compiled", soaked("verilator")])
def test_a_write_to_a_register_fits_into_a_single_lane(engine):
    spec = Spec(size=1, delay_taps=2, width=8, algorithm="urv", registers=True, bus_width=32)
    assert_system_agrees(spec, with_writes(spec), [engine])
    assert bench_words(lower(spec))["lanes_input"]


def test_the_port_has_the_channels_and_the_tracker_the_entries():
    spec = Spec(size=3, delay_taps=4, rank=11, apply="null", tap=11, registers=True)
    pipeline = lower(spec)
    assert (pipeline.input.channels, pipeline.registers["gain"].count) == (3, 3)
    assert spec.entries == pipeline.tracking.size == 12
    assert lower(Spec(delay_taps=1)) == lower(Spec()) and "delay_taps" not in Spec().to_dict()
    quotient = lower(Spec(size=1, delay_taps=2, algorithm="qurv"))[DelayTapsStage]
    assert quotient.taps == ((0, 1), (0, 0), (1, 1), (1, 0))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"size": 7, "delay_taps": 10}, "the nearest core is --delay-taps 9$"),
        ({"size": 1, "delay_taps": 17}, "the nearest core is --delay-taps 16$"),
        ({"size": 33, "delay_taps": 2}, "the nearest core is without --delay-taps$"),
        ({"size": 7, "delay_taps": 11, "apply": "cancel"}, "the nearest core is --delay-taps 10$"),
        ({"size": 1, "delay_taps": 4, "apply": "cancel"}, "--size 1 has none"),
        ({"size": 1}, "from 2 to 64, or --delay-taps T"),
        ({"delay_taps": 0}, "from 1 to 16"),
        ({"delay_taps": "3"}, "text in quotes"),
    ],
)
def test_what_does_not_fit_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        Spec(**options)


def test_the_verilog_grows_only_in_proportion_to_the_channels():
    """Twice the channels take less than twice the text, since some of it is fixed."""

    def length(size):
        taps = DelayTaps(stage_of(size, 4, complex=True))
        ports = [Value.cast(port) for _, _, port in taps.signature.flatten(taps)]
        return len(plain_verilog(taps, "taps", ports))

    assert length(4) < 2 * length(2)
