"""The streams that a core has. Each is declared here, or in its stage and listed here."""

from collections.abc import Callable

from ..apply.stream import output_stream
from ..bus.packing import COUNT
from ..dataflow.program import Group, Program
from ..registers.options import has_timer
from ..spectrum.stream import spectrum_stream
from .axis import Sideband, Stream, tlast
from .formats import index_format
from .spec import Spec


def input_stream(spec: Spec, program: Program) -> Stream:
    refine = "ends the step" if spec.integrate else "no forgetting"
    report = "at the end of this transfer's step" if spec.integrate else "after this transfer"
    turns = f"Transfer k after rst, with its tuser and tlast, is of stream k mod {spec.streams}."
    commands = f"0 data, 1 refine (no data, {refine}), 2 restart"
    commands += ", 3 data that is only applied" * bool(spec.apply)
    return Stream(
        name="input",
        prefix="s_axis",
        meaning="one whole vector" if spec.parallel == 1 else f"{spec.parallel} whole vectors",
        groups=(Group("the samples", spec.formats.sample, program.channels * spec.parallel),),
        sidebands=(
            Sideband("command", "user", 2, commands),
            tlast(f"report {report}"),
        ),
        notes=(turns,) * (spec.stream_count > 1),
    )


def report_stream(spec: Spec, program: Program) -> Stream:
    tid = Sideband("stream", "id", index_format(spec.stream_count).bits, "the report's stream")
    return Stream(
        name="report",
        prefix="m_axis",
        meaning="a singular value and its vector",
        groups=tuple(program.report_groups),
        sidebands=(
            tlast(f"the last of a report's {program.report_length} transfers"),
            Sideband("overflow", "user", 1, "overflow since the last restart"),
            *([tid] if spec.streams else []),
            *([COUNT] if spec.bus_width else []),
        ),
        length=program.report_length,
        per="report",
        may_skip=has_timer(spec),
    )


def _tap_stream(spec: Spec, program: Program) -> Stream | None:
    if spec.tap is None:
        return None
    return Stream(
        name="tap",
        prefix="t_axis",
        meaning=f"vector {spec.tap}, once an input transfer",
        groups=(program.report_groups[1]._replace(meaning="the tapped vector"),),
    )


OUTPUTS: list[Callable[[Spec, Program], Stream | None]] = [
    report_stream,
    _tap_stream,
    output_stream,
    spectrum_stream,
]
"""Each gives an output of a core, or `None` if the core does not have it."""
