"""What a core takes of a target, and how fast it runs there."""

from collections.abc import Callable
from dataclasses import asdict, dataclass

from ..constraints.clock import check_clock
from ..constraints.targets import Resources, find_target
from ..golden.errors import check_count, check_path, check_switch, check_type
from ..golden.lowering import Core, lower
from ..hdl import emit_verilog
from ..hdl.plan import plan_core
from ..hdl.timings import matrices_per_cycle, updates_per_cycle, vectors_per_cycle
from . import yosys
from .files import StrPath
from .folders import check_folder
from .footprint import Footprint, check_fit, measure
from .yowasp import Notify, silent

MAX_SEED = 2**31 - 1


@dataclass(frozen=True, kw_only=True)
class Synthesis(Footprint):
    """One core on one target: what it takes, and its rate.

    `synthesize` returns it. It has the resources `luts`, `flip_flops`, `dsps` and `block_rams`.
    """

    cycles_per_update: int
    """From one update of the array to the next."""
    updates_per_second: float | None = None
    """Known only after routing, like `vectors_per_second`."""
    vectors_per_second: float | None = None
    """What the input takes. Only with an integrator is that more than the updates."""
    matrices_per_second: float | None = None
    """The same in matrices, for a batch core."""


def synthesize(
    spec: Core,
    target: str = "ecp5",
    route: bool = False,
    *,
    part: str | None = None,
    seed: int = 1,
    clock_mhz: float | None = None,
    keep: StrPath | None = None,
    notify: Notify = silent,
) -> Synthesis:
    """Map a core onto a family of chips, and count what it takes. Results are cached.

    - `spec` is the core, as a `Spec` or a pipeline.
    - `target` is `ecp5`, `xc7`, `ice40` or `gates`.
    - `route` also places and routes it, which only `ecp5` can. A core that does not fit then
      raises `ToolError`.
    - `part` chooses among the chips of `ecp5` or `xc7`, as `--part` does.
    - `seed` starts the placer.
    - `clock_mhz` is the clock rate that you need. A route that just misses it is tried again.
    - `keep` is a folder for the netlist, the logs and the critical path.
    - `notify` is called with a line of text before each slow step.
    """
    core = plan_core(spec)
    pipeline = core.pipeline
    check_switch("route", route)
    check_type("notify", notify, Callable, "a function that takes a line of text")
    chosen = find_target(target, route, part)
    check_count("seed", seed, 0, MAX_SEED)
    if clock_mhz is not None:
        check_clock(clock_mhz)
    if keep is not None:
        check_path("keep", keep)
        check_folder(keep)

    least = Resources(dsps=chosen.least_dsps(core.least_products()))
    if route:
        check_fit(least, chosen, "at least ")
    elif excess := chosen.excess(least):
        notify(f"The core will not fit: it needs at least {excess[0]}. Counting all the same")
    notify("Writing the Verilog")
    verilog = emit_verilog(spec)
    footprint = measure(
        verilog,
        pipeline.name,
        chosen,
        route,
        seed=seed,
        clock_mhz=clock_mhz,
        keep=keep,
        notify=notify,
    )

    def a_second(a_cycle: float | None) -> float | None:
        return footprint.fmax_mhz and a_cycle and round(footprint.fmax_mhz * 1e6 * a_cycle, 1)

    return Synthesis(
        **asdict(footprint),
        cycles_per_update=core.cycles_per_update,
        updates_per_second=a_second(updates_per_cycle(spec)),
        vectors_per_second=a_second(vectors_per_cycle(spec)),
        matrices_per_second=a_second(matrices_per_cycle(spec)),
    )


def count_multipliers(spec: Core) -> int:
    """The multipliers that Yosys reads from the Verilog of the core `spec`, before any mapping."""
    read = yosys.run_yosys(emit_verilog(spec), lower(spec).name, "proc\nflatten\nopt_clean")
    return yosys.cell_counts(read)["$mul"]
