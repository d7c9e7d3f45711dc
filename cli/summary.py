"""What `svdtrack simulate` prints about a run."""

import click
import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table

from ..sim import Result
from ..sim.comparison import Comparison
from ..sim.estimates import Estimate
from .progress import note

_MOST_VALUES = 16


def summarize(engine: str, result: Result, comparison: Comparison) -> None:
    rows, reports = _count(result.index[-1], "row"), _count(len(result.index), "report")
    click.echo(f"{rows}, {reports}, --engine {engine} {' '.join(result.spec.flags())}")
    table = Table(box=box.SIMPLE_HEAD)
    for heading in ("j", "Last sigma", "LAPACK"):
        table.add_column(heading, justify="right")
    # A rank-r tracker's noise level, after its r values, has no twin among LAPACK's.
    shown = min(result.spec.rank or result.spec.size, _MOST_VALUES)
    for j in range(shown):
        table.add_row(str(j), f"{result.sigma[-1, j]:.6g}", f"{comparison.sigma[-1, j]:.6g}")
    if shown < (result.spec.rank or result.spec.size):
        table.add_row("...")
    Console().print(table)
    click.echo(
        f"Against LAPACK, median of {_count(len(comparison.index), 'report')} "
        f"at a lag of {_count(comparison.lag, 'row')}:\n"
        f"  worst error among the singular values: {np.median(comparison.sigma_error):.2%}\n"
        f"  distance to the rank-{comparison.rank} subspace: {np.median(comparison.distance):.2g}"
    )
    if result.cycles_per_update is not None:
        click.echo(f"{result.cycles_per_update:.1f} cycles an update, the reports' time included.")
    if result.overflow.any():
        remedy = "; give more --rows" if result.spec.rows else ""
        note(f"the core overflowed by row {result.index[result.overflow.argmax()]}{remedy}")


def summarize_estimate(estimate: Estimate) -> None:
    for name, values in estimate.columns().items():
        found = values[np.isfinite(values)]
        median = f"{np.median(found):.6g} {estimate.unit}".rstrip() if found.size else "not found"
        click.echo(f"Median {name}: {median}")


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (int(number) != 1)}"
