"""`p_axis`: what a spectrum's packet holds."""

from ..blocks.spectrum import VALUE
from ..dataflow.program import Group, Program
from ..description.axis import Sideband, Stream, tlast
from ..description.spec import Spec
from .pace import spectrum_interval

NUMBER_BITS = 24


def spectrum_stream(spec: Spec, program: Program) -> Stream | None:
    if spec.spectrum is None:
        return None
    points, peaks, array = spec.spectrum, spec.highest_rank, spec.geometry
    angle = "an azimuth" if spec.array else "an angle from broadside"
    return Stream(
        name="spectrum",
        prefix="p_axis",
        meaning="a value of the spectrum, the rank, or a bearing",
        groups=(Group("decibels, the rank, or degrees", VALUE),),
        sidebands=(
            tlast(f"the last of a spectrum's {points + 1 + peaks} transfers"),
            Sideband("number", "user", NUMBER_BITS, "its report, counted from 0 at rst"),
        ),
        length=points + 1 + peaks,
        per="report",
        may_skip=True,
        notes=(
            f"A spectrum is {points} values in dB; value g is for {angle} of "
            f"{array.first:g} + {array.span / points:.6g} g degrees.",
            f"The rank follows, and then {peaks} bearing{'s' * (peaks > 1)} in degrees: the "
            f"highest peak first, and {VALUE.lowest // VALUE.one} for none.",
            f"A report gets a spectrum if it is {spectrum_interval(spec):,} transfers or more "
            f"after the last that got one.",
            "A late reader of p_axis loses spectra. Any gap in p_axis_tuser counts those skipped.",
        ),
    )
