"""What a core takes of an FPGA, and how fast it runs there."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ..constraints.targets import Resources, Target, find_target
from ..golden import InputError, Spec, ToolError
from ..golden.errors import check_count
from ..hdl import emit_verilog, timing
from ..hdl.compiler.resource_estimate import least_products
from . import nextpnr, yosys
from .files import StrPath
from .folders import check_folder, replace_files
from .yowasp import NETLIST, Notify, read_netlist, silent

_MAX_SEED = 2**31 - 1
_LARGE_LUTS = 20_000
_LARGE_OPTIONS = " --detailed-timing-report --placer static"
"""A large core takes the slower placer, and too long to route again for each net's timing."""


@dataclass(frozen=True, kw_only=True)
class Synthesis:
    """One core on one part."""

    target: str
    part: str
    luts: int
    """With carry cells and LUT RAM counted as the LUTs that they occupy."""
    flip_flops: int
    dsps: int
    block_rams: int
    fits: bool
    """Whether the part has enough of all four."""
    cycles_per_update: int
    fmax_mhz: float | None = None
    """Known only after routing, like `updates_per_second`."""
    updates_per_second: float | None = None

    @property
    def resources(self) -> Resources:
        return Resources(self.luts, self.flip_flops, self.dsps, self.block_rams)

    def to_dict(self) -> dict[str, Any]:
        """The figures that are known."""
        return {name: value for name, value in asdict(self).items() if value is not None}


def synthesize(
    spec: Spec,
    target: str = "ecp5",
    route: bool = False,
    *,
    seed: int = 1,
    keep: StrPath | None = None,
    notify: Notify = silent,
) -> Synthesis:
    """Map `spec`'s core onto `target` and, with `route`, place and route it from `seed`.

    Results are cached. The folder `keep` receives the netlist, the logs and the critical path.
    `notify` hears of each slow step. Routing a core that does not fit raises `ToolError`.
    """
    chosen = find_target(target)
    if route and chosen.route is None:
        raise InputError(f"--route is not built for {target}; leave it out, or give --target ecp5")
    check_count("seed", seed, 0, _MAX_SEED)
    if keep is not None:
        check_folder(keep)

    least = Resources(dsps=chosen.least_dsps(least_products(spec)))
    if route:
        _check_fit(least, chosen, "at least ")
    elif excess := chosen.excess(least):
        notify(f"The core will not fit: it needs at least {excess[0]}. Counting all the same")
    notify("Writing the Verilog")
    mapped = yosys.run_yosys(emit_verilog(spec), spec.name, chosen.script, notify)
    used = yosys.count_resources(mapped, chosen)
    placed = fmax = None
    if chosen.pack:
        placed = nextpnr.run_nextpnr(mapped, target, chosen.pack, notify)
        used = used._replace(luts=nextpnr.logic_cells(placed))
    if route:
        _check_fit(used, chosen)
        options = f"{chosen.route} --seed {seed}" + _LARGE_OPTIONS * (used.luts >= _LARGE_LUTS)
        placed = nextpnr.run_nextpnr(mapped, target, options, notify, chosen.dsp_sites)
        fmax = round(nextpnr.fmax_mhz(placed), 2)
    if keep is not None:
        replace_files(keep, _evidence(mapped, placed), "synth.sha256")

    cycles = timing(spec).cycles_per_update
    return Synthesis(
        target=target,
        part=chosen.part,
        **used._asdict(),
        fits=not chosen.excess(used),
        cycles_per_update=cycles,
        fmax_mhz=fmax,
        updates_per_second=None if fmax is None else round(fmax * 1e6 / cycles, 1),
    )


def count_multipliers(spec: Spec) -> int:
    """The multiplier cells that Yosys reads from the core's Verilog, before any mapping."""
    read = yosys.run_yosys(emit_verilog(spec), spec.name, "proc\nflatten\nopt_clean")
    return yosys.cell_counts(read)["$mul"]


def _check_fit(used: Resources, target: Target, bound: str = "") -> None:
    if excess := target.excess(used):
        raise ToolError(
            f"the core does not fit the {target.part}: it needs {bound}{' and '.join(excess)}; "
            f"raise --fold, or lower --size or --width"
        )


def _evidence(mapped: Path, placed: Path | None) -> dict[str, bytes]:
    files = {name: (mapped / name).read_bytes() for name in (yosys.SOURCE, yosys.SCRIPT, yosys.LOG)}
    files[NETLIST] = read_netlist(mapped)
    if placed:
        files |= {name: (placed / name).read_bytes() for name in (nextpnr.LOG, nextpnr.REPORT)}
        if path := nextpnr.critical_path(placed):
            files["critical_path.txt"] = path.encode()
    return files
