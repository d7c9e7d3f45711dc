"""The datasheet's pictures of a core, drawn in text from its schedule."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..golden import Spec
from ..golden.blocks.block import Block
from ..golden.integrator.model import updates_per_step
from ..hdl.apply.plan import product_multipliers
from ..hdl.apply.product import PRODUCT
from ..hdl.cells.cell import kind_of
from ..hdl.compiler.datapath import Post
from ..hdl.compiler.schedule import Schedule
from ..hdl.integrator.cholesky import CHOLESKY
from ..hdl.integrator.gram import GRAM, sums
from ..hdl.integrator.plan import step_plan
from ..hdl.layout import DIAGONAL, REPORTER, SQUARE, STATE, TRIANGLE
from ..hdl.spectrum.plan import spectrum_plan
from ..hdl.weights.plan import weights_plan
from ..hdl.weights.stage import WEIGHTS

_BOX = 44
"""The characters between the sides of a box."""
_CYCLES_A_LINE = 60
_IDLE, _BUSY = ".", "-"


class Chart(NamedTuple):
    """Which unit does what in each cycle of the period."""

    lines: list[str]
    legend: dict[str, str]
    """The step that each letter stands for."""


def block_diagram(spec: Spec, plan: Schedule, posts: Sequence[Post]) -> list[str]:
    """The modules of the core from its input to its outputs, each with the units in it."""

    def units(region: str) -> list[str]:
        return _kinds(b for b, post in zip(plan.units, posts, strict=True) if post.region == region)

    parts = [
        ("input_buffer", ["holds one transfer"], _arrow("samples and commands")),
        *(_integrator(spec) if spec.integrate else []),
        ("control", [f"starts an update every {plan.period} cycles"], _arrow("a, the new vector")),
        (STATE, units(STATE), _arrow("a stream's R and V", "the same, updated")),
        (SQUARE, units(SQUARE), _arrow("y = a^H V", "rotations of V")),
        (TRIANGLE, units(TRIANGLE), _arrow("the pivots' blocks", "rotations of R")),
        (DIAGONAL, units(DIAGONAL), _arrow("singular values, and V from the square")),
        (REPORTER, [*units(REPORTER), "1 x sorter"], _arrow("reports, largest value first")),
        ("report_buffer", ["a skid buffer of two transfers"], _arrow("m_axis")),
    ]
    if spec.tap is not None:
        parts[-1] = "report_buffer, tap_buffer", parts[-1][1], _arrow("m_axis, t_axis")
    parts += _apply(spec) if spec.apply else []
    parts += _spectrum(spec) if spec.spectrum else []
    lines = _arrow("s_axis")
    for name, contents, arrow in parts:
        lines += [*_box(name, contents), *arrow] if contents else []
    return lines


def _integrator(spec: Spec) -> list[tuple[str, list[str], list[str]]]:
    found = sums(spec)
    products = f"{len(found)} x product_sum, {sum(len(s.lanes) for s in found)} multipliers"
    return [
        (f"integrator.{GRAM}", [products], _arrow("G, the Gram matrix of a step")),
        (f"integrator.{CHOLESKY}", _kinds(step_plan(spec).schedule.units), _arrow("L, its factor")),
        ("integrator.rows", [f"asks for {updates_per_step(spec)} updates a step"], _arrow("rows")),
    ]


def _spectrum(spec: Spec) -> list[tuple[str, list[str], list[str]]]:
    lanes = f"{spectrum_plan(spec).lanes} x complex product, on the steering table"
    return [
        ("spectrum_stage.rank", ["counts the sources in the reports"], _arrow("the rank")),
        ("spectrum_stage.scanner", [lanes], _arrow("the spectrum")),
        ("spectrum_stage.sender", ["finds the peaks"], _arrow("p_axis")),
    ]


def _apply(spec: Spec) -> list[tuple[str, list[str], list[str]]]:
    products = f"{product_multipliers(spec).total()} multipliers, on the samples of s_axis"
    return [
        (f"output_stage.{WEIGHTS}", _kinds(weights_plan(spec).schedule.units), _arrow("W")),
        (f"output_stage.{PRODUCT}", [products], _arrow("y_axis")),
    ]


def _kinds(blocks: Iterable[Block]) -> list[str]:
    return [f"{count} x {kind}" for kind, count in Counter(map(kind_of, blocks)).items()]


def _box(name: str, contents: Sequence[str]) -> list[str]:
    rows = [f"|{'  ' + line:<{_BOX}}|" for line in contents]
    return [f"+{f'- {name} ':-<{_BOX}}+", *rows, f"+{'-' * _BOX}+"]


def _arrow(down: str, up: str = "") -> list[str]:
    first, second = "   |", f"   v {down}"
    return [f"{first:<27}^", f"{second:<27}| {up}"] if up else [first, second]


def chart(plan: Schedule, posts: Sequence[Post]) -> Chart:
    """A line for each unit, with a letter in each cycle in which it starts an operation."""
    rows = {post: [_IDLE] * plan.period for post in sorted(posts)}
    legend: dict[str, str] = {}
    for operation, start, unit in zip(plan.operations, plan.start, plan.unit, strict=True):
        letter = operation.step[0].upper()
        assert legend.setdefault(letter, operation.step) == operation.step
        for k in range(operation.block.interval):
            rows[posts[unit]][(start + k) % plan.period] = _BUSY if k else letter
    labels = [f"{post.region}.{post.name}" for post in rows]
    margin, lines = max(map(len, labels)) + 1, []
    for first in range(0, plan.period, _CYCLES_A_LINE):
        cycles = range(first, min(first + _CYCLES_A_LINE, plan.period))
        lines += ["", f"{'cycle':<{margin}}" + "".join(f"{c:<10}" for c in cycles[::10]).rstrip()]
        for label, row in zip(labels, rows.values(), strict=True):
            lines.append(f"{label:<{margin}}" + "".join(row[cycles.start : cycles.stop]))
    return Chart(lines[1:], legend)
