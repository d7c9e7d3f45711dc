"""The benchmark's tables. Each function yields the headings, then a row as each is measured."""

from collections.abc import Iterator, Mapping
from tempfile import TemporaryDirectory

from svdtrack.constraints.targets import find_target
from svdtrack.flow.board import build_bitstream
from svdtrack.flow.synthesis import Synthesis, synthesize
from svdtrack.golden import Spec, ToolError
from svdtrack.hdl import timing

from .commands import Cost, engine_costs, generate_costs
from .cores import CLOCKS, PARTS, SEEDS
from .limits import limits
from .recordings import cleaning_costs, recording_costs
from .rivals import rivals
from .wrapped import wrapped_fmax

Rows = Iterator[list[str]]

_COST = ("Seconds", "CPU seconds", "Peak MB")


def cpu(cores: Mapping[str, Spec], seconds: float) -> Rows:
    yield ["Core", "C, M vectors/s", "NumPy, M vectors/s"]
    for name, spec in cores.items():
        yield [name, *(_millions(rate) if rate else "" for rate in rivals(spec, seconds))]


def routed(cores: Mapping[str, Spec], seconds: float) -> Rows:
    """The cores on an ECP5. One that cannot be routed gets the reason in place of figures."""
    headings = ["Core", "Cycles", "Loop cycles", "Fmax, MHz", "M vectors/s"]
    headings += ["LUTs", "Flip-flops", "DSPs", "Block RAMs", "Over C", "Over NumPy"]
    yield headings
    for name, spec in cores.items():
        cycles = timing(spec)
        row = [name, str(cycles.cycles_per_update), str(cycles.loop_cycles)]
        try:
            result = _median_route(name, spec)
        except ToolError as error:
            yield [*row, str(error), *[""] * (len(headings) - len(row) - 1)]
            continue
        rate = result.vectors_per_second or 0.0
        row += [f"{result.fmax_mhz:.1f}", _millions(rate), *map(str, result.resources)]
        yield row + [f"{rate / rival:.2f}" if rival else "" for rival in rivals(spec, seconds)]


def _median_route(name: str, spec: Spec) -> Synthesis:
    routes = [
        synthesize(spec, "ecp5", True, part=PARTS.get(name), seed=seed, clock_mhz=CLOCKS.get(name))
        for seed in SEEDS.get(name, (1,))
    ]
    return sorted(routes, key=lambda route: route.fmax_mhz or 0.0)[len(routes) // 2]


def shares(cores: Mapping[str, Spec], seconds: float) -> Rows:
    """Each core beside its two limits. These are counts, and need no synthesis."""
    yield ["Core", "Cycles a vector", "Limit by the loop", "By the multipliers", "Share reached"]
    for name, spec in cores.items():
        found = limits(spec, find_target("ecp5", part=PARTS.get(name)))
        yield [name, *(f"{cycles:.3g}" for cycles in found), f"{found.share:.0%}"]


def systems(cores: Mapping[str, Spec], seconds: float) -> Rows:
    """`urv-8` inside a design, and the default core on a board."""
    yield ["Design", "Fmax, MHz"]
    if spec := cores.get("urv-8"):
        yield ["urv-8 out of context", f"{_median_route('urv-8', spec).fmax_mhz:.1f}"]
        yield ["urv-8 in a wrapper", f"{wrapped_fmax(spec):.1f}"]
    if spec := cores.get("svd-8"):
        with TemporaryDirectory() as folder:
            built = build_bitstream(spec, "ulx3s-85f", folder)
        yield ["svd-8 on the ULX3S", f"{built.fmax_mhz:.1f}"]


def generate(cores: Mapping[str, Spec], seconds: float) -> Rows:
    yield ["generate", *_COST]
    for options, cost in generate_costs():
        yield [options, *_cells(cost)]


def engines(cores: Mapping[str, Spec], seconds: float) -> Rows:
    """The default core on each engine. The rates are by the whole command's CPU time."""
    yield ["Engine", "First run, CPU seconds", "Rows", *_COST, "Updates/s", "Over golden"]
    rates = {}
    for engine, rows, first, whole in engine_costs():
        rates[engine] = rate = rows / whole.cpu_seconds
        speed = f"{rate:.0f}", f"{rate / rates['golden']:.3g}"
        yield [engine, f"{first.cpu_seconds:.1f}", str(rows), *_cells(whole), *speed]


def recordings(cores: Mapping[str, Spec], seconds: float, length: float = 1) -> Rows:
    yield ["Recording", "Rows", *_COST]
    for name, rows, cost in recording_costs(length):
        yield [name, str(rows), *_cells(cost)]


def cleaning(cores: Mapping[str, Spec], seconds: float) -> Rows:
    yield ["MB of input", *_COST]
    for megabytes, cost in cleaning_costs():
        yield [f"{megabytes:g}", *_cells(cost)]


def _cells(cost: Cost) -> list[str]:
    return [f"{cost.seconds:.1f}", f"{cost.cpu_seconds:.1f}", f"{cost.megabytes:.0f}"]


def _millions(rate: float) -> str:
    """Three digits, and no exponent."""
    return f"{float(f'{rate / 1e6:.3g}'):g}"
