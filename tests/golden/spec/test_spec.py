from itertools import product

import numpy as np
import pytest
from support import data_transfers
from svdtrack.golden import InputError, Model, Ports, Spec
from svdtrack.golden.bounds import rounding_floor
from svdtrack.golden.variants import VARIANTS, Variant, choices, resolve

RADIO = {"size": 2, "complex": True, "fft": 16, "sample_rate": 1e6, "carrier": 2.4e9, "speed": 3e8}
RADIO |= {"spacing": 0.06, "spectrum": 32}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"size": 1}, "--size 1 is out of range; give a whole number from 2 to 64"),
        ({"size": 65}, "--size"),
        ({"size": 4.0}, "--size"),
        ({"width": 7}, "--width"),
        ({"width": 25}, "--width"),
        ({"forget": 0.4}, "--forget"),
        ({"forget": 1.01}, "--forget"),
        ({"forget": float("nan")}, "--forget"),
        ({"forget": "0.9"}, "--forget"),
        ({"forget": 1}, "give --rows"),
        ({"rows": 10}, "--rows is for --forget 1"),
        ({"levels": 5}, "--levels"),
        ({"levels": 2, "rotation": "table"}, "--levels is for --rotation mu"),
        ({"rotation": "givens"}, "choose from table, mu"),
        ({"complex": "yes"}, "true or false"),
        ({"initial": 0}, "true or false"),
        ({"extra_bits": -1}, "--extra-bits -1 is out of range"),
        ({"extra_bits": 9}, "--extra-bits 9 would give V 25 fraction bits.*give 8 at most"),
        ({"extra_bits": 1, "width": 24}, "leave it out"),
        ({"fold": 0}, "--fold"),
        ({"rotator_dsps": 2}, "--rotator-dsps 2 is out of range"),
        ({"rotator_dsps": 3, "complex": True}, "cannot go with --complex"),
        ({"rotator_dsps": 3, "width": 17}, "at most 18 bits, and this core's have 19"),
        ({"tap": 8}, "--tap 8 is out of range"),
        ({"rotation": "table", "multipliers": False}, "nearest core is .*--no-multipliers"),
        ({"algorithm": "urv", "pivot": "restoring"}, "rules; the nearest core is --algorithm urv"),
        ({**RADIO, "speed": 343}, "at --speed 343, a wave of 2.3995e.09 Hz is shorter than"),
        ({**RADIO, "sample_rate": 1e-320}, "--sample-rate 1e-320 is out of range"),
        ({"batch": 8, "fft": 16}, "no stage is built"),
    ],
)
def test_a_bad_option_is_named(options, words):
    with pytest.raises(InputError, match=words):
        Spec(**options)


def test_every_variant_that_is_missing_has_a_reason():
    rotations, pivots = ([None, *choices(option)] for option in ("rotation", "pivot"))
    switch, refused = (False, True), 0
    for wanted in product(
        choices("algorithm"), switch, choices("basis"), switch, rotations, pivots
    ):
        try:
            resolve(Variant(*wanted))
        except InputError as error:
            assert " is not built, since " in str(error)
            refused += 1
    assert refused > len(VARIANTS)


def test_a_batch_core_has_no_trackers_bounds():
    with pytest.raises(InputError, match="without batch"):
        rounding_floor(Spec(size=4, batch=4))


def test_a_spec_survives_being_stored():
    for variant in VARIANTS:
        spec = Spec.of(variant)
        assert spec.variant == variant
        assert Spec.from_dict(spec.to_dict()) == spec


def test_only_a_feature_in_use_is_written_down():
    usual = "--size 8 --width 16 --forget 0.99609375 --algorithm svd --rotation table"
    assert (
        " ".join(Spec().flags())
        == f"{usual} --pivot restoring --basis matrix --fold 1 --name svdtrack"
    )
    words = " ".join(Spec(extra_bits=3, initial=False).flags())
    assert "--extra-bits 3" in words and "--no-initial" in words


def test_options_left_open_follow_those_that_are_given():
    assert (Spec().rotation, Spec().pivot, Spec().levels) == ("table", "restoring", None)
    assert (Spec(levels=3).rotation, Spec(multipliers=False).levels) == ("mu", 2)


@pytest.mark.parametrize("size", [2, 3, 8, 9])
def test_a_row_is_whole_after_latency_updates(size):
    spec = Spec(size=size, forget=1, rows=size, rotation="cordic")
    A = np.random.default_rng(size).uniform(-0.1, 0.1, (2 * size, size))
    A[-1] *= 10

    def volume(refine):
        """The product of R's diagonal is that of A's singular values once R holds all of A."""
        reports = Model(spec).run(data_transfers(spec, A, refine=refine))
        return Ports(spec).decode(reports)[0].prod() / np.linalg.svdvals(A).prod()

    # Each of the 3n updates may stretch each of n values by a step of the coefficients, twice.
    rounding = 6 * size**2 / spec.formats.basis.one
    assert volume(spec.latency_updates) == pytest.approx(1, abs=rounding)
    assert volume(spec.latency_updates - 1) < 1 - rounding


def test_a_rough_quotient_is_held_to_a_short_window_however_that_is_given():
    rough = {"algorithm": "qurv", "rotation": "table"}
    assert Spec(**rough, forget=1, rows=4).rows == 4
    with pytest.raises(InputError, match="--rows 256 at most"):
        Spec(**rough, forget=1, rows=257)
    with pytest.raises(InputError, match=r"1-2\^-8 at most"):
        Spec(**rough, forget=1 - 2**-9)
