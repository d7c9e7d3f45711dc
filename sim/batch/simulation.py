"""A stack of matrices through a batch core: the checks, the transfers and the reports."""

from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from math import sqrt
from typing import Any

import numpy as np

from ...golden import Command, InputError
from ...golden.errors import check_optional_count
from ...golden.lowering import lower
from ...golden.plural import counted, first_few
from ...golden.spec.tracker import MAX_WIDTH
from ...golden.stages.jacobi import JacobiStage
from ...golden.streams.matrices import LEFT
from ..engines import Bench
from ..engines.numbers import FloatTransfers, stream_numbers
from ..fitting import fill_in, vector_size
from ..prepared_run import MAX_RESULT_BYTES, PreparedRun, Progress, SampleInput, open_recording
from ..recordings.source import BLOCK_ROWS
from ..run_options import RunOptions
from ..vectors import Vectors
from .accuracy import MatrixErrors, matrix_errors
from .result import BatchResult

_ROTATIONS_AN_UPDATE = 4000
"""The golden model turns so many pairs of entries in the time of one update of an array."""
_SIGMA_BOUND, _RESIDUAL_BOUND = 1e-3, 2e-3
"""What a batch core promises, as shares of a matrix's largest singular value."""
_NOT_FOR_MATRICES = {
    "noise": "a matrix has no second one of noise",
    "report_every": "every matrix gets a report",
    "refine": "the core makes its own sweeps",
    "rank": "a report has every singular vector",
}


def matrix_rows(core: Mapping[str, Any], options: RunOptions, noise: object) -> int:
    """Those of a batch `core`. This refuses its wrong options before a long file is read."""
    for option, reason in _NOT_FOR_MATRICES.items():
        if (vars(options) | {"noise": noise})[option] is not None:
            raise InputError(
                f"--batch cannot go with --{option.replace('_', '-')}, since {reason}; leave it out"
            )
    rows = fill_in(dict(core), size=2, complex=False, rows=1).batch or 1
    check_optional_count("limit", options.limit, rows)
    return rows


class BatchSimulation(PreparedRun):
    """The run of a batch core. `core` holds some of its options."""

    def __init__(
        self,
        samples: SampleInput,
        core: Mapping[str, Any],
        options: RunOptions,
        *,
        noise: SampleInput | None = None,
    ) -> None:
        super().__init__(options)
        core = {**core, "left": True} if options.left else dict(core)
        self.rows = matrix_rows(core, options, noise)
        source = open_recording(samples, self.rows)
        size = vector_size([source], options.window, core)
        vectors = Vectors(
            source,
            window=options.window,
            limit=options.limit and options.limit - options.limit % self.rows,
            remove_mean=options.remove_mean,
            gains=options.gains,
            full_scale=options.full_scale,
        )
        self.count, beyond = divmod(vectors.count, self.rows)
        if beyond:
            shorter = f", or --limit {vectors.count - beyond}" if self.count else ""
            raise InputError(
                f"{source.label} ends inside a matrix: its {counted(vectors.count, 'row')} leave "
                f"{beyond} of the {self.rows} in --batch; give whole matrices{shorter}"
            )
        self.spec = fill_in(core, size=size, complex=vectors.complex, rows=self.rows)
        self.pipeline, self.inputs = lower(self.spec), [vectors]
        self._check_memory()

    @property
    def _steps(self) -> int:
        jacobi = self.pipeline[JacobiStage].tracking
        rotations = self.count * sum(map(len, jacobi.rounds)) * (self.rows + jacobi.size)
        return rotations // _ROTATIONS_AN_UPDATE

    @property
    def _block_rows(self) -> int:
        return BLOCK_ROWS - BLOCK_ROWS % self.rows

    def run(
        self, engine: str, bench: Bench | None = None, *, progress: Progress | None = None, **_: Any
    ) -> BatchResult:
        reports, left = list[list[np.ndarray]](), list[np.ndarray]()
        with closing(stream_numbers(engine, self.pipeline, self._chunks(progress), bench)) as parts:
            for part in parts:
                if part.sigma:
                    kept = part.sigma, part.V, part.overflow, part.unconverged
                    reports.append([np.array(values) for values in kept])
                if self.spec.left:
                    left.append(part.others[LEFT].values)
        sigma, V, overflow, unconverged = map(np.concatenate, zip(*reports, strict=True))
        sigma, U = sigma / self._top, np.concatenate(left) if left else None
        errors, vectors = self._errors(sigma, V, U), self.inputs[0]
        result = BatchResult(
            spec=self.spec,
            index=self.rows * np.arange(1, self.count + 1),
            sigma=sigma * vectors.full_scale,
            V=V,
            U=U,
            overflow=overflow,
            unconverged=unconverged,
            tap=None,
            cycles_per_update=None,
            columns=list(vectors.recording.channel_names),
            full_scale=vectors.full_scale,
            gains=vectors.gains,
            sigma_error=float(errors.sigma.max()),
            errors=errors._replace(largest=errors.largest * vectors.full_scale),
        )
        return replace(result, warnings=list(self._warnings(result)))

    def _chunks(self, progress: Progress | None) -> Iterator[FloatTransfers]:
        sent = 0
        for rows in self.samples():
            if progress:
                progress(sent, self.count)
            ends = np.arange(1, len(rows) + 1) % self.rows == 0
            yield FloatTransfers(self._converted(rows), np.full(len(ends), Command.DATA), ends)
            sent += len(rows) // self.rows
        if progress:
            progress(sent, self.count)

    def _errors(self, sigma: np.ndarray, V: np.ndarray, U: np.ndarray | None) -> MatrixErrors:
        parts, done = [], 0
        for rows in self.samples():
            A = rows.reshape(-1, self.rows, self.spec.size)
            own = slice(done, done := done + len(A))
            parts.append(matrix_errors(A, sigma[own], V[own], None if U is None else U[own]))
        return MatrixErrors._make(map(np.concatenate, zip(*parts, strict=True)))

    def _warnings(self, result: BatchResult) -> Iterator[str]:
        spec, vectors, errors = self.spec, self.inputs[0], result.errors
        is_off = (errors.sigma > _SIGMA_BOUND) | (errors.residual > _RESIDUAL_BOUND)
        if excess := vectors.beyond(vectors.full_scale):
            yield (
                f"{counted(excess.samples, 'sample')} beyond the full scale had to be clipped, "
                f"from matrix {excess.row // self.rows} on; give --full-scale {vectors.peak:.6g}"
            )
            return
        if result.unconverged.any():
            yield f"{_named(result.unconverged)} did not converge; leave out those that are flagged"
        # Rounding moves a matrix by no more than half a step in each part of each entry.
        rounding = self.lsb(vectors) * sqrt(self.rows * spec.size * spec.formats.sample.parts) / 2
        if (is_small := is_off & (rounding > _SIGMA_BOUND * errors.largest)).any():
            wider = f"give --width {MAX_WIDTH}, or " if spec.width < MAX_WIDTH else ""
            yield (
                f"{_named(is_small)} lost up to {errors.sigma[is_small].max():.1e} of the largest "
                f"singular value by rounding to {spec.width} bits; {wider}scale small matrices up"
            )
        if (rest := is_off & ~is_small & ~result.unconverged).any():
            yield f"{_named(rest)} came out further from LAPACK than usual; give more --extra-bits"

    def _check_memory(self) -> None:
        spec = self.spec
        each = (16 if spec.complex else 8) * spec.size * (spec.size + 1 + spec.left * self.rows)
        if self.count * each > MAX_RESULT_BYTES:
            most = MAX_RESULT_BYTES // each * self.rows
            raise InputError(f"{self.count:,} reports would take over 2 GiB; give --limit {most}")


def _named(chosen: np.ndarray) -> str:
    numbers = [str(k) for k in np.flatnonzero(chosen)]
    return f"{'matrix' if len(numbers) == 1 else 'matrices'} {first_few(numbers)}"
