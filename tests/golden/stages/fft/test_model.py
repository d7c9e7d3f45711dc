"""The FFT and its inverse against NumPy's, and the frames that the commands make."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from alone import modelled, referred, samples_on
from svdtrack.golden import Command, Spec, lower
from svdtrack.golden.stages.fft import FftStage
from svdtrack.golden.stages.inverse_fft import InverseFftStage
from svdtrack.golden.streams.runs import Results, Samples

LENGTHS = [16, 30, 32, 128, 256, 400, 4096]
DATA, REFINE, RESTART, APPLY = map(int, list(Command)[:4])


def stages(fft, complex=True, width=16, **options):
    options = {"size": 2, "apply": "null", "rank": 1, **options}
    pipeline = lower(Spec(fft=fft, complex=complex, width=width, **options))
    return pipeline[FftStage], pipeline.find(InverseFftStage)


def noise(link, count, seed=0):
    """Over the whole range."""
    random = np.random.default_rng(seed)
    return random.integers(link.format.lowest, link.format.highest, (count, link.lanes))


def extremes(fft):
    """Tones at full scale, on a bin and between two, the two constants, and an impulse."""
    sample, length = fft.input.format, fft.band.length
    time = np.arange(3 * length)
    tones = [np.exp(2j * np.pi * k * time / length) for k in (1, 2.5, length / 8, length / 2)]
    impulse = (time == length + length // 2) * (-1 - 1j)
    for wave in [*tones, 0 * time - 1 - 1j, 0 * time + 1 + 1j, impulse]:
        parts = np.c_[wave.real, wave.imag][:, : sample.parts] * sample.one
        yield np.tile(np.rint(parts).clip(sample.lowest, sample.highest).astype(np.int64), 2)


def passed(fft, inverse, samples, gain=1):
    """y, if the weights are `gain` times the identity."""
    bins = modelled(fft, samples)
    lanes = gain * bins.lanes[:, None] << inverse.bin.fraction - fft.bin.fraction
    return inverse.model(0).run(samples, Results(lanes, bins.origin, {"overflow": bins.clipped}))


def predicted_variance(transform):
    """Of a part of a bin, in its LSBs squared. A later mean of r numbers divides a variance by r.

    Rounding one or two bits away leaves 1/8 or 3/32, and rounding many 1/12.
    """
    variance = 1 / 12
    for radix, block in transform.passes:
        variance = variance / radix + {2: 1 / 8, 4: 3 / 32}[radix] + (block > radix) / 12
    if (odd := transform.odd_factor) > 1:
        variance = (variance + 1 / 12) / odd + 1 / 12
    return variance


@pytest.mark.parametrize("complex", [False, True])
@pytest.mark.parametrize("length", LENGTHS)
def test_the_bins_are_within_3_db_of_the_predicted_rounding_noise(length, complex):
    fft, _ = stages(length, complex)
    samples = samples_on(fft.input, noise(fft.input, max(2048, 2 * length)))
    exact = np.ascontiguousarray(referred(fft, samples).lanes).view(float) * fft.bin.one
    error = modelled(fft, samples).lanes - exact
    assert abs(10 * np.log10(np.mean(error**2) / predicted_variance(fft.transform))) < 3
    assert abs(error.mean()) < 5 * error.std() / np.sqrt(error.size)


@pytest.mark.parametrize("complex", [False, True])
def test_the_reference_is_the_dft_of_half_overlapped_hann_frames(complex):
    fft, _ = stages(16, complex, band=(1, 3), sample_rate=16, apply=None, rank=None)
    lanes, time = noise(fft.input, 43), np.arange(16)
    x = (lanes / fft.input.format.one).view(np.complex128 if complex else float)
    kernel = np.exp(-2j * np.pi * np.outer([1, 2, 3], time) / 16) * np.sin(np.pi * time / 16) ** 2
    expected = np.vstack([kernel @ x[start : start + 16] / 8 for start in (0, 8, 16, 24)])
    np.testing.assert_allclose(
        referred(fft, samples_on(fft.input, lanes)).lanes, expected, 0, 1e-12
    )


@pytest.mark.parametrize("complex", [False, True])
@pytest.mark.parametrize(
    ("length", "width"), [*((length, 16) for length in LENGTHS), (128, 8), (128, 14), (64, 21)]
)
def test_a_channel_passes_within_an_lsb_and_nothing_overflows(length, width, complex):
    fft, inverse = stages(length, complex, width)
    for lanes in [noise(fft.input, max(2048, 3 * length)), *extremes(fft)]:
        y = passed(fft, inverse, samples_on(fft.input, lanes))
        error = y.lanes[length:, 0] - lanes[:-length]
        assert np.mean(error**2) * fft.input.format.parts < 1
        assert not y.lanes[:length].any() and not y.tags["overflow"].any()


def test_y_has_nothing_outside_the_band():
    fft, inverse = stages(64, complex=False, band=(8, 16), sample_rate=64)
    inside, outside = (8000 * np.cos(2 * np.pi * k * np.arange(512) / 64) for k in (12, 25))
    lanes = np.rint(np.c_[inside + outside, outside]).astype(np.int64)
    y = passed(fft, inverse, samples_on(fft.input, lanes)).lanes[128:, 0]
    assert abs(y - np.c_[inside, 0 * inside][64:-64]).max() <= 2


def test_what_is_too_large_saturates_and_is_flagged():
    fft, inverse = stages(32)
    wave = np.exp(2j * np.pi * (np.arange(160) + 0.5) / 32)
    square = np.tile(32767 * np.sign(np.c_[wave.real, wave.imag]).astype(np.int64), 2)
    bins = modelled(fft, samples_on(fft.input, square))[32:]
    assert set(bins.stream[bins.clipped] + fft.band.first) == {1}
    assert abs(bins.lanes[bins.clipped]).max(axis=1).min() >= fft.bin.highest
    y = passed(fft, inverse, samples_on(fft.input, np.full((160, 4), 30000)), gain=16)[64:]
    assert y.tags["overflow"].all() and (y.lanes > 0).all()


def rounds(fft, command, last=(), clipped=()):
    """The command, the request and the flag of each round."""
    lanes = noise(fft.input, len(command)) * fft.input.has_vector(np.array(command))[:, None]
    samples = samples_on(fft.input, lanes, command)
    samples.report[list(last)], samples.clipped[list(clipped)] = True, True
    bins = modelled(fft, samples)[:: fft.band.count]
    return [v.astype(int).tolist() for v in (bins.command, bins.report, bins.clipped)]


def test_a_frame_is_tracked_if_all_of_its_samples_are_data():
    fft, _ = stages(16)
    command = [DATA] * 20 + [APPLY] + [DATA] * 19
    assert rounds(fft, command, last=[2, 20], clipped=[8]) == [
        [APPLY, DATA, APPLY, APPLY, DATA],
        [0, 1, 0, 0, 0],
        [0, 1, 1, 0, 0],
    ]
    assert rounds(fft, command, last=[22])[1] == [0, 0, 0, 0, 1]


def test_a_refine_comes_between_two_frames_and_changes_neither():
    fft, inverse = stages(16)
    lanes, command = noise(fft.input, 49), np.where(np.arange(49) == 19, REFINE, DATA)
    plain, refined = (
        samples_on(fft.input, lanes[command == DATA]),
        samples_on(fft.input, lanes, command),
    )
    bins, y = modelled(fft, refined), passed(fft, inverse, refined)
    assert bins.command[::16].tolist() == [APPLY, DATA, REFINE, DATA, DATA, DATA, DATA]
    assert not bins.lanes[bins.command == REFINE].any() and not y.lanes[19].any()
    np.testing.assert_array_equal(bins.lanes[bins.command != REFINE], modelled(fft, plain).lanes)
    np.testing.assert_array_equal(y.lanes[command == DATA], passed(fft, inverse, plain).lanes)


def test_after_a_restart_both_are_as_after_a_reset():
    fft, inverse = stages(16)
    lanes, command = noise(fft.input, 70), np.where(np.arange(70) == 29, RESTART, DATA)
    again, fresh = samples_on(fft.input, lanes, command), samples_on(fft.input, lanes[30:])
    np.testing.assert_array_equal(modelled(fft, again).lanes[4 * 16 :], modelled(fft, fresh).lanes)
    np.testing.assert_array_equal(
        passed(fft, inverse, again).lanes[30:], passed(fft, inverse, fresh).lanes
    )


def test_the_bins_do_not_depend_on_where_the_runs_are_cut():
    fft, random = stages(16)[0], np.random.default_rng(1)
    command = random.choice([DATA, REFINE, RESTART, APPLY], 600, p=[0.96, 0.02, 0.01, 0.01])
    samples = samples_on(fft.input, noise(fft.input, 600), command, random.random(600) < 0.05)
    samples = replace(samples, clipped=random.random(600) < 0.02)
    model, cuts = fft.model(0), [0, *np.sort(random.integers(0, 600, 90)), 600]
    cut = Samples.join([model.run(samples[a:b]) for a, b in pairwise(cuts)])
    whole = modelled(fft, samples)
    for member in ("lanes", "command", "report", "clipped", "stream"):
        np.testing.assert_array_equal(getattr(cut, member), getattr(whole, member), member)
