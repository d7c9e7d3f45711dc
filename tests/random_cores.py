"""Random cores, drawn from every variant and every stage."""

import re
from contextlib import suppress
from dataclasses import replace

from hypothesis import strategies as st
from support import longest_window
from svdtrack.golden import InputError, Spec
from svdtrack.golden.spec.apply import MODES
from svdtrack.golden.spec.combinations import REFUSALS
from svdtrack.golden.variants import VARIANTS
from svdtrack.hdl.plan import plan_core

FFT = {"fft": 16, "band": (1, 4), "sample_rate": 16, "speed": 4, "carrier": 0}


@st.composite
def trackers(draw, largest=5, variants=VARIANTS):
    """Cores with no stage but the array."""
    variant, size = draw(st.sampled_from(variants)), draw(st.integers(2, largest))
    options = {"width": draw(st.integers(8, 24)), "fold": draw(st.integers(1, 3))}
    if draw(st.integers(0, 3)) or longest_window(variant, 1) < 1:
        options["forget"] = longest_window(variant, 1 - 2 ** -draw(st.floats(1, 16)))
    else:
        options |= {"forget": 1, "rows": draw(st.integers(1, 1000))}
    if variant.rotation == "mu":
        options["levels"] = draw(st.integers(1, 4))
    if Spec.of(variant).rank:
        options["rank"] = draw(st.integers(1, size - 1))
    spec = Spec.of(variant, size=size, **options)
    with suppress(InputError):
        spec = replace(spec, rotator_dsps=draw(st.none() | st.integers(3, 6)))
    return spec


@st.composite
def batch_cores(draw):
    """Cores that take matrices, with any of the options that go with that."""
    spec = Spec(
        batch=draw(st.integers(1, 12)),
        size=draw(st.integers(2, 6)),
        width=draw(st.integers(8, 24)),
        fold=draw(st.integers(1, 3)),
        bus_width=draw(st.sampled_from([None, 32, 256])),
        **{option: draw(st.booleans()) for option in ("complex", "left", "registers", "initial")},
        bus_clock=draw(st.booleans()),
    )
    return replace(spec, extra_bits=draw(st.integers(0, spec.most_extra_bits)))


@st.composite
def cores(draw, fft=False):
    """Each further option is there or not, unless the table of refusals has it."""
    variants = [v for v in VARIANTS if not fft or (v.complex and v.multipliers)]
    spec = replace(draw(trackers(largest=4, variants=variants)), rotator_dsps=None, fold=1)
    options = spec.to_dict() | {"spacing": 0.5, "rank": spec.rank or 1}
    further = {
        "streams": st.integers(2, 5),
        "integrate": st.sampled_from([8192, 12000]),
        "dc_block": st.just(True),
        "delay_taps": st.just(2),
        "spectrum": st.integers(16, 24),
        "apply": st.sampled_from(MODES),
        "align": st.booleans(),
        "tap": st.just(0),
        "registers": st.just(True),
        "bus_clock": st.just(True),
        "bus_width": st.sampled_from([32, 64, 256]),
    }
    if fft:
        options |= FFT | {"fft": draw(st.sampled_from([16, 32]))}
        further |= {"streams": st.none(), "integrate": st.integers(2, 5)}
    for option, values in further.items():
        wanted = {option: draw(values)} if draw(st.booleans()) else {}
        if option == "align" and "apply" not in options:
            continue
        if "delay_taps" in wanted:
            # Half the channels keep the tracker as small as it was drawn.
            wanted["size"] = -(-spec.size // 2)
        if wanted.get("apply") == "cancel" and options["size"] == 1:
            wanted["size"] = 2
        if wanted.get("apply") == "mvdr":
            wanted["steer"] = 20
        trial = vars(spec) | options | wanted
        if not any(row.first.holds(trial) and row.second.holds(trial) for row in REFUSALS):
            options |= wanted
    if fft:
        options["complex"] = draw(st.booleans())
    elif options.keys() >= {"apply", "streams", "integrate"}:
        # No part has the RAM to align so many long steps.
        options["align"] = False
    if not (spec.rank or options.keys() & {"spectrum", "apply"}):
        del options["rank"]
    if "spectrum" in options and options["size"] > 2 and draw(st.booleans()):
        options |= {"spacing": None, "array": "ring:0.3", "elevations": draw(st.integers(2, 4))}
    return Spec(**options)


def with_time_for_the_array(spec):
    """A core whose array is too slow for its step gets the step that the refusal advises."""
    try:
        plan_core(spec)
    except InputError as refusal:
        if advice := re.search(r"to keep up; give --integrate (\d+) or more", str(refusal)):
            return replace(spec, integrate=int(advice[1]))
        raise
    return spec
