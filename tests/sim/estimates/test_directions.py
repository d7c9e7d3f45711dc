"""Made-up recordings, through a core and into bearings or warnings."""

import re

import numpy as np
import pytest
from support import soaked
from svdtrack.golden import InputError
from svdtrack.sim import Recording, simulate
from svdtrack.sim.estimates import ESTIMATES, Settings
from svdtrack.sim.estimates.offset import has_offset
from svdtrack.sim.estimators import count_sources
from svdtrack.sim.vectors import Vectors

ROWS = 240


def gauss(*shape, seed=0):
    return np.random.default_rng([seed, *shape]).normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)


def line(degrees, size=4, spacing=0.5):
    return np.exp(-2j * np.pi * spacing * np.outer(np.sin(np.radians(degrees)), range(size)))


def ring(degrees, size, radius):
    apart = np.radians(np.subtract.outer(degrees, 360 * np.arange(size) / size))
    return np.exp(2j * np.pi * radius * np.cos(apart))


def received(steering, rows=ROWS):
    """Each row of `steering` is a source at 20 dB."""
    return gauss(rows, len(steering)) @ steering + 0.1 * gauss(rows, steering.shape[1], seed=1)


def estimate(samples, rank="auto", *, smooth=None, noise=None, name="direction", window=1, **core):
    options = {"algorithm": "urv", "forget": 1 - 2**-6} | core
    options = options if "array" in core else {"spacing": 0.5} | options
    options |= {"rank": rank} if options["algorithm"] in ("svd1", "svd2") else {}
    result = simulate(samples, options, engine="float", noise=noise, window=window, report_every=4)
    vectors, channels = Vectors(Recording(samples)), samples.shape[1]
    settings = Settings(rank=rank, channels=channels, offset=has_offset(vectors), smooth=smooth)
    return ESTIMATES[name](result, settings)


def assert_found(found, degrees):
    assert found.warnings == []
    apart = np.subtract.outer(degrees, [source.value for source in found.sources])
    assert apart.shape == (len(degrees),) * 2
    assert (abs((apart + 180) % 360 - 180).min(axis=1, initial=180) < 1).all()


@pytest.mark.parametrize(
    ("steering", "core", "degrees"),
    [
        (ring([60], 4, 0.3), {"array": "ring:0.3"}, [60]),
        (ring([0, 200], 5, 0.35), {"array": "ring:0.35"}, [0, 200]),
        (line([70]), {}, [70]),
        (line([-20, 30], 6), {"algorithm": "svd2"}, [-20, 30]),
        (line([20]), {"algorithm": "qurv", "noise": 0.1 * gauss(ROWS, 4, seed=2)}, [20]),
        soaked(line([-20, 30], 6), {"algorithm": "svd1"}, [-20, 30]),
        soaked(line([20], 2), {"algorithm": "svd"}, [20]),
        soaked(line([0, 10], 8), {"algorithm": "svd"}, [0, 10]),
        soaked(line([10], spacing=0.6), {"spacing": 0.6}, [10]),
        soaked(line([-20, 20]), {"forget": 1}, [-20, 20]),
        soaked(ring([100], 6, 3), {"array": "ring:3"}, [100]),
    ],
)
def test_a_clean_recording_gets_its_bearings_and_no_warning(steering, core, degrees):
    found = estimate(received(steering), **core)
    assert_found(found, degrees)
    for source in found.sources:
        # Powers of about 130 samples are good to 1.5 dB, and a rank-r tracker's to 1 dB more.
        assert source.strength == pytest.approx(20, abs=2.5) and source.fit > 0.99


@pytest.mark.parametrize(
    ("samples", "options", "words"),
    [
        (received(ring([60], 4, 0.3)), {}, "fits poorly.*geometry.*calibration.*DC.*coherent"),
        (received(line([20])) * np.exp([0, 1.2j, -2.1j, 0.6j]), {"rank": 1}, "fits poorly"),
        (received(line([20])) * np.exp([0, 1.2j, -2.1j, 0.6j]), {"smooth": 3}, "fits poorly"),
        (received(line([20])) + 0.3, {}, "DC offset.*--remove-mean"),
        (received(line([20]) + 0.9j * line([-25])), {"rank": 2}, "most reports show 1.*--smooth"),
        (received(line([50], spacing=0.94)), {"spacing": 0.94}, "-17.*may as well be at 50"),
        (received(line([90], spacing=0.3)), {"spacing": 0.3}, "edge of the array's view"),
        (received(line([])), {"rank": 1}, "Nothing stands out"),
        (received(line([20]), 40), {}, "fills only after 66 rows"),
        soaked(received(ring([0], 4, 0.5)), {"array": "ring:0.5"}, "may as well"),
        soaked(received(line([90])), {}, "may as well"),
        soaked(received(line([20])).real + 0j, {}, "no imaginary parts"),
        soaked(gauss(400, 1) * line(np.linspace(-30, 30, 400)), {"rank": 1}, "wanders|poorly"),
    ],
)
def test_a_bearing_that_may_be_wrong_gets_a_warning(samples, options, words):
    assert any(re.search(words, text) for text in estimate(samples, **options).warnings)


@pytest.mark.parametrize("rank", ["auto", 2])
def test_smoothing_parts_coherent_sources(rank):
    assert_found(estimate(received(line([20]) + 0.9j * line([-25])), rank, smooth=3), [-25, 20])


def test_bursts_from_two_directions_are_two_sources_each_with_its_share():
    block = np.arange(800)[:, None] // 50
    bursts = gauss(800, 1) * ((block == 2) * line([20]) + (block == 9) * line([-40]))
    found = estimate(bursts + 0.1 * gauss(800, 4), forget=1 - 2**-5)
    assert_found(found, [-40, 20])
    # A burst of 50 rows at 26 dB fades into the noise in another 70 or so.
    assert [source.share for source in found.sources] == pytest.approx([0.16] * 2, abs=0.04)
    assert found.share == pytest.approx(sum(source.share for source in found.sources), abs=0.02)


@pytest.mark.parametrize(
    "core",
    [
        {"algorithm": "urv", "forget": 1 - 2**-6},
        soaked({"forget": 1 - 2**-8}),
        soaked({"algorithm": "svd2", "rank": "auto", "forget": 1 - 2**-6}),
        soaked({"integrate": 1024, "forget": 0.5}),
    ],
)
def test_noise_alone_shows_a_source_in_under_a_hundredth_of_the_reports(core):
    result = simulate(
        gauss(50_000 * (20 if "integrate" in core else 1), 4), core, engine="compiled"
    )
    assert count_sources(result).astype(bool).mean() < 0.01
    assert_found(ESTIMATES["direction"](result, Settings(rank="auto", channels=4)), [])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"smooth": 3, "array": "ring:0.3"}, "evenly spaced"),
        ({"smooth": 5}, "--smooth 5 is out of range"),
        ({"smooth": 2, "rank": 2}, "--rank 1 at most"),
        ({"name": "tls"}, "give --rank R"),
        ({"forget": 0.5, "window": 2, "name": "frequency"}, "too short for --rank auto"),
    ],
)
def test_what_cannot_be_estimated_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        estimate(gauss(8, 4), **options)


def test_tones_are_counted_too():
    time = np.arange(300)[:, None]
    tones = np.sin(0.2 * np.pi * time) + 0.5 * np.sin(0.6 * np.pi * time)
    found = estimate(tones + 0.1 * np.sqrt(2) * gauss(300, 1).real, name="frequency", window=6)
    assert [source.value for source in found.sources] == pytest.approx([0.1, 0.3], abs=0.002)
    assert [source.strength for source in found.sources] == pytest.approx([17, 11], abs=2)
    assert found.warnings == []
