"""A bitstream for a board: a PLL, a core, and the serial link to it."""

import json
from dataclasses import dataclass
from pathlib import Path

from ..constraints.boards import Board, find_board
from ..constraints.clock import DEFAULT_CLOCK_MHZ
from ..constraints.pll import nearest_pll
from ..constraints.targets import Resources, find_target
from ..golden import InputError, ToolError
from ..golden.errors import check_count, check_number, check_path
from ..golden.lowering import Core
from ..golden.pipeline import Pipeline
from ..hdl import emit_verilog
from ..hdl.pins import stream_and_register_pins
from ..hdl.plan import plan_core
from ..hdl.serial_link.link import link_verilog
from . import nextpnr, yosys
from .files import StrPath, cached
from .floorplan import place_core, place_cores
from .folders import check_folder, replace_files
from .footprint import check_fit
from .manifest import manifest
from .rendering import render
from .routing import USUAL_OPTIONS
from .synthesis import MAX_SEED
from .yowasp import Notify, read_netlist, run_yowasp, silent

_CLOCKS_MHZ = 25, 200
"""At the lowest, a whole number of cycles for a bit is within 2% of the link's rate."""
_PACKAGE, _CONFIG = "nextpnr-ecp5", "chip.config"


@dataclass(frozen=True, kw_only=True)
class Bitstream:
    """What `build_bitstream` has written."""

    path: Path
    """The file `NAME.bit`."""
    manifest: Path
    """The `--config` with which `simulate` finds the same core."""
    clock_mhz: float
    """What the PLL gives, which is the nearest that it can to what was asked."""
    fmax_mhz: float
    """The highest clock of the routed design."""
    resources: Resources
    """The LUTs, flip-flops, DSPs and block RAMs of the whole design."""
    load_command: list[str]
    """The words of the command that loads it into the board."""
    later_load_commands: dict[str, list[str]]
    """By their names, the revisions of the board that need another command."""


def build_bitstream(
    spec: Core,
    board: str,
    folder: StrPath,
    *,
    clock_mhz: float = DEFAULT_CLOCK_MHZ,
    seed: int = 1,
    notify: Notify = silent,
) -> Bitstream:
    """Route a core with a PLL and a serial link for a board, and write `NAME.bit`.

    - `spec` is the core, as a `Spec` or a pipeline.
    - `board` is a name that `--board` takes, such as `ulx3s-85f`.
    - `folder` receives the bitstream and its sources.
    - `clock_mhz` is the core's clock, from 25 to 200.
    - `seed` starts the placer.
    - `notify` is called with a line of text before each slow step.

    Raises `ToolError`, and writes nothing, if the design does not fit or misses its clock.
    """
    core = plan_core(spec)
    pipeline = core.pipeline
    chosen = find_board(board)
    check_path("folder", folder)
    check_count("seed", seed, 0, MAX_SEED)
    check_number("--clock", clock_mhz, wanted := "{} to {}, in MHz".format(*_CLOCKS_MHZ))
    if not _CLOCKS_MHZ[0] <= clock_mhz <= _CLOCKS_MHZ[1]:
        raise InputError(f"--clock {clock_mhz:g} is out of range for a board; give {wanted}")
    if pipeline.bus_width and not pipeline.has_registers:
        raise InputError(
            "with --bus-width, only registers can ask for a report; the nearest core for a board "
            "has --registers too"
        )
    check_folder(folder)
    target = find_target("ecp5", part=f"{chosen.part}-{chosen.speed_grade}")
    assert target.floor
    check_fit(Resources(dsps=target.least_dsps(core.least_products())), target, "at least ")

    verilog, clock = board_verilog(pipeline, chosen, clock_mhz, notify)
    lpf = render("board/pins.lpf.j2", board=chosen)
    mapped = yosys.run_yosys(verilog, f"{pipeline.name}_board", target.script, notify)
    check_fit(used := yosys.count_resources(mapped, target), target)
    netlist = read_netlist(mapped)
    try:
        netlist, _ = place_cores(netlist, target.floor)
    except InputError:  # The units do not fit side by side, so nextpnr places them.
        netlist = place_core(netlist, None)
    options = f"{chosen.route} --seed {seed}{USUAL_OPTIONS} --timing-allow-fail --textcfg {_CONFIG}"
    routed = nextpnr.run_on_netlist(netlist, "ecp5", options, notify, lpf)
    if (fmax := round(nextpnr.fmax_mhz(routed), 2)) < clock:
        raise ToolError(
            f"the design routes at {fmax} MHz on the {chosen.title}, short of its clock of "
            f"{clock:g} MHz; give a lower --clock, or another --seed"
        )
    notify("Packing the bitstream")
    name, described = pipeline.name, manifest(pipeline)
    files = {
        f"{name}.bit": _packed(routed),
        f"{name}_board.json": (json.dumps(described, indent=2) + "\n").encode(),
        f"{name}_board.v": verilog.encode(),
        f"{name}_board.lpf": lpf.encode(),
        f"{name}_board.log": (routed / nextpnr.LOG).read_bytes(),
    }
    replace_files(folder, files, f"{name}_board.sha256")
    path, config, *_ = (Path(folder, file) for file in files)

    def load(loader: str) -> list[str]:
        return ["openFPGALoader", "-b", loader, str(path)]

    return Bitstream(
        path=path,
        manifest=config,
        clock_mhz=clock,
        fmax_mhz=fmax,
        resources=used,
        load_command=load(chosen.loader),
        later_load_commands={revision: load(loader) for revision, loader in chosen.later_loaders},
    )


def board_verilog(
    pipeline: Pipeline, board: Board, clock_mhz: float, notify: Notify = silent
) -> tuple[str, float]:
    """The whole design, whose top module is `NAME_board`, and the clock that its PLL gives."""
    pll = nearest_pll(board.oscillator_mhz, clock_mhz)
    notify("Writing the Verilog")
    top = render(
        "board/top.v.j2",
        name=pipeline.name,
        board=board,
        pll=pll,
        bus_clock=pipeline.bus_clock,
        pins=stream_and_register_pins(pipeline),
    )
    return "\n".join(
        [emit_verilog(pipeline), link_verilog(pipeline, pll.clock_mhz), top]
    ), pll.clock_mhz


def _packed(routed: Path) -> bytes:
    def build(folder: Path) -> None:
        (folder / _CONFIG).write_bytes((routed / _CONFIG).read_bytes())
        run_yowasp("ecppack", ["--compress", _CONFIG, "chip.bit"], folder, _PACKAGE)
        (folder / _CONFIG).unlink()

    return (cached("ecppack", routed.name, build) / "chip.bit").read_bytes()
