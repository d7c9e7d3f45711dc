"""`svdtrack generate`."""

from pathlib import Path

import click

from ..constraints.clock import DEFAULT_CLOCK_MHZ, check_clock
from ..constraints.targets import TARGETS
from ..flow import synthesize, write_bundle
from ..flow.folders import check_folder
from ..golden import Spec
from ..hdl import timing
from .core_options import core_options
from .synth import announce


@click.command("generate")
@core_options
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    required=True,
    metavar="DIR",
    help="The bundle's folder.",
)
@click.option(
    "--clock",
    type=float,
    default=DEFAULT_CLOCK_MHZ,
    metavar="MHZ",
    help=f"The clock in the constraint files [{DEFAULT_CLOCK_MHZ:g}].",
)
@click.option("--target", metavar="|".join(TARGETS), help="Synthesize, for the datasheet.")
@click.option("--route", is_flag=True, help="Place and route on ecp5, for the datasheet.")
def command(spec: Spec, output: Path, clock: float, target: str | None, route: bool) -> None:
    """Write a core's Verilog, testbench, constraints and datasheet."""
    check_clock(clock)
    check_folder(output)
    synthesis = None
    if target is not None or route:
        synthesis = synthesize(spec, "ecp5" if target is None else target, route, notify=announce)
    verilog, *others = write_bundle(spec, output, clock_mhz=clock, synthesis=synthesis)
    cycles = timing(spec).cycles_per_update
    click.echo(f"Wrote {click.format_filename(verilog)} and {len(others)} files beside it.")
    click.echo(f"{cycles} cycles an update: {clock * 1e6 / cycles:,.0f} a second at {clock:g} MHz.")
    click.echo(f"{spec.name}.md is the datasheet, and `make` there runs the testbench.")
    if synthesis and synthesis.fmax_mhz is not None and synthesis.fmax_mhz < clock:
        click.echo(f"Warning: the core routes at only {synthesis.fmax_mhz} MHz.", err=True)
