"""A whole run: a recording through a core, judged against LAPACK."""

from collections.abc import Mapping
from contextlib import nullcontext
from typing import Any

from ..flow.files import StrPath, atomic_path
from ..golden import Spec
from ..golden.errors import check_type
from .batch import BatchSimulation
from .engines import HARDWARE, Bench
from .gains import Gains
from .judged import JudgedSimulation
from .prepared_run import PreparedRun, SampleInput
from .result import Result
from .run_options import RunOptions, check_engine_options


def simulate(
    samples: SampleInput,
    spec: Spec | Mapping[str, Any] | None = None,
    *,
    engine: str | None = None,
    noise: SampleInput | None = None,
    window: int = 1,
    limit: int | None = None,
    remove_mean: bool = False,
    gains: Gains | None = None,
    full_scale: float | None = None,
    report_every: int | None = None,
    refine: int | None = None,
    left: bool = False,
    rank: int | str | None = None,
    vcd: StrPath | None = None,
    port: str | None = None,
) -> Result:
    """Run a core on a recording, and compare its reports with LAPACK's.

    A result that may be wrong says so in its `warnings`.

    Args:
        samples: A file, a `Recording`, or an array with a row for each sample. With S streams,
            row k belongs to stream k mod S. With the option `batch` it may be K x M x n, and the
            result is a `BatchResult`.
        spec: The core, or a mapping of some of its options. `size`, `complex` and `rows` then
            follow from the samples.
        engine: `"float"`, `"golden"`, `"compiled"`, `"amaranth"`, `"verilator"` or `"board"`. If
            it is left out, the faster of the two bit-exact models runs.
        noise: For the algorithm `qurv`, a recording of the noise alone.
        window: The rows of the recording in each vector.
        limit: The most vectors to take.
        remove_mean: Whether to subtract each channel's mean first.
        gains: A factor for each channel, a file of them, or `"auto"` to even out their RMS.
        full_scale: The value, in the recording's units, that is the core's full scale. It is the
            peak if left out.
        report_every: The vectors of a stream from one report to the next. If it is left out, a run
            has about 5,000 reports at most.
        refine: The refines that each stream gets at the end. If it is left out there are none, or
            with `forget=1` enough to finish the SVD.
        left: With `batch`, whether the core sends U. With `forget=1`, whether a second pass does.
        rank: The dimension of the subspace whose distance to LAPACK's is measured. If it is left
            out, that subspace ends at the widest gap among the singular values.
        vcd: A file for the waveforms of `"amaranth"` or `"verilator"`.
        port: The serial port of `"board"`.

    Raises:
        InputError: An argument or the recording cannot be used.
        ToolError: The engine that is named cannot be run.
    """
    check_engine_options(engine, vcd, port)
    check_type("spec", spec, Spec | Mapping | None, "a Spec, or a dict of some of its options")
    options = RunOptions(
        window=window,
        limit=limit,
        remove_mean=remove_mean,
        gains=gains,
        full_scale=full_scale,
        report_every=report_every,
        refine=refine,
        left=left,
        rank=rank,
    )
    core = spec.to_dict() if isinstance(spec, Spec) else spec or {}
    prepared = prepare(samples, core, options, noise=noise, engine=engine)
    with nullcontext() if vcd is None else atomic_path(vcd) as draft:
        return prepared.run(engine or prepared.fastest_engine(), Bench(vcd=draft, port=port))


def prepare(
    samples: SampleInput,
    core: Mapping[str, Any],
    options: RunOptions,
    *,
    noise: SampleInput | None,
    engine: str | None,
) -> PreparedRun:
    """The kind of run that the `core` calls for."""
    if core.get("batch") is not None:
        return BatchSimulation(samples, core, options, noise=noise)
    return JudgedSimulation(samples, core, options, noise=noise, hardware=engine in HARDWARE)
