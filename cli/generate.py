"""`svdtrack generate`."""

from pathlib import Path

import click

from ..constraints.clock import DEFAULT_ACLK_MHZ, check_clock, chosen_aclk
from ..constraints.targets import target_of
from ..flow.bundle import write_bundle
from ..flow.folders import check_folder
from ..flow.synthesis import synthesize
from ..golden import Spec
from ..golden.plural import counted
from ..hdl import timing
from ..hdl.plan import plan_core
from ..hdl.timings import bus_limit, matrices_per_cycle, vectors_per_cycle
from .core_options import core_options
from .options import clock_option, folder_option, part_option, target_option
from .outputs import check_bundle
from .progress import announce, slow_steps, warn


@click.command("generate")
@core_options
@folder_option("The bundle's folder.")
@clock_option("The clock in the constraint files")
@click.option(
    "--aclk",
    type=float,
    metavar="MHZ",
    help=f"The same for aclk, with --bus-clock [{DEFAULT_ACLK_MHZ:g}].",
)
@target_option("Synthesize, for the datasheet.")
@part_option
@click.option("--route", is_flag=True, help="Place and route on ecp5, for the datasheet.")
def command(
    spec: Spec,
    folder: Path,
    clock: float,
    aclk: float | None,
    target: str | None,
    part: str | None,
    route: bool,
) -> None:
    """Write a core's Verilog, testbench, constraints and datasheet."""
    check_bundle(folder, f"{spec.name}.sha256", spec)
    check_clock(clock)
    aclk = chosen_aclk(aclk, spec.bus_clock)
    check_folder(folder)
    synthesis = None
    if target is not None or part is not None or route:
        target = target_of(part) if target is None else target
        synthesis = synthesize(spec, target, route, part=part, clock_mhz=clock, notify=announce)
    with slow_steps() as notify:
        verilog, *others = write_bundle(
            spec, folder, clock_mhz=clock, aclk_mhz=aclk, synthesis=synthesis, notify=notify
        )
    click.echo(f"Wrote {click.format_filename(verilog)} and {len(others)} files beside it.")
    pace = f"{timing(spec).cycles_per_update} cycles an update"
    if spec.fft:
        pace = f"{plan_core(spec).cycles_per_transfer} cycles a sample"
    elif spec.integrate:
        pace = f"{counted(spec.parallel, 'vector')} in every cycle"
    elif spec.batch:
        pace = f"{timing(spec).cycles_per_matrix:,} cycles a matrix"
    if limit := bus_limit(spec):
        pace += f", but {limit}"
    rate = clock * 1e6 * (matrices_per_cycle(spec) or vectors_per_cycle(spec))
    click.echo(f"{pace}: {rate:,.0f} a second at {clock:g} MHz.")
    click.echo(f"{spec.name}.md is the datasheet, and `make` there runs the testbench.")
    if synthesis and synthesis.fmax_mhz is not None and synthesis.fmax_mhz < clock:
        warn(f"the core routes at only {synthesis.fmax_mhz} MHz; lower --clock")
    if synthesis and aclk and synthesis.aclk_fmax_mhz and synthesis.aclk_fmax_mhz < aclk:
        warn(f"aclk routes at only {synthesis.aclk_fmax_mhz} MHz; lower --aclk")
