"""What `svdtrack simulate` prints about a run."""

from functools import singledispatch
from typing import Any

import click
from rich import box
from rich.console import Console
from rich.table import Table

from ..golden.plural import counted
from ..golden.stages.sketch import SketchTracking
from ..sim import BatchResult, Result
from ..sim.judged import JudgedResult
from ..sim.prepared_run import PreparedRun
from ..sim.simulation import Simulation

_MOST_VALUES = 16


@singledispatch
def summarize(result: Any, simulation: Any, engine: str) -> None:
    """Print the summary of that kind of result."""
    raise NotImplementedError


@summarize.register(BatchResult)
def _of_matrices(result: BatchResult, simulation: PreparedRun, engine: str) -> None:
    spec, count = result.spec, len(result.sigma)
    matrices = f"{count:,} {'matrix' if count == 1 else 'matrices'} of {spec.batch} x {spec.size}"
    rebuilt = "U Sigma V^H" if spec.left else "A V V^H"
    lines = [
        f"{matrices}, {_flags(result, engine)}",
        *_scale(simulation),
        _steps(simulation),
        "Against LAPACK, the worst of all matrices:",
        f"  error of a singular value, over the largest: {result.sigma_error:.1e}",
        f"  norm of {rebuilt} - A, over the same: {result.residual:.1e}",
        f"  crosstalk between two columns of A V: {result.crosstalk_db:.0f} dB",
        f"Not converged: {result.unconverged.sum():,}.",
    ]
    click.echo("\n".join(lines))


@summarize.register(JudgedResult)
def _of_a_tracker(result: JudgedResult, simulation: Simulation, engine: str) -> None:
    comparison = result.comparison
    rows, reports = counted(result.rows, "row"), counted(len(result.index), "report")
    click.echo(f"{rows}, {reports}, {_flags(result, engine)}")
    for line in describe_input(simulation):
        click.echo(line)
    click.echo(_steps(simulation))
    compared = counted(int(comparison.counted.sum()), "report")
    if result.stream is not None and comparison.stream is not None:
        compared += f" of {counted(len(set(comparison.stream)), 'stream')}"
        click.echo(f"The last report is that of stream {result.stream[-1]}.")
    table = Table(box=box.SIMPLE_HEAD)
    for heading in ("j", "Last sigma", "LAPACK"):
        table.add_column(heading, justify="right")
    # A rank-r tracker's noise level, after its r values, has no twin among LAPACK's.
    values = result.tracking.vector_count
    floor = 0 if result.floor is None else result.floor[-1]
    for j, value in enumerate(result.sigma[-1, : min(values, _MOST_VALUES)]):
        shown = f"under {floor:.3g}" if value < floor else f"{value:.6g}"
        table.add_row(str(j), shown, f"{comparison.sigma[-1, j]:.6g}")
    if values > _MOST_VALUES:
        table.add_row("...")
    Console().print(table)
    if result.sigma[-1, values - 1] < floor:
        click.echo(f"The core's floor is {floor:.3g}. It cannot measure a smaller singular value.")
    click.echo(
        f"Against LAPACK, median of {compared} "
        f"at a lag of {counted(comparison.lag, 'row')}:\n"
        f"  worst error among the singular values: {result.sigma_error:.2%}"
    )
    if comparison.sigma.any():
        click.echo(f"  distance to the rank-{comparison.rank} subspace: {result.distance:.2g}")
    if isinstance(result.tracking, SketchTracking):
        click.echo(
            f"Those errors are mostly chance, since the core tracks {result.tracking.sums} signed "
            f"sums of each step's vectors."
        )
    if 0 < (present := comparison.present) < values:
        click.echo(
            f"From j = {present} on LAPACK's values are as good as zero, "
            f"so their errors are relative to value {present - 1}."
        )
    if result.cleaning and (sources := result.cleaning.sources) is not None:
        share = "in the reports that show any, as a median" if sources else "in every report"
        click.echo(f"The core counted {counted(sources, 'source')} {share}.")
    if result.cycles_per_update is not None:
        click.echo(f"{result.cycles_per_update:.1f} cycles an update, the reports' time included.")


def describe_input(simulation: Simulation) -> list[str]:
    """The columns that the core takes and their scale, a line each."""
    lines = [f"Columns tracked: {', '.join(simulation.inputs[0].recording.channel_names)}"]
    if simulation.spec.fft:
        hertz, plan = simulation.frequencies, simulation.plan
        band = "" if hertz is None else f", from {hertz[0]:g} to {hertz[-1]:g} Hz"
        frames = counted(plan.stream_rows, "frame")
        lines.append(f"Streams: {counted(plan.link.streams, 'bin')}{band}, in {frames}.")
    return lines + _scale(simulation)


def _flags(result: Result, engine: str) -> str:
    words = (f"{w[:16]}..." if w.startswith("table:") else w for w in result.spec.flags())
    return f"--engine {engine} {' '.join(words)}"


def _scale(simulation: PreparedRun) -> list[str]:
    (data, *noise), lines = simulation.inputs, []
    if data.gains is not None:
        lines.append(f"Gains: {','.join(f'{gain:.6g}' for gain in data.gains)}")
    if simulation.scale_given:
        origin = f"as given; the peak is {data.peak:.6g}"
    else:
        origin = "the recording's peak" if data.peak else "since the recording is silent"
        if data.full_scale > data.peak > 0:
            origin = "the most that the DC blocker can make of the recording"
        origin += "".join(f"; for the noise, {vectors.full_scale:.6g}" for vectors in noise)
    return [*lines, f"Full scale: {data.full_scale:.6g}, {origin}."]


def _steps(simulation: PreparedRun) -> str:
    data = simulation.inputs[0]
    lsb, one = simulation.lsb(data), simulation.spec.sample_format.one
    line = f"One LSB of the input is {lsb:.3g}."
    if data.whole and data.peak and not simulation.scale_given and lsb <= 0.5:
        line += (
            f" These counts were scaled up {1 / lsb:,.0f} times; "
            f"--full-scale {one} takes them as they are."
        )
    return line
