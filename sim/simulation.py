"""A recording through a tracker: the checks, the transfers and the reports."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import chain
from math import ulp
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..golden import InputError, Spec
from ..golden.bounds import report_floor
from ..golden.lowering import lower
from ..golden.spec.subspace import check_rank
from ..golden.stages.apply import ApplyStage
from ..golden.stages.spectrum import SpectrumStage
from .bins import Bins, fit_bins
from .cleaning.collector import OutputCollector, Sink
from .cleaning.flush import Flush
from .cleaning.second_pass import left_options, pause, second_pass
from .cleaning.weight_reports import WeightReports
from .engines import HARDWARE, Bench
from .engines.numbers import FloatTransfers, stream_numbers
from .fitting import (
    check_length,
    check_noise,
    check_pace,
    check_size,
    default_refines,
    fill_in,
    is_steered,
    rows_to_send,
    vector_size,
)
from .framed_plan import plan_transfers, rows_within, tracked_rows
from .framing import check_framed, fit_fft, is_complex
from .prepared_run import MAX_RESULT_BYTES, PreparedRun, Progress, SampleInput, open_recording
from .recordings import Recording
from .recordings.source import BLOCK_ROWS, SampleBlock
from .report_collector import ReportCollector
from .result import Result
from .run_options import RunOptions
from .spectra import SpectrumCollector, least_report_every
from .tracker_input import TrackerInput
from .vectors import Vectors

Watch = Callable[[SampleBlock], object]

_DEFAULT_REPORTS = 5000
_CHUNK_TRANSFERS = {"amaranth": 4, "compiled": BLOCK_ROWS}
_USUAL_CHUNK = 256
"""A chunk is long enough to hide its own cost, and short enough for the progress to move."""
_STEP_CHUNKS = 16
"""An integrator takes its transfers so much faster that a chunk can be this many times as long."""


class Simulation(PreparedRun):
    """The run of a core that tracks. `core` holds some of its options.

    For `hardware`, a core that is too large to generate is refused before the rows are read.
    """

    def __init__(
        self,
        samples: SampleInput,
        core: Mapping[str, Any],
        options: RunOptions,
        *,
        noise: SampleInput | None = None,
        hardware: bool = False,
    ) -> None:
        super().__init__(options)
        recordings = [open_recording(samples), *([] if noise is None else [open_recording(noise)])]
        # A wrong option should be refused before a long file is read.
        core, draft = _draft(recordings, dict(core), options)
        if hardware:
            check_size(lower(draft))
        self.inputs = _read(recordings, draft, options)
        self.count, label = self.inputs[0].count, recordings[0].label

        complex = any(vectors.complex for vectors in self.inputs)
        rows = -(-tracked_rows(draft, self.count, label) // draft.stream_count)
        self.spec = spec = fill_in(core, size=draft.size, complex=complex, rows=rows)
        check_pace(lower(spec))
        # On a bus only registers can ask for a report.
        self.pipeline = lower(replace(spec, registers=True) if spec.bus_width else spec)
        if options.rank is not None:
            check_rank(options.rank, self.pipeline.tracking.highest_rank)

        tracked = tracked_rows(spec, self.count, label)
        refine, every = options.refine, options.report_every or self._usual_report_every(tracked)
        if options.left:
            # An earlier report would make weights too, and U would follow its phases.
            refine, every = refine or None, tracked + 1
        refine = default_refines(spec.tracking) if refine is None else refine
        self.feed, self.plan = plan_transfers(
            self.pipeline,
            self.count,
            tracked,
            min(every, tracked + 1),
            refine,
            repeat_last=spec.dc_block,  # Zeros would be a step to it.
        )
        """The transfers at the port, and those that the trackers get."""
        self._check_memory()

    @property
    def _steps(self) -> int:
        return self.plan.steps

    @property
    def _block_rows(self) -> int:
        return self.feed.block_rows

    def notes(self, engine: str | None = None) -> list[str]:
        spec, notes = self.spec, super().notes()
        if engine != "float" and 0 < self.plan.refine < spec.latency_updates:
            notes.append(
                f"the last report holds every row only with --refine {spec.latency_updates} or more"
            )
        if spec.bus_width and not spec.registers and engine in HARDWARE:
            notes.append("the core runs with --registers, since only they can ask for reports")
        return notes

    @property
    def frequencies(self) -> NDArray[np.floating] | None:
        """If the streams are bins and the sample rate is known, the hertz of each."""
        recording = self.inputs[0].recording
        return recording.frequencies if isinstance(recording, Bins) else self.spec.frequencies

    def _usual_report_every(self, count: int) -> int:
        usual, spectrum = -(-count // _DEFAULT_REPORTS), self.pipeline.find(SpectrumStage)
        # Weights are the better the newer they are, so they keep their reports.
        if spectrum is None or self.spec.apply:
            return usual
        return max(usual, least_report_every(spectrum, count))

    @property
    def unit(self) -> float:
        """What a singular value of 1 among `samples` is in the recording's units."""
        data, *noise = self.inputs
        return data.full_scale / noise[0].full_scale if noise else data.full_scale

    def tracked_lsb(self, vectors: Vectors) -> float:
        """The `lsb` of what the trackers get. The bins of an FFT have finer steps."""
        return max(self.lsb(vectors) / 2**self.spec.tracking.bin_bits, ulp(0))

    def run(
        self,
        engine: str,
        bench: Bench | None = None,
        *,
        progress: Progress | None = None,
        sinks: Sequence[Sink] = (),
        keep_output: bool = True,
        watches: Sequence[Watch] = (),
    ) -> Result:
        """The `watches` are called with each block of the samples that the tracker works on, which
        spares them a pass over the recording."""
        plan, watches, left = self.plan, list(watches), self.options.left
        output = weights = spectra = flush = None
        if self.pipeline.find(ApplyStage):
            unit, flush = self.unit / self._top, Flush(self.pipeline, self.feed)
            output = OutputCollector(
                self.pipeline, plan, flush, left=left, unit=unit, sinks=sinks, keep=keep_output
            )
            watches.append(output.before.add)
            weights = None if left else WeightReports(self.pipeline)
        if spectrum := self.pipeline.find(SpectrumStage):
            numbers = weights.numbers if weights else range(len(plan.index))
            spectra = SpectrumCollector(spectrum, plan.stream, numbers)
        reports = ReportCollector()
        collectors = [each for each in (reports, output, spectra) if each]
        chunks = self._chunks(engine, progress, watches, flush)
        chunks = weights.request(chunks) if weights else chunks
        with closing(stream_numbers(engine, self.pipeline, chunks, bench)) as parts:
            for part in map(weights.kept, parts) if weights else parts:
                for collector in collectors:
                    collector.add(part)
        result = self._result(engine, reports, output)
        return spectra.added_to(result) if spectra else result

    def _result(
        self, engine: str, reports: ReportCollector, output: OutputCollector | None
    ) -> Result:
        plan, data, left = self.plan, self.inputs[0], self.options.left
        sigma, V = np.array(reports.sigma), np.array(reports.V)
        # In a ratio of two matrices' singular values, full scale cancels.
        unit = self.unit / (self._top if len(self.inputs) == 1 else 1)
        floor = report_floor(self.pipeline, sigma[:, 0], plan.index) * unit
        y = output.output if output else None
        return Result(
            spec=self.spec,
            index=plan.index,
            sigma=sigma * unit,
            floor=None if engine == "float" else floor,
            V=V,
            overflow=np.array(reports.overflow, bool),
            tap=plan.in_turn(np.concatenate(reports.taps)) if reports.taps else None,
            cycles_per_update=None if self.feed.link.step or left else reports.cycles_per_transfer,
            columns=list(data.recording.channel_names),
            full_scale=data.full_scale,
            gains=data.gains,
            stream=plan.stream if plan.link.numbered else None,
            frequencies=self.frequencies,
            output=y,
            U=y.conj() if left and y is not None else None,
            cleaning=output.cleaning(sigma, V) if output else None,
        )

    def _chunks(
        self, engine: str, progress: Progress | None, watches: Sequence[Watch], flush: Flush | None
    ) -> Iterator[FloatTransfers]:
        """All transfers of the run as the core gets them, in chunks that suit the `engine`."""
        plan, sent = self.feed, 0
        samples = flush.extended(self.samples()) if flush else self.samples()
        blocks, total = self._watched(plan.chunks(samples), watches), plan.transfers
        if self.options.left:
            apply = self.pipeline[ApplyStage]
            blocks = chain(blocks, second_pass(self.pipeline.input, apply, self.samples()))
            total += pause(apply) + plan.data_transfers
        elif flush:
            blocks, total = flush.added_to(blocks), total + flush.transfers
        length = _CHUNK_TRANSFERS.get(engine, _USUAL_CHUNK) * (
            _STEP_CHUNKS if plan.link.step else 1
        )
        for vectors, command, last in blocks:
            by_transfer = self._converted(vectors).reshape(len(command), -1, vectors.shape[1])
            for part in (slice(start, start + length) for start in range(0, len(command), length)):
                if progress:
                    progress(sent, total)
                rows = by_transfer[part].reshape(-1, vectors.shape[1])
                yield FloatTransfers(rows, command[part], last[part])
                sent += len(command[part])
        if progress:
            progress(total, total)

    def _watched(
        self, chunks: Iterator[FloatTransfers], watches: Sequence[Watch]
    ) -> Iterator[FloatTransfers]:
        tracker_input = TrackerInput(self.pipeline, self.plan)
        for chunk in chunks:
            if watches:
                rows = tracker_input.rows(chunk)
                for watch in watches:
                    watch(rows)
            yield chunk

    def _check_memory(self) -> None:
        spec = self.spec
        vector_bytes = spec.entries * (16 if spec.variant.complex else 8)
        # Each report also costs a few array objects until all are joined.
        report_bytes = vector_bytes * (spec.tracking.vector_count + 1) + 256
        sharing = spec.stream_count if spec.joins_bins else 1
        report_bytes += 32 * (spec.spectrum or 0) * spec.elevations // sharing
        if (reports := self.plan.regular_reports) * report_bytes > MAX_RESULT_BYTES:
            enough = -(-self.plan.count // (MAX_RESULT_BYTES // report_bytes))
            raise InputError(
                f"{reports:,} reports would take over 2 GiB; "
                f"give --report-every {enough} or more, or --limit"
            )
        if spec.tap is not None and self.plan.steps * (vector_bytes + 128) > MAX_RESULT_BYTES:
            raise InputError(f"--tap would take over 2 GiB for {self.count:,} rows; give --limit")


def _draft(
    recordings: list[Recording], core: dict[str, Any], options: RunOptions
) -> tuple[dict[str, Any], Spec]:
    """The options of the `core` with what the first rows show, and the core as far as known."""
    window, complex = options.window, is_steered(core)
    core = fit_bins(recordings, core, window=window, remove_mean=options.remove_mean)
    if core.get("fft") is not None:
        check_framed(recordings, core, window)
        directed = is_steered(core) and core.get("wavenumbers") is None
        core = fit_fft(recordings[0], core, directed=directed)
        complex = any(map(is_complex, recordings))
    core = left_options(core) if options.left else core
    size = vector_size(recordings, window, core)
    draft = fill_in(core, size=size, complex=core.get("complex", complex), rows=1)
    check_noise(draft, given=len(recordings) > 1)
    if draft.steer and window > 1:
        raise InputError("--steer takes snapshots of an array; leave out --window")
    if options.left and options.report_every is not None:
        raise InputError("--left gives one report, at the end; leave out --report-every")
    return core, draft


def _read(recordings: list[Recording], draft: Spec, options: RunOptions) -> list[Vectors]:
    """The data that are to be sent, and as much of any noise."""
    (recording, *noises), limit = recordings, options.limit
    if limit and isinstance(recording, Bins):
        limit = max(limit - limit % draft.stream_count, draft.stream_count)
    read = partial(
        Vectors,
        window=options.window,
        remove_mean=options.remove_mean,
        full_scale=options.full_scale,
        dc_block=draft.dc_block,
    )
    inputs = [data := read(recording, limit=rows_within(draft, limit), gains=options.gains)]
    check_length(draft, tracked_rows(draft, data.count, recording.label), recording.label)
    data.shorten(rows_to_send(draft, data.count))
    for noise in noises:
        inputs.append(vectors := read(noise, limit=data.count, gains=data.gains))
        if vectors.count < data.count:
            raise InputError(
                f"--noise {noise.label} has {vectors.count:,} vectors for the data's "
                f"{data.count:,}; give a longer one, or --limit {vectors.count}"
            )
    return inputs
