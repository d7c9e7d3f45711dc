"""`svdtrack simulate`."""

import json
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click
import numpy as np

from ..flow.files import atomic_path, writing_to
from ..golden import InputError
from ..golden.spec.fft import check_waves
from ..sim import Result
from ..sim.batch.simulation import matrix_rows
from ..sim.engines import ENGINES, Bench
from ..sim.estimates import Estimate, estimate_run
from ..sim.fitting import is_steered
from ..sim.run import prepare
from ..sim.run_options import RunOptions, check_engine_options
from .authorship import is_picture, is_table_of_estimates, mark
from .core_options import open_core_options
from .estimate_options import (
    check_estimator_flags,
    check_is_for,
    checked_estimate_options,
    estimate_options,
    take_estimator_flags,
)
from .help import group
from .options import PATH
from .output_options import open_sinks, output_options, written_files
from .outputs import PICTURES, OutputFile
from .progress import note, progress_bar, warn
from .reading_options import open_recordings, reading_options, take_rank
from .scaling_options import scaling_options
from .summary import summarize
from .wideband_options import Wideband

_FOR_SIGNALS = "estimate", "method", "smooth", "inputs", "write", "array", "spacing", "sample_rate"


@click.command("simulate")
@click.argument("files", type=PATH, nargs=-1, required=True, metavar="FILE...")
@click.option(
    "--engine",
    metavar="|".join(ENGINES),
    help="What runs [golden, or compiled if that is done sooner].",
)
@click.option("--port", metavar="DEV", help="The serial port, for --engine board.")
@open_core_options
@group("Reading the recording", reading_options)
@group(
    "Feeding the core",
    scaling_options,
    click.option("--limit", type=int, metavar="ROWS", help="Stop after this many vectors."),
    click.option(
        "--report-every", type=int, metavar="K", help="Rows to a report [5,000 reports at most]."
    ),
    click.option(
        "--refine", type=int, metavar="K", help="Append K refines [0; enough for --forget 1]."
    ),
)
@output_options
@estimate_options
@group(
    "Outputs",
    click.option("-o", "--output", type=PATH, metavar="OUT.npz", help="Save the reports here."),
    click.option("--plot", type=PATH, metavar="PNG", help="Draw the run."),
    click.option("--vcd", type=PATH, metavar="FILE", help="Save the hardware's waveforms."),
    click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON."),
)
def command(
    files: tuple[Path, ...],
    output: Path | None,
    engine: str | None,
    port: str | None,
    core: dict[str, Any],
    reading: dict[str, Any],
    noise: Path | None,
    estimate: str | None,
    plot: Path | None,
    vcd: Path | None,
    write: Path | None,
    as_json: bool,
    **flags: Any,
) -> None:
    """Run a core on a recording, and compare it with LAPACK."""
    check_engine_options(engine, vcd, port)
    estimate = estimate or ("direction" if core.get("spectrum") else None)
    estimator_flags = take_estimator_flags(flags)
    # Without --batch the core has no U to send, and a second pass finds it.
    options = RunOptions(**flags, left=core.pop("left", False), rank=take_rank(core))
    if core.get("batch") is not None:
        _check_for_matrices(core, options, noise)
    check_estimator_flags(estimator_flags, estimate)

    directed = _takes_directions(core, estimate, drawn=bool(plot) and not core.get("fft"))
    sends_y, rate = bool(core.get("apply") or options.left), core.get("sample_rate")
    check_waves(core)
    wideband = Wideband.take(core, directed=directed, writes=write is not None)
    if rate is not None and not (sends_y or wideband.has_fft):
        check_is_for("sample-rate", "frequency", estimate)
    # A config may describe the array for any run.
    for option in ("array", "spacing"):
        if _is_given(option) and not (directed or core.get("apply")):
            check_is_for(option, "direction", estimate)
    outputs = _outputs(output, estimate, plot, vcd)
    written = [*outputs.values(), *written_files(write, sends_y)]

    with ExitStack() as stack:
        with progress_bar("Reading", "Reading"):
            recording, noise_recording = open_recordings(files, noise, reading, core, written)
            # All outputs are drafts until the last is written.
            drafts = {each.path: stack.enter_context(atomic_path(each.path)) for each in written}
            core = wideband.core(core, recording, directed=directed)
            estimator_flags |= wideband.estimate_options(core, recording, estimate)
            if directed:
                core = wideband.placed(core, recording, check=estimate == "direction")
            prepared = prepare(recording, core, options, noise=noise_recording, engine=engine)
        rate = prepared.spec.sample_rate or rate or recording.rate
        carrier = prepared.spec.carrier if wideband.has_fft else wideband.waves.carrier
        estimator_flags["rate"] = rate
        known = checked_estimate_options(estimate, prepared, estimator_flags) if estimate else None
        for text in prepared.notes(engine):
            note(text)

        sinks = open_sinks(stack, write, drafts, prepared, rate, carrier)
        with progress_bar("Building the core", "Simulating") as progress:
            engine = engine or prepared.fastest_engine(note)
            bench = Bench(vcd=drafts[vcd] if vcd else None, port=port)
            result = prepared.run(
                engine, bench, progress=progress, sinks=sinks, keep_output=bool(output)
            )
        estimated = estimate_run(estimate, result, known) if estimate and known else None
        result.warnings.extend(estimated.warnings if estimated else ())
        _save(outputs, drafts, result, estimated, f"{files[0].name}, {engine}", rate)

    if as_json:
        summary = result.summary() | (estimated.summary() if estimated else {})
        click.echo(json.dumps(summary, indent=2))
    else:
        summarize(result, prepared, engine)
        for found in filter(None, [result.cleaning, estimated]):
            click.echo("\n".join(found.lines()))
        if drafts:
            click.echo(f"Wrote {', '.join(map(str, drafts))}.")
    for text in estimated.notes if estimated else ():
        note(text)
    for text in result.warnings:
        warn(text)


def _is_given(option: str) -> bool:
    """Whether a flag gives it, and not only a config."""
    return click.get_current_context().params[option] is not None


def _check_for_matrices(core: dict[str, Any], options: RunOptions, noise: Path | None) -> None:
    """Refuse what a batch core has no use for, before any advice that is meant for a tracker."""
    if given := next(filter(_is_given, _FOR_SIGNALS), None):
        flag = given.replace("_", "-")
        raise InputError(f"--batch cannot go with --{flag}, which is for signals; leave it out")
    matrix_rows(core, options, noise)


def _takes_directions(core: dict[str, Any], estimate: str | None, drawn: bool) -> bool:
    """Whether the run needs steering vectors. If y is `drawn`, so is any array's beam pattern."""
    pattern = drawn and core.get("apply") is not None and core.get("array") is not None
    return estimate == "direction" or is_steered(core) or pattern


def _outputs(
    output: Path | None, estimate: str | None, plot: Path | None, vcd: Path | None
) -> dict[str, OutputFile]:
    """The files to write, by what they hold."""
    outputs = {"reports": OutputFile("-o", output, (".npz",))} if output else {}
    if estimate and output:
        table = output.parent / f"{output.stem}-{estimate}.csv"
        outputs["table"] = OutputFile("-o", table, is_ours=is_table_of_estimates)
        outputs["picture"] = OutputFile(
            "-o",
            table.with_suffix(".png"),
            is_ours=lambda path: is_picture(path, beside_ours=is_table_of_estimates(table)),
        )
    if plot:
        outputs["picture"] = OutputFile("--plot", plot, PICTURES)
    if vcd:
        outputs["waveforms"] = OutputFile("--vcd", vcd)
    return outputs


def _save(
    outputs: dict[str, OutputFile],
    drafts: dict[Path, Path],
    result: Result,
    estimated: Estimate | None,
    title: str,
    rate: float | None,
) -> None:
    if reports := outputs.get("reports"):
        with writing_to(reports.path), drafts[reports.path].open("wb") as archive:
            np.savez(archive, **result.arrays())
    if estimated and (table := outputs.get("table")):
        with writing_to(table.path):
            estimated.write_csv(drafts[table.path])
    if picture := outputs.get("picture"):
        from ..sim.plots.figure import draw  # Matplotlib takes a second to load.

        with writing_to(picture.path):
            draw(result, drafts[picture.path], title, estimated, rate)
            mark(drafts[picture.path])
