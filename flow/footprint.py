"""What any Verilog takes of a target, and its clock rate there."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ..constraints.targets import LABELS, Resources, Target
from ..golden import ToolError
from . import nextpnr, yosys
from .files import StrPath
from .folders import replace_files
from .routing import place_and_route
from .yowasp import NETLIST, Notify, read_netlist, silent


@dataclass(frozen=True, kw_only=True)
class Footprint:
    """What one design takes of one target."""

    target: str
    """The family: `ecp5`, `xc7`, `ice40` or `gates`."""
    part: str
    """The chip whose resources `fits` goes by."""
    luts: int
    """With carry cells and LUT RAM counted as the LUTs that they occupy."""
    flip_flops: int
    dsps: int
    block_rams: int
    pipelined_dsps: int | None = None
    """Known only on the 7-series: the DSPs that use both their M and their P register."""
    gates: int | None = None
    """Known only in a library of gates, where these and the flip-flops are the whole design."""
    fits: bool
    """Whether the part has enough of all four resources."""
    fmax_mhz: float | None = None
    """Known only after routing. With a bus clock it is that of `clk`."""
    aclk_fmax_mhz: float | None = None
    """The same for a bus clock."""
    crossing_ns: float | None = None
    """The longest path between the two clocks. It must be shorter than both periods."""

    @property
    def resources(self) -> Resources:
        return Resources(self.luts, self.flip_flops, self.dsps, self.block_rams)

    @property
    def counts(self) -> dict[str, int]:
        """The figures that mean something on this target, by their labels."""
        if self.gates is None:
            return dict(zip(LABELS.values(), self.resources, strict=True))
        return {"gates": self.gates, LABELS["flip_flops"]: self.flip_flops}

    @property
    def primitives(self) -> int | None:
        """The gates and the flip-flops together: the area in a library of gates."""
        return None if self.gates is None else self.gates + self.flip_flops

    def to_dict(self) -> dict[str, Any]:
        """The figures that are known."""
        return {name: value for name, value in asdict(self).items() if value is not None}


def measure(
    verilog: str,
    top: str,
    target: Target,
    route: bool = False,
    *,
    seed: int = 1,
    clock_mhz: float | None = None,
    keep: StrPath | None = None,
    notify: Notify = silent,
) -> Footprint:
    """Map the module `top` onto `target` and, with `route`, place and route it from `seed`."""
    mapped = yosys.run_yosys(verilog, top, target.script, notify)
    used = yosys.count_resources(mapped, target)
    placed = fmax = aclk_fmax = crossing = None
    if target.pack:
        placed = nextpnr.run_nextpnr(mapped, target.name, target.pack, notify)
        used = used._replace(luts=nextpnr.logic_cells(placed))
    if route:
        check_fit(used, target)
        placed = place_and_route(mapped, used, target, seed, clock_mhz, notify)
        fmax = round(nextpnr.fmax_mhz(placed), 2)
        aclk_fmax, crossing = nextpnr.bus_clock_figures(placed)
    if keep is not None:
        replace_files(keep, _evidence(mapped, placed), "synth.sha256")
    return Footprint(
        target=target.name,
        part=target.part,
        **used._asdict(),
        pipelined_dsps=yosys.count_pipelined_dsps(mapped, target),
        gates=yosys.count_gates(mapped, target),
        fits=not target.excess(used),
        fmax_mhz=fmax,
        aclk_fmax_mhz=aclk_fmax,
        crossing_ns=crossing,
    )


def check_fit(used: Resources, target: Target, bound: str = "") -> None:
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
