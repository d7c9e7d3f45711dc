"""The spectrum stage alone against its model, on made-up reports."""

import gc

import numpy as np
import pytest
from alone import (
    assert_sends,
    bits_of,
    drive,
    made_up_reports,
    modelled,
    report_lanes,
    reports_on,
    samples_on,
)
from scenes import white
from scipy.linalg import null_space
from support import named, soaked
from svdtrack.golden import Command, InputError, Spec
from svdtrack.golden.blocks.spectrum import VALUE
from svdtrack.golden.lowering import lower
from svdtrack.golden.registers.register import Write
from svdtrack.golden.stages.spectrum import SpectrumStage
from svdtrack.golden.streams.runs import Results
from svdtrack.hdl import Spectrum
from svdtrack.hdl.plan import Pace, Paced, plan_stage

SMALL = {"complex": True, "width": 8, "algorithm": "urv", "forget": 0.9, "spectrum": 16}


def core(**options):
    return Spec(**SMALL | options)


def scene(stage, last, command=Command.DATA):
    """The samples, and reports of sources in each stream's own array.

    Their phases are so far off that some only just fit, or only just fail to.
    """
    random = np.random.default_rng(0)

    def steering(stream, degrees):
        vectors = stage.arrays[stream].steering(degrees)
        return vectors * np.exp(0.7j * random.normal(size=vectors.shape))

    samples = samples_on(stage.input, np.zeros((len(last), stage.input.lanes), int), command, last)
    return samples, made_up_reports(stage, samples, steering)


def bursts(stage, count):
    """All streams ask for a report in the same round, as often as each can have a spectrum."""
    rounds = np.arange((count * stage.interval) * stage.input.streams) // stage.input.streams
    return (rounds + 1) % stage.interval == 0


@pytest.mark.parametrize(
    ("spec", "cycles"),
    [
        soaked(core(size=2, spacing=0.5, streams=5), 4),
        (core(size=3, spacing=0.1, streams=4, wavenumbers=(8, -4), rank=1), 4),
        soaked(core(size=5, array="ring:0.1", streams=3, wavenumbers=(2, 1)), 6),
        soaked(core(size=2, spacing=0.5, streams=40, rank=1), 4),
    ],
    ids=lambda value: named(value) if isinstance(value, Spec) else None,
)
@pytest.mark.parametrize("depth", [0, soaked(3)])
def test_every_report_of_a_burst_gets_its_spectrum_without_holding_up_the_input(
    spec, cycles, depth
):
    stage = lower(spec)[SpectrumStage]
    samples, reports = scene(stage, bursts(stage, 3))
    expected, pace = modelled(stage, samples, reports), Pace(cycles, reports_held=4, depth=depth)
    assert len(expected) == len(reports) == 3 * spec.streams
    assert (expected.lanes[:, spec.spectrum + 1] != VALUE.lowest).any()
    conditions = {"port": stage.reports, "words": expected.lanes.size, "cycles": cycles}
    answer = drive(Spectrum(Paced(stage, pace)), samples, reports, **conditions)
    assert_sends(answer, stage.port, expected)
    assert set(np.diff(answer.taken)) == {cycles}
    waits = np.subtract(answer.left[:: stage.port.length], np.take(answer.taken, reports.origin))
    assert waits.max() <= plan_stage(stage, pace).latency


@pytest.mark.parametrize(
    "spec",
    [
        core(size=3, spacing=0.3, algorithm="svd2", rank="auto", streams=2),
        soaked(core(size=3, array="ring:0.3")),
    ],
    ids=named,
)
def test_reports_that_come_too_soon_are_skipped_and_counted_under_stalls(spec):
    stage, random = lower(spec)[SpectrumStage], np.random.default_rng(0)
    count = 4 * stage.interval * stage.input.streams
    command = np.where(np.arange(count) == count // 2, Command.RESTART, Command.DATA)
    samples, reports = scene(stage, random.random(count) < 0.2, command)
    expected, dut, skipped = modelled(stage, samples, reports), Spectrum(Paced(stage, Pace(16))), []

    def read_counter(context, answer):
        skipped[:] = [context.get(dut.skipped)]

    conditions = {"gaps": 0.3, "stalls": 0.3, "cycles": 16, "each_cycle": read_counter}
    words = expected.lanes.size + 1
    answer = drive(dut, samples, reports, port=stage.reports, words=words, **conditions)
    assert_sends(answer, stage.port, expected)
    assert skipped == [len(reports) - len(expected)] != [0]


def ranks_and_bearings(stage, mixtures, depth):
    """Their numbers, for the sources in the rows of each mixture. The hardware must agree."""
    size, count, mixtures = stage.music.size, len(mixtures), iter(mixtures)

    def lanes(_):
        mixture, random = next(mixtures), np.random.default_rng(0)
        rows = white(random, 200, len(mixture)) @ mixture + 0.003 * white(random, 200, size)
        _, sigma, Vh = np.linalg.svd(rows.conj(), full_matrices=False)
        return report_lanes(stage.reports, sigma / sigma[0], Vh.conj().T)

    silence = np.zeros((count * stage.interval, 2 * size), int)
    samples = samples_on(stage.input, silence, last=bursts(stage, count))
    reports = reports_on(stage.input, samples, lanes)
    expected = modelled(stage, samples, reports)
    conditions = {"port": stage.reports, "words": expected.lanes.size, "cycles": 16}
    answer = drive(Spectrum(Paced(stage, Pace(16, depth=depth))), samples, reports, **conditions)
    assert_sends(answer, stage.port, expected)
    ranks, bearings = np.split(expected.lanes[:, stage.music.points :, 0], [1], axis=1)
    return (ranks.ravel() // VALUE.one).tolist(), (bearings != VALUE.lowest).sum(axis=1).tolist()


@pytest.mark.parametrize("depth", [0, soaked(3)])
def test_a_poor_second_fit_and_a_faint_source_with_scant_noise_get_no_bearing(depth):
    stage = lower(core(size=5, width=14, spacing=0.5, spectrum=144))[SpectrumStage]
    a, b, c, d, beside_c = stage.arrays[0].steering([-45, 0, 45, 20, 46])
    error = np.sqrt(5) * null_space(np.conj([a, b, c, beside_c]))[:, 0]
    # The grid may miss 0.003 of a steering vector, and the slack is 0.016.
    poor, loose = (c + np.sqrt(misfit) * error for misfit in (0.04, 0.008))
    mixtures = [
        [a, poor],
        [a, 0.2 * b, 0.2 * c, 0.05 * d],
        [a, b, 0.05 * loose],
        [a, 0.05 * b, loose],
    ]
    found = ranks_and_bearings(stage, [np.array(each) for each in mixtures], depth)
    assert found == ([2, 1, 3, 3], [1, 1, 2, 3])


def test_a_late_reader_loses_spectra_and_a_new_table_holds_from_one_report_on():
    pipeline = lower(core(size=2, spacing=0.5, rank=1, registers=True))
    stage, registers = pipeline[SpectrumStage], pipeline.registers
    samples, reports = scene(stage, bursts(stage, 7))
    table = np.roll(stage.music.steering.table(0), 5, axis=0).reshape(-1, 2)
    entries, change = [bits_of(entry, [16, 16]) for entry in table], 5 * stage.interval
    model = stage.model(0)
    parts = [model.run(samples[:change], reports[:5])]
    for address, entry in enumerate(entries):
        model.write(Write(registers["table"], address, entry))
    model.write(Write(registers["load_table"], 0, 1))
    parts.append(model.run(samples[change:], reports[5:]))
    dut, unwritten, seen = Spectrum(Paced(stage, Pace(40))), list(enumerate(entries)), {}

    def exchange_table(context, answer):
        context.set(dut.bank, len(answer.taken) >= change)
        context.set(dut.write, bool(unwritten))
        if unwritten:
            address, entry = unwritten.pop()
            context.set(dut.write_address, address)
            context.set(dut.write_entry, entry)
        seen.setdefault(len(answer.taken), context.get(dut.other_in_use))
        seen["skipped"] = context.get(dut.skipped)
        return len(answer.taken) < change + stage.interval - 1

    conditions = {"cycles": 40, "words": 4 * stage.port.length, "each_cycle": exchange_table}
    answer = drive(dut, samples, reports, port=stage.reports, **conditions)
    assert_sends(answer, stage.port, Results.join(parts)[np.array([0, 1, 5, 6])])
    # The last report with the old table keeps that in use until it is through.
    assert [seen[change + k] for k in (-1, 0, stage.interval - 1)] == [0, 1, 0]
    assert seen["skipped"] == 3


def test_a_round_of_reports_waits_for_a_late_reader_and_further_rounds_hold_up_nothing():
    stage = lower(core(size=2, spacing=0.5, streams=6, rank=1))[SpectrumStage]
    samples, reports = scene(stage, bursts(stage, 4))
    expected, dut = (
        modelled(stage, samples, reports),
        Spectrum(Paced(stage, Pace(4, reports_held=2))),
    )
    before = len(samples) // 2 - stage.input.streams

    def stalls(context, answer):
        """Until just before the second round, and again from the first one's end to the last."""
        read = len(answer.sent) == 6 * stage.port.length
        return len(answer.taken) < before - 20 or (read and len(answer.taken) < len(samples))

    conditions = {"cycles": 4, "words": expected.lanes.size, "each_cycle": stalls}
    answer = drive(dut, samples, reports, port=stage.reports, **conditions)
    numbers = [payload.user for payload in answer.sent[:: stage.port.length]]
    assert (
        numbers[:6] == list(range(6)) and numbers[-5:] == list(range(19, 24)) and len(numbers) < 24
    )
    assert_sends(answer, stage.port, expected[np.array(numbers)])
    assert set(np.diff(answer.taken)) == {4}


@pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
def test_what_cannot_be_built_is_refused():
    fast = {"size": 2, "spacing": 0.5, "streams": 64}
    with pytest.raises(InputError, match="in 2 cycles; give --cycles 4 or more"):
        Spectrum(core(**fast, cycles=2))
    with pytest.raises(InputError, match="are constants; leave out writable"):
        Spectrum(core(**fast, cycles=4, wavenumbers=(1, 0)), writable=True)
    with pytest.raises(InputError, match="leave out --no-initial"):
        Spectrum(core(size=2, spacing=0.5, initial=False), writable=True)
    gc.collect()
