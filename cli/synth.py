"""`svdtrack synth`."""

import json
from pathlib import Path

import click
from rich import box
from rich.console import Console
from rich.table import Table

from ..constraints.targets import Target, find_target, target_of
from ..flow.synthesis import Synthesis, synthesize
from ..golden import InputError, Spec
from ..hdl import timing
from .core_options import core_options
from .options import PATH, part_option, target_option
from .progress import announce, warn


@click.command("synth")
@core_options
@target_option()
@part_option
@click.option("--route", is_flag=True, help="Place and route too, for the clock rate (ecp5).")
@click.option("--seed", type=int, default=1, metavar="S", help="The placer's seed [1].")
@click.option(
    "--clock", type=float, metavar="MHZ", help="Try again if the route just misses this rate."
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON in place of the table.")
@click.option(
    "--keep", type=PATH, metavar="DIR", help="Put the netlist, the logs and the critical path here."
)
def command(
    spec: Spec,
    target: str | None,
    part: str | None,
    route: bool,
    seed: int,
    clock: float | None,
    as_json: bool,
    keep: Path | None,
) -> None:
    """Count what a core takes of an FPGA, or its gates."""
    if clock is not None and not route:
        raise InputError("--clock is for a route; add --route, or leave it out")
    target = target_of(part) if target is None else target
    result = synthesize(
        spec, target, route, part=part, seed=seed, clock_mhz=clock, keep=keep, notify=announce
    )
    if as_json:
        click.echo(json.dumps(result.to_dict(), indent=2))
    else:
        _show(spec, result, find_target(target, part=part))
    if clock and result.fmax_mhz and result.fmax_mhz < clock:
        warn(f"the core routes at only {result.fmax_mhz} MHz; try another --seed, or lower --clock")


def _show(spec: Spec, result: Synthesis, target: Target) -> None:
    click.echo(f"{spec.name} on the {result.part}")
    if result.gates is None:
        _show_shares(result, target)
    else:
        _show_gates(result)
    if spec.batch:
        click.echo(f"{timing(spec).cycles_per_matrix:,} cycles a matrix.")
    else:
        click.echo(f"{result.cycles_per_update} cycles an update.")
    if result.fmax_mhz is not None:
        rate = result.matrices_per_second or result.vectors_per_second
        unit = "matrices" if spec.batch else "vectors"
        click.echo(f"Routed at {result.fmax_mhz} MHz: {rate:,.0f} {unit}/s.")
    if result.aclk_fmax_mhz is not None:
        crossing = f"The longest path between the clocks takes {result.crossing_ns} ns."
        click.echo(f"aclk routed at {result.aclk_fmax_mhz} MHz. {crossing}")


def _show_gates(result: Synthesis) -> None:
    table = Table("Resource", box=box.SIMPLE_HEAD)
    table.add_column("Used", justify="right")
    for label, used in result.counts.items():
        table.add_row(label, f"{used:,}")
    Console().print(table)
    click.echo("Multipliers and memories are built from these, and counted with them.")


def _show_shares(result: Synthesis, target: Target) -> None:
    table = Table("Resource", box=box.SIMPLE_HEAD)
    for heading in ("Used", "Available", "Share"):
        table.add_column(heading, justify="right")
    for (label, used), available in zip(result.counts.items(), target.capacity, strict=True):
        share = f"{used / available:.1%}" if available else ""
        table.add_row(label, f"{used:,}", f"{available:,}", share)
    Console().print(table)
    if result.pipelined_dsps is not None and result.dsps:
        counts = f"{result.pipelined_dsps} of {result.dsps}"
        click.echo(f"{counts} DSPs use both their M and their P register.")
    excess = " and ".join(target.excess(result.resources))
    click.echo("The core fits." if result.fits else f"The core does not fit: it needs {excess}.")
