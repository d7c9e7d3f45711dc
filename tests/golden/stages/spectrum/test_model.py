"""The spectrum of the golden model against MUSIC in floating point, written out here."""

from dataclasses import replace

import numpy as np
import pytest
import scenes
from alone import (
    made_up_reports,
    modelled,
    models,
    referred,
    report_lanes,
    report_numbers,
    reports_on,
    samples_on,
)
from support import data_transfers, named, soaked
from svdtrack.golden import Command, InputError, Ports, Spec
from svdtrack.golden.lowering import lower
from svdtrack.golden.stages.spectrum import SpectrumStage
from svdtrack.golden.stages.spectrum.model import SpectrumModel
from svdtrack.golden.streams.runs import Results
from svdtrack.sim.engines import run
from svdtrack.sim.jamming import jammed

SECTOR = np.arange(-60, 61, 10)


def line(degrees, size=8, spacing=0.5):
    return np.exp(-2j * np.pi * spacing * np.outer(np.sin(np.radians(degrees)), range(size)))


def ring(degrees, size=5):
    apart = np.radians(np.subtract.outer(degrees, 360 * np.arange(size) / size))
    return np.exp(2j * np.pi * 0.35 * np.cos(apart))


def core(size, **options):
    usual = {"algorithm": "urv", "forget": 1 - 2**-6, "rank": "auto", "spectrum": 360}
    line = {} if "array" in options else {"spacing": 0.5}
    return Spec(size=size, **{"complex": True} | usual | line | options)


def silence(stage, last, command=Command.DATA):
    """The stage reads no lane of the samples."""
    return samples_on(stage.input, np.zeros((len(last), stage.input.lanes), int), command, last)


def lapack_reports(stage, *rows):
    """The samples and the reports of a core that is exact, after some `rows` of each stream."""

    def lanes(stream):
        _, sigma, Vh = np.linalg.svd(rows[stream].conj(), full_matrices=False)
        return report_lanes(stage.reports, sigma, Vh.conj().T)

    count = len(rows) * len(rows[0])
    samples = silence(stage, np.arange(count) >= count - len(rows))
    return samples, reports_on(stage.input, samples, lanes)


def received(steering, count, seed=0):
    """Sources at 20 dB."""
    sources, size = steering.shape
    gauss = np.random.default_rng(seed).normal(size=(count, sources + size, 2)) @ [1, 1j]
    return 0.05 * (gauss[:, :sources] @ steering + 0.1 * gauss[:, sources:])


def assert_is_music(spec, V, lanes, steering, truth, stream=0):
    """Returns how far the peaks are from those of a grid of 0.01° on the same `V`."""
    decibels, (rank, *peaks) = np.split(lanes / 64, [spec.spectrum])
    assert rank == len(truth) and peaks[len(truth) :] == [-512] * (len(peaks) - len(truth))
    signal = np.linalg.qr(V[:, : len(truth)]).Q

    def depth(degrees):
        return (
            1 - (abs(steering(degrees) @ signal.conj()) ** 2).mean(axis=1) * len(truth) / spec.size
        )

    array = spec.stream_arrays[stream]
    grid = array.grid(spec.spectrum)
    # A rank-r tracker's floor, here 2^-9 at most, is 0.04 dB of a depth of 0.2.
    chosen = (depth(grid) > (0.2 if spec.tracked_rank else 1e-3)) & array.searched(grid)
    assert decibels[chosen] == pytest.approx(-10 * np.log10(depth(grid[chosen])), abs=0.1)
    fine = [degrees + np.arange(-2, 2, 0.01) for degrees in truth]
    exact = [grid[depth(grid).argmin()] for grid in fine]
    apart = abs((np.subtract.outer(exact, peaks[: len(truth)]) + 180) % 360 - 180).min(axis=1)
    assert apart.max() < 0.3 and exact == pytest.approx(truth, abs=1)
    return apart.max()


@pytest.mark.parametrize(
    ("spec", "steering", "truth"),
    [
        (core(8), line, [0, 10]),
        (core(8, algorithm="svd2"), line, [-50.2, 3, 13]),
        (core(5, array="ring:0.35"), ring, [359.8, 130.4]),
        (core(5, array="ring:0.35", spectrum=4096), ring, [0.1, 77, 250]),
        (core(5, array="ring:0.35", spectrum=4096, algorithm="svd1"), ring, [0.1, 250]),
        (core(5, array=np.column_stack([SECTOR, ring(SECTOR)])), ring, [-31.6, 20]),
        (core(4, spacing=0.94), lambda degrees: line(degrees, 4, 0.94), [-11.3, 25]),
        (core(4, spacing=0.3), lambda degrees: line(degrees, 4, 0.3), [70]),
    ],
)
@pytest.mark.parametrize("seed", [0, soaked(1)])
def test_the_stage_is_music_on_the_same_report(spec, steering, truth, seed):
    stage = lower(spec)[SpectrumStage]
    samples, reports = lapack_reports(stage, received(steering(truth), 100, seed))
    (lanes,), (_, V) = (
        modelled(stage, samples, reports).lanes,
        report_numbers(stage, reports.lanes[0]),
    )
    print(assert_is_music(spec, V, lanes[:, 0], steering, truth))


def bearings(stage, samples, reports):
    """The rank and the sorted bearings of each packet, by the model and by the reference."""
    fixed = modelled(stage, samples, reports).lanes[:, stage.points :, 0] / 64
    exact = referred(stage, samples, reports).lanes[:, stage.points :]
    return [
        [(rank, sorted(p for p in peaks if p > -512)) for rank, *peaks in packets.tolist()]
        for packets in (fixed, exact)
    ]


@pytest.mark.parametrize("first", [2, -9], ids=["into aliases", "out of aliases, below 0"])
def test_each_stream_is_steered_with_its_own_wavenumber(first):
    spec, truth = core(4, spacing=0.1, streams=3, wavenumbers=(first, 3.5), spectrum=720), [-20, 25]
    stage, spacings = lower(spec)[SpectrumStage], 0.1 * (first + 3.5 * np.arange(3))
    steerings = [lambda degrees, d=d: line(degrees, 4, d) for d in spacings]
    samples, reports = lapack_reports(stage, *(received(a(truth), 200) for a in steerings))
    packets = modelled(stage, samples, reports)
    assert packets.stream.tolist() == [0, 1, 2]
    for stream, (report, lanes) in enumerate(zip(reports.lanes, packets.lanes, strict=True)):
        _, V = report_numbers(stage, report)
        assert_is_music(spec, V, lanes[:, 0], steerings[stream], truth, stream)
    for _, peaks in bearings(stage, samples, reports)[1]:
        assert peaks == pytest.approx(truth, abs=1)


@pytest.mark.parametrize("array", [{"spacing": 0.1}, {"array": "ring:0.1"}], ids=str)
def test_a_stream_of_wavenumber_0_has_no_bearing(array):
    stage = lower(core(4, **array, streams=2, wavenumbers=(0, 4), rank=1))[SpectrumStage]
    rows = (received(stage.arrays[stream].steering([30]), 100) for stream in range(2))
    for flat, other in bearings(stage, *lapack_reports(stage, *rows)):
        assert flat == (1, []) and other[1] == pytest.approx([30], abs=1)


def test_each_stream_has_the_spectra_of_a_stage_of_its_own():
    spec = core(3, spacing=0.125, streams=3, wavenumbers=(2, 2), spectrum=32, forget=0.9)
    stage, random = lower(spec)[SpectrumStage], np.random.default_rng(0)
    time = np.arange(12 * stage.interval)
    command = np.where(time == 3 * stage.interval - 5, Command.RESTART, Command.DATA)
    samples = silence(stage, random.random(len(time)) < 0.3, command)
    reports = made_up_reports(stage, samples, lambda s, at: stage.arrays[s].steering(at))
    found = modelled(stage, samples, reports)
    for stream, spacing in enumerate((0.25, 0.5, 0.75)):
        single = lower(replace(spec, streams=None, wavenumbers=None, spacing=spacing))[
            SpectrumStage
        ]
        model = SpectrumModel(single.count, single.music, single.search, stage.interval, 0)
        expected = model.run(samples[stream::3], reports[reports.stream == stream])
        own = found[found.stream == stream]
        assert len(own) == 4 and own.tags["number"].tolist() == expected.tags["number"].tolist()
        np.testing.assert_array_equal(own.lanes, expected.lanes)


def test_the_interval_follows_the_streams_and_not_the_cycles():
    def interval(**options):
        return lower(core(2, spectrum=16, **options))[SpectrumStage].interval

    assert [interval(streams=streams) for streams in (1, 2, 4, 4096)] == [12, 24, 48, 48]
    assert interval(streams=4, cycles=100) == interval(streams=4, fold=3) == 48


@pytest.mark.parametrize(
    ("streams", "header"),
    [
        (None, {"number": (0, 24)}),
        (1, {"number": (0, 24)}),
        (4096, {"number": (0, 16), "stream": (16, 12)}),
    ],
)
def test_the_header_on_a_bus_has_room_for_the_stream(streams, header):
    packing = Ports(core(2, streams=streams, bus_width=32)).packings["spectrum"]
    assert {tag.name: (low, tag.bits) for tag, low in packing.header.items()} == header


@pytest.mark.parametrize(
    "spec",
    [
        soaked(core(8, **options), when=k > 0, id=named(core(8, **options)))
        for k, options in enumerate(
            [{}, {"algorithm": "svd"}, {"algorithm": "svd1"}, {"integrate": 2048, "forget": 0.5}]
        )
    ],
)
def test_a_core_parts_two_sources_ten_degrees_apart(spec):
    whole = spec.integrate or spec.algorithm != "urv"
    rows = received(line([-3, 7]), 12 * lower(spec)[SpectrumStage].interval if whole else 100)
    transfers = data_transfers(spec, rows, report_every=lower(spec)[SpectrumStage].interval)
    reports = run("compiled" if whole else "golden", spec, transfers).reports
    spectra, V = reports.others["spectrum"], Ports(spec).decode(reports)[1]
    assert len(spectra) == len(reports)
    settled = zip(V[bool(whole) :], spectra.data[bool(whole) :, :, 0], strict=True)
    print(max(assert_is_music(spec, *report, line, [-3, 7]) for report in settled))


def packet(spec, rows):
    """The rank and the bearings from LAPACK's report of `rows`, by the model and in floats."""
    stage = lower(spec)[SpectrumStage]
    (fixed,), (exact,) = bearings(stage, *lapack_reports(stage, rows / abs(rows).max() / 2))
    return fixed, exact


def heard(places, sources, **flaws):
    return scenes.snapshots(places, sources, rows=512, **flaws).rows


LINE, RING, DENSE = scenes.line(4), scenes.ring(5, 0.42), scenes.line(6, 0.17)


@pytest.mark.parametrize(
    ("options", "rows", "truth"),
    [
        *(({}, heard(LINE, [(40, 15)], gains=[1, g, 1, 1]), [40]) for g in (0, 0.1, 0.3, 0.5)),
        ({"algorithm": "svd2"}, heard(LINE, [(40, 15)], gains=[0, 1, 1, 1]), [40]),
        ({}, heard(LINE, [(40, 15), (-20, 10)], gains=[1.4, 0.7, 0.8, 1.3]), [-20, 40]),
        ({}, heard(LINE, [], gains=[1, 0, 0.5, 2], oversampling=8), []),
        ({"rank": 3}, heard(LINE, [(40, 15)]), [40]),
        ({}, heard(LINE, [(-40, 30), (5, 20), (45, 25)]), [-40, 5, 45]),
        ({}, heard(LINE, [(-40, 50), (5, 10)]), [-40, 5]),
        ({"rank": 3}, heard(LINE, [(-40, 50), (5, 10), (45, 25)]), [-40, 5, 45]),
        ({"array": "ring:0.42"}, heard(RING, [(20, 45), (140, 30), (260, 10)]), [20, 140, 260]),
        ({"spacing": 0.17}, scenes.dense_line()[:512], [-37, 54]),
        ({"spacing": 0.17}, heard(DENSE, [], diffuse=20), []),
        ({"array": "ring:0.2"}, heard(scenes.ring(6, 0.2), [(100, 30)], diffuse=15), [100]),
        ({"array": "ring:0.42"}, heard(RING, [((50, 20), 20)]), [50]),
        ({"array": "ring:0.42"}, heard(RING, [((50, 80), 20)]), []),
        ({"array": "ring:0.42", "rank": 1}, heard(RING, [((50, 80), 20)]), []),
        ({}, heard(LINE, [(40, 20)], gains=[1, 1j, 1, 1]), []),
    ],
    ids=lambda value: str(value) if not isinstance(value, np.ndarray) else "",
)
def test_only_true_bearings_are_given(options, rows, truth):
    (rank, peaks), exact = packet(core(rows.shape[1], forget=1 - 2**-8, **options), rows)
    assert rank == exact[0] and peaks == pytest.approx(exact[1], abs=0.3)
    assert peaks == pytest.approx(truth, abs=2) and rank >= len(truth)


@pytest.mark.parametrize("size", [4, 5, soaked(6), soaked(7)])
@pytest.mark.parametrize("seeds", [range(5, 8), soaked(range(100))], ids=str)
def test_a_wide_jammer_on_unequal_channels_has_its_own_bearing_and_at_most_its_echo(size, seeds):
    places = np.vstack([np.zeros(3), scenes.ring(size - 1, 0.5)])
    spec, false = core(size, forget=1 - 2**-8, array=places, spectrum=180), 0
    for seed in seeds:
        (_, peaks), (_, exact) = packet(spec, jammed(size, rows=4096, seed=seed).rows[:512])
        # The channels' phases are up to 10° off, and their delays add as much.
        near = abs(np.subtract.outer(peaks, [40, 110])) < 10
        assert near[:, 0].any() and min(abs(np.subtract(exact, 40))) < 10
        false += not near.any(axis=1).all()
    print(f"{size} antennas: {false} false of {len(seeds)}")
    assert false <= len(seeds) / 20


def test_a_diffuse_field_gives_no_bearing_in_the_stream_where_the_sensors_are_dense():
    spec = core(6, forget=1 - 2**-8, spacing=0.1, streams=2, wavenumbers=(1.7, 3.3))
    rows = heard(DENSE, [], diffuse=20), heard(scenes.line(6), [(40, 20)], diffuse=10)
    stage = lower(spec)[SpectrumStage]
    reports = lapack_reports(stage, *(x / abs(x).max() / 2 for x in rows))
    for (rank, dense), (_, wide) in bearings(stage, *reports):
        assert rank and not dense and wide == pytest.approx([40], abs=2)


@pytest.mark.parametrize("seeds", [range(20), soaked(range(20, 620))], ids=str)
def test_on_flawed_scenes_a_hundredth_show_a_false_bearing_and_a_twentieth_miss_one(seeds):
    false = missed = 0
    for seed in seeds:
        random = np.random.default_rng(seed)
        size, gains = int(random.integers(4, 9)), 10 ** random.uniform(-0.15, 0.15, 8)
        gains[random.integers(size)] *= seed % 10 != 3
        if seed % 2:
            spacing = float(random.choice([0.3, 0.4, 0.5]))
            places, options = scenes.line(size, spacing), {"spacing": spacing}
            width, view = np.degrees(1 / (size * spacing)), (-55, 55)
        else:
            radius = round(random.uniform(0.3, 0.5) / (2 * np.sin(np.pi / size)), 2)
            places, options = scenes.ring(size, radius), {"array": f"ring:{radius}"}
            width, view = np.degrees(0.4 / radius), (0, 180)
        count, diffuse = random.integers(3), random.choice([None, 0, 10])
        while np.ptp(truth := random.uniform(*view, 2)) < width:
            pass
        sources = [(angle, random.uniform(10, 30) + (diffuse or 0)) for angle in truth[:count]]
        flaws = {"diffuse": diffuse, "oversampling": random.choice([1, 2, 4, 8]), "seed": seed}
        rows = heard(places, sources, gains=gains[:size], **flaws)
        (_, peaks), _ = packet(core(size, forget=1 - 2**-8, spectrum=180, **options), rows)
        near = abs((np.subtract.outer(peaks, truth[:count]) + 180) % 360 - 180) < width / 3
        false += not near.any(axis=1).all() or near.sum(axis=0).max(initial=0) > 1
        missed += not near.any(axis=0).all()
    print(f"{false} false and {missed} missed of {len(seeds)}")
    assert false <= len(seeds) / 100 and missed <= len(seeds) / 20


def test_a_report_that_is_too_soon_is_skipped_however_the_transfers_are_cut():
    stage = lower(core(2, spectrum=16))[SpectrumStage]
    assert stage.interval == 12
    samples = silence(stage, np.isin(np.arange(50), [3, 14, 15, 16, 30, 41, 42]))
    reports = made_up_reports(stage, samples)
    for cut in (0, 15, 35):
        each, early = models(stage), reports.origin < cut
        parts = each.run([samples[:cut], reports[early]]) + each.run(
            [samples[cut:], reports[~early]]
        )
        assert Results.join(parts).tags["number"].tolist() == [0, 2, 4, 6]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"complex": False}, "--complex"),
        ({"algorithm": "qurv"}, "nearest core is --algorithm urv"),
        ({"streams": 64, "wavenumbers": (1, 1)}, "give --spectrum 128 or --streams 22 at most"),
        ({"streams": 4096, "wavenumbers": (1, 1)}, "give --streams 22 at most"),
        ({"streams": 2, "wavenumbers": (1, 100), "spectrum": 16}, "finer spectrum"),
        ({"wavenumbers": (1, 1)}, "is for --streams"),
        ({"spectrum": 8}, "from 16 to 4,096"),
        ({"size": 64, "spectrum": 2000}, "give --spectrum 1024 at most"),
        ({"spacing": 50, "spectrum": 16}, "finer spectrum"),
    ],
)
def test_a_spectrum_that_is_not_built_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        core(**{"size": 8} | options)
