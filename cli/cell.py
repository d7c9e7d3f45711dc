"""`svdtrack cell`."""

import json
from pathlib import Path
from typing import Any

import click

from ..flow.cell_bundle import CellBundle
from ..flow.fft_cell import FftModule
from ..flow.folders import check_folder
from ..golden.catalogue import CATALOGUE
from ..golden.cell_spec import DEFAULT_WIDTH, CellSpec
from ..golden.errors import InputError, check_choice
from ..golden.fft_cell import FFT_CELLS, FftCellSpec
from .options import folder_option, target_option
from .progress import announce, warn

_SUMMARIES = {name: entry.summary for name, entry in CATALOGUE.items()} | FFT_CELLS
_CELLS = (f"{name:<20}{summary}" for name, summary in _SUMMARIES.items())


@click.command("cell", epilog="\n  ".join(["\b\nNAME is one of:", *_CELLS]))
@click.argument("cell", metavar="NAME")
@folder_option("The folder for the cell's files.")
@click.option(
    "--width", type=int, default=DEFAULT_WIDTH, metavar="W", help="Bits of x and y, 8 to 48 [16]."
)
@click.option(
    "--precision", type=int, metavar="P", help="Fraction bits of a sine, 12 to 24 [nearest to W]."
)
@click.option("--complex/--real", default=False, help="The kind of numbers [real].")
@click.option("--fft", type=int, metavar="N", help="The samples of a frame, 16 to 4,096 [256].")
@click.option("--size", type=int, metavar="N", help="The channels of an FFT [1].")
@click.option("--band", metavar="LO:HI", help="Only an FFT's bins from LO to HI hertz.")
@click.option("--sample-rate", type=float, metavar="HZ", help="For --band, and for --cycles.")
@click.option("--cycles", type=int, metavar="C", help="Those that an FFT has for a sample [2].")
@click.option(
    "--initial/--no-initial", default=True, help="Allow initial values in the Verilog, or not."
)
@click.option("--name", metavar="MODULE", help="The Verilog module's name [NAME, with _ for -].")
@target_option("Synthesize, and count what the cell takes.")
@click.option("--route", is_flag=True, help="Place and route on ecp5, for the clock rate.")
@click.option("--json", "as_json", is_flag=True, help="Print the figures as JSON.")
def command(
    cell: str,
    folder: Path,
    width: int,
    precision: int | None,
    complex: bool,
    initial: bool,
    name: str | None,
    target: str | None,
    route: bool,
    as_json: bool,
    **fft_options: Any,
) -> None:
    """Write one cell's Verilog, testbench and datasheet."""
    check_choice("the cell", cell, _SUMMARIES)
    given = {option: value for option, value in fft_options.items() if value is not None}
    name = cell.replace("-", "_") if name is None else name
    if cell in FFT_CELLS:
        numbers = {"width": width, "precision": precision, "complex": complex}
        module = FftModule(FftCellSpec(cell, **numbers, **given), name, initial)
    elif given:
        flag = next(iter(given)).replace("_", "-")
        raise InputError(f"--{flag} is for the cells {' and '.join(FFT_CELLS)}; leave it out")
    else:
        module = CellBundle(CellSpec(cell, width, precision, complex), name, initial)
    check_folder(folder)
    footprint = None
    if target is not None or route:
        footprint = module.measure("ecp5" if target is None else target, route, announce)
    verilog, *others = module.write(folder, footprint)
    if as_json:
        latency, interval = module.cycles
        figures = {"cell": cell, "latency": latency, "interval": interval}
        click.echo(json.dumps(figures | (footprint.to_dict() if footprint else {}), indent=2))
        return
    click.echo(f"Wrote {click.format_filename(verilog)} and {len(others)} files beside it.")
    click.echo(module.timing)
    if footprint:
        counts = ", ".join(f"{count:,} {label}" for label, count in footprint.counts.items())
        click.echo(f"On the {footprint.part}: {counts}.")
        if not footprint.fits:
            warn("the cell does not fit that part")
        if footprint.fmax_mhz is not None:
            click.echo(f"Routed at {footprint.fmax_mhz} MHz.")
    click.echo(f"{name}.md is the datasheet, and `make` there runs the testbench.")
