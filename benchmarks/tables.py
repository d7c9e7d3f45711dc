"""The benchmark's tables. Each function yields the headings, then a row as each is measured."""

from collections.abc import Iterator, Mapping
from functools import cache

from svdtrack.flow import synthesize
from svdtrack.golden import Spec, ToolError
from svdtrack.hdl import timing

from .commands import Cost, engine_costs, generate_costs
from .lapack import lapack_rate
from .native import has_native, native_rate

Rows = Iterator[list[str]]


def cpu(cores: Mapping[str, Spec], seconds: float) -> Rows:
    yield ["Core", "C, M updates/s", "LAPACK, M updates/s"]
    for name, spec in cores.items():
        yield [name, *(f"{rate / 1e6:.3g}" if rate else "" for rate in _cpu_rates(spec, seconds))]


def routed(cores: Mapping[str, Spec], seconds: float) -> Rows:
    """The cores on an ECP5-85F. One that cannot be routed gets the reason in place of figures."""
    headings = ["Core", "Cycles", "Loop cycles", "Fmax, MHz", "M updates/s"]
    headings += ["LUTs", "Flip-flops", "DSPs", "Block RAMs", "Over C", "Over LAPACK"]
    yield headings
    for name, spec in cores.items():
        cycles = timing(spec)
        row = [name, str(cycles.cycles_per_update), str(cycles.loop_cycles)]
        try:
            result = synthesize(spec, "ecp5", route=True)
        except ToolError as error:
            yield [*row, str(error), *[""] * (len(headings) - len(row) - 1)]
            continue
        rate = result.updates_per_second or 0.0
        row += [f"{result.fmax_mhz:.1f}", f"{rate / 1e6:.3g}", *map(str, result.resources)]
        yield row + [f"{rate / rival:.2f}" if rival else "" for rival in _cpu_rates(spec, seconds)]


def generate(cores: Mapping[str, Spec], seconds: float) -> Rows:
    yield ["generate, n", "Seconds", "Peak MB"]
    for size, cost in generate_costs():
        yield [str(size), *_cells(cost)]


def engines(cores: Mapping[str, Spec], seconds: float) -> Rows:
    yield ["Engine", "First run, seconds", "Rows", "Seconds", "Peak MB", "Updates/s"]
    for engine, rows, first, whole in engine_costs():
        rate = f"{rows / whole.seconds:.0f}"
        yield [engine, f"{first.seconds:.1f}", str(rows), *_cells(whole), rate]


def _cells(cost: Cost) -> list[str]:
    return [f"{cost.seconds:.1f}", f"{cost.megabytes:.0f}"]


@cache
def _cpu_rates(spec: Spec, seconds: float) -> tuple[float | None, float]:
    return native_rate(spec, seconds) if has_native(spec) else None, lapack_rate(spec, seconds)
