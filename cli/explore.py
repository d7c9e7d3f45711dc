"""`svdtrack explore`."""

import json
from pathlib import Path
from typing import Any

import click
import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table

from ..constraints.targets import find_target, target_of
from ..flow.files import atomic_path, writing_to
from ..flow.synthesis import Synthesis
from ..golden import InputError
from ..golden.errors import check_optional_count
from ..hdl.timings import vectors_per_cycle
from ..sim.diagnosis.samples import diagnose_range
from ..sim.explore.plot import draw, label
from ..sim.explore.search import Goal, SearchResult, search
from ..sim.explore.trial import Trial
from ..sim.explore.workers import MAX_JOBS, dask_workers, local_workers
from ..sim.run_options import RunOptions
from ..sim.simulation import Simulation
from .authorship import is_picture, mark
from .core_options import open_core_options
from .help import group
from .options import PATH, clock_option, part_option, target_option
from .outputs import PICTURES, OutputFile
from .progress import announce, note, warn
from .reading_options import open_recordings, reading_options, take_rank
from .scaling_options import scaling_options
from .summary import describe_input

_DEFAULT_ROWS = 10_000
_STREAM_ROWS = 1000
_MAX_ROWS = 200_000
_DEFAULT_STEPS, _MAX_STEP_ROWS = 64, 1 << 22
_HEADING = "# Chosen by svdtrack explore"


@click.command("explore")
@click.argument("files", type=PATH, nargs=-1, required=True, metavar="FILE...")
@group(
    "The goal",
    click.option("--max-error", type=float, required=True, metavar="E", help="Subspace distance."),
    click.option("--min-rate", type=float, metavar="HZ", help="Vectors a second, at --clock."),
    clock_option("The clock that rates are worked out for"),
    target_option(),
    part_option,
)
@open_core_options
@group("Reading the recording", reading_options)
@group(
    "Feeding the core",
    scaling_options,
    click.option(
        "--limit",
        type=int,
        metavar="ROWS",
        help=f"Vectors to try on [{_DEFAULT_ROWS:,}, or 64 steps a stream].",
    ),
)
@group(
    "Where the search runs",
    click.option(
        "--jobs", type=int, metavar="J", help="Local processes [one for each CPU allowed]."
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead."),
)
@group(
    "Outputs",
    click.option(
        "-o",
        "--output",
        type=PATH,
        default="core.toml",
        metavar="TOML",
        help="The config [core.toml].",
    ),
    click.option(
        "--plot", type=PATH, metavar="PNG", help="Error against area [beside the config]."
    ),
    click.option("--json", "as_json", is_flag=True, help="Print the findings as JSON."),
)
def command(
    files: tuple[Path, ...],
    max_error: float,
    min_rate: float | None,
    clock: float,
    target: str | None,
    part: str | None,
    output: Path,
    plot: Path | None,
    core: dict[str, Any],
    reading: dict[str, Any],
    noise: Path | None,
    limit: int | None,
    jobs: int | None,
    scheduler: str | None,
    as_json: bool,
    **run_options: Any,
) -> None:
    """Find the cheapest core that is accurate enough on a recording.

    It needs --rank. The width, the rotation and the cycles are searched unless they are given.
    """
    if core.get("batch") is not None:
        raise InputError("a core with --batch has no choices to search; run svdtrack synth on it")
    if core.get("fft") is not None:
        raise InputError(
            "explore knows the rate of a tracker, and not that of --fft; "
            "try such a core with svdtrack simulate and svdtrack synth"
        )
    chosen = find_target(target_of(part) if target is None else target, part=part)
    goal = Goal(max_error=max_error, min_rate=min_rate, clock_mhz=clock, target=chosen)
    default, most = _row_limits(core.get("integrate"), core.get("streams"))
    check_optional_count("limit", limit, 1, most)
    check_optional_count("jobs", jobs, 1, MAX_JOBS)
    if (rank := take_rank(core)) is None or isinstance(rank, str):
        raise InputError("the error is that of a subspace; give its dimension with --rank R")
    outputs = _outputs(output, plot)
    plot = outputs[-1].path
    recording, noise_recording = open_recordings(files, noise, reading, core, outputs)
    if output.is_file() and output.stat().st_size and not _is_from_a_search(output):
        raise InputError(f"{output} is not from an earlier search; give another name to -o")

    with atomic_path(output) as config_draft, atomic_path(plot) as plot_draft:
        options = RunOptions(**run_options, limit=limit or default, rank=rank)
        simulation = Simulation(recording, core, options, noise=noise_recording, hardware=True)
        for text in simulation.notes():
            note(text)
        if limit is None and simulation.count == default:
            note(f"only the first {default:,} vectors are used; --limit changes that")
        for text in (warnings := diagnose_range(simulation)):
            warn(text)
        vectors = np.concatenate(list(simulation.samples()))
        trial = Trial(vectors, rank, 1.0 if simulation.scale_given else None)
        pool = local_workers(jobs) if scheduler is None else dask_workers(scheduler, announce)
        with pool as workers:
            searched = search(simulation.spec, core, trial, goal, workers, announce)
        draw(plot_draft, searched, goal)
        mark(plot_draft)
        with writing_to(output):
            config_draft.write_bytes(_toml(searched, goal, rank, simulation).encode())

    if as_json:
        click.echo(json.dumps(_summary(searched, simulation, warnings), indent=2))
        return
    for line in describe_input(simulation):
        click.echo(line)
    _show(searched, goal)
    click.echo(f"Wrote {output} and {plot}. `svdtrack generate --config` takes the first.")
    if min_rate is not None:
        needed = min_rate / vectors_per_cycle(searched.best.spec) / 1e6
        click.echo(f"It must run at {needed:.3g} MHz, which `svdtrack synth --route` checks.")


def _row_limits(integrate: Any, streams: Any) -> tuple[int, int]:
    """The vectors to try on unless told otherwise, and at most."""
    check_optional_count("streams", streams, 1)
    check_optional_count("integrate", integrate, 1)
    if integrate is None:
        return min(max(_DEFAULT_ROWS, _STREAM_ROWS * (streams or 1)), _MAX_ROWS), _MAX_ROWS
    return min(_DEFAULT_STEPS * integrate * (streams or 1), _MAX_STEP_ROWS), _MAX_STEP_ROWS


def _outputs(config: Path, plot: Path | None) -> list[OutputFile]:
    is_ours = None if plot else lambda path: is_picture(path, beside_ours=_is_from_a_search(config))
    picture = plot or config.parent / f"{config.stem}.png"
    return [
        OutputFile("-o", config, (".toml",)),
        OutputFile("--plot" if plot else "-o", picture, PICTURES, is_ours),
    ]


def _is_from_a_search(config: Path) -> bool:
    if not config.is_file():
        return False
    with config.open("rb") as file:
        return file.read(len(_HEADING)) == _HEADING.encode()


def _toml(searched: SearchResult, goal: Goal, rank: int, simulation: Simulation) -> str:
    best, data = searched.best, simulation.inputs[0]
    used, gains = best.synthesis, "" if data.gains is None else ", after --gains"
    counts = " and ".join(f"{count:,} {name}" for name, count in _chief(used).items())
    lines = [
        f"{_HEADING}: error {best.error:.3g} at rank {rank}, where {goal.max_error:g} was allowed.",
        f"# {counts} on the {used.part}; {used.cycles_per_update} cycles an update.",
        f"# Tried at a full scale of {data.full_scale:g}{gains}.",
        # A `Spec` holds only numbers, switches and plain words, which TOML writes as JSON does.
        *(f"{option} = {json.dumps(value)}" for option, value in best.spec.to_dict().items()),
    ]
    return "\n".join(lines) + "\n"


def _summary(searched: SearchResult, simulation: Simulation, warnings: list[str]) -> dict[str, Any]:
    data, best = simulation.inputs[0], searched.best
    return {
        "rows": simulation.count,
        "columns": data.recording.channel_names,
        "full_scale": data.full_scale,
        "distance": best.error,
        "warnings": warnings,
        "spec": best.spec.to_dict(),
        "synthesis": best.synthesis.to_dict(),
    }


def _chief(used: Synthesis) -> dict[str, int]:
    """The counts that there is room for."""
    return {"gates": used.gates} if used.gates else {"LUTs": used.luts, "DSPs": used.dsps}


def _show(searched: SearchResult, goal: Goal) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    table.add_column("Core", no_wrap=True)
    for heading in ("Error", *_chief(searched.best.synthesis), "Area", "Vectors/s"):
        table.add_column(heading, justify="right", no_wrap=True)
    table.add_column("")
    for point in searched.points:
        roles = [role for role in ("best", "start") if getattr(searched, role) is point]
        table.add_row(
            label(point.spec),
            f"{point.error:#.3g}",
            *(f"{count:,}" for count in _chief(point.synthesis).values()),
            f"{point.area:,}" if goal.target.gates else f"{point.area:.1%}",
            f"{point.rate:,.0f}",
            ", ".join([*roles, *(f"misses {miss}" for miss in point.misses)]),
        )
    Console().print(table)
    area = "gates and flip-flops" if goal.target.gates else "of the part's scarcest resource"
    click.echo(f"Area: {area}. Rates: at {goal.clock_mhz:g} MHz.")
