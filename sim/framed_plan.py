"""What an FFT changes in a run: the port takes samples, and the trackers get bins."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ..golden import Command, InputError, Spec
from ..golden.pipeline import Pipeline
from .engines.numbers import FloatTransfers
from .recordings.source import SampleBlock
from .transfer_plan import TransferPlan


@dataclass(frozen=True, kw_only=True)
class FramedPlan(TransferPlan):
    """`count` samples and then the refines, which bring the plan of the `bins` about.

    The reports are those of that plan, and `report_every` counts frames.
    """

    bins: TransferPlan

    @property
    def refine_transfers(self) -> int:
        return self.bins.refine_transfers // self.bins.link.streams

    @property
    def pause(self) -> int:
        return self.bins.pause // self.bins.link.streams * (self.link.hop or 1)

    def chunks(self, blocks: Iterable[SampleBlock]) -> Iterator[FloatTransfers]:
        sent, refines = 0, self.refine_transfers
        for vectors in self._vectors(blocks):
            number = np.arange(sent, sent := sent + len(vectors))
            hops, place = np.divmod(number + 1, self.link.hop or 1)
            frames, is_data = hops - 1, number < self.count
            is_final = (frames == self.bins.stream_rows) & (refines == 0)
            asks = (place == 0) & (frames > 0) & ((frames % self.report_every == 0) | is_final)
            last = np.where(is_data, asks, number == self.transfers - 1)
            yield FloatTransfers(vectors, np.where(is_data, Command.DATA, Command.REFINE), last)


def plan_transfers(
    pipeline: Pipeline, rows: int, tracked: int, every: int, refine: int, *, repeat_last: bool
) -> tuple[TransferPlan, TransferPlan]:
    """The plan of the `rows` at the port, and that of the vectors that are `tracked` of them."""
    if not pipeline.input.hop:
        return (plan := TransferPlan(pipeline.input, rows, every, refine, repeat_last)), plan
    bins = TransferPlan(pipeline.tracked, tracked, every, refine, repeat_last)
    return FramedPlan(pipeline.input, rows, every, refine, bins=bins), bins


def tracked_rows(spec: Spec, rows: int, label: str) -> int:
    """The vectors that the trackers get of so many `rows`. With an FFT, those are its bins."""
    if not (band := spec.bins):
        return rows
    if rows < band.length:
        raise InputError(
            f"--fft {band.length} is longer than the {rows:,} rows of {label}; give a shorter one"
        )
    return (rows // band.hop - 1) * band.count


def rows_within(spec: Spec, limit: int | None) -> int | None:
    """The rows to read for the trackers to get `limit` vectors, or else those of one frame."""
    if limit and (band := spec.bins):
        return (max(1, limit // band.count) + 1) * band.hop
    return limit
