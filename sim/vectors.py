"""From a recording to the vectors that a core takes."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..golden import InputError
from .gains import Gains, even_gains, is_auto, read_gains
from .levels import ChannelLevels
from .recordings import Recording
from .recordings.source import BLOCK_ROWS, SampleBlock
from .signals import windows

_MAX_OVERLOAD = 1e100
"""How far a sample may lie beyond full scale before LAPACK's squares of it are in danger."""


class Excess(NamedTuple):
    """The samples that are larger than some level, and the place of the first."""

    samples: int
    row: int
    channel: int


class Vectors:
    """The first `limit` vectors of a recording, each `window` of its rows, oldest first.

    Making one reads those rows through, to check them and to find their levels. Every level is
    in the recording's units, after `remove_mean` and `gains`. The size of a complex sample is
    that of its larger part.
    """

    def __init__(
        self,
        recording: Recording,
        *,
        window: int = 1,
        limit: int | None = None,
        remove_mean: bool = False,
        gains: Gains | None = None,
        full_scale: float | None = None,
        dc_block: bool = False,
    ) -> None:
        _keep_freed_memory()
        self.recording = recording
        self.centred = remove_mean
        self._window = window
        self._rows = None if limit is None else limit + window - 1
        channels = len(recording.columns)
        self._given = None if gains is None or is_auto(gains) else read_gains(gains, channels)
        levels = ChannelLevels(channels)
        for block in self._read():
            levels.add(block)
        if levels.rows < window:
            raise InputError(
                f"--window {window} is longer than the {levels.rows} rows of {recording.label}; "
                f"give a shorter one"
            )
        self._rows = levels.rows
        self.count = levels.rows - window + 1
        self.complex = levels.complex
        self.whole = levels.whole and not is_auto(gains)
        """Whether the samples are whole numbers, but for a mean that is removed."""

        removed = levels.mean if remove_mean else np.zeros_like(levels.mean)
        self._mean = removed[0] + 1j * removed[1] if self.complex else removed[0]
        rms = np.hypot(levels.deviation, np.hypot(*(levels.mean - removed)))
        even = even_gains(rms) if is_auto(gains) else np.ones(channels)
        self.gains = even if is_auto(gains) else self._given
        self.rms = rms * even
        """Of each channel."""
        self.peak = float(abs((levels.extremes() - removed) * even).max())
        usual = (levels.usual_extremes() - removed) * even
        self.usual_peak = float(abs(usual).max())
        """The peak without a few outliers."""
        self.swing = float((usual[1] / 2 - usual[0] / 2).max())
        """What `usual_peak` would be if each channel were centred on zero."""
        # A DC blocker may subtract one extreme from the other.
        span = float((np.ptp(levels.extremes(), axis=0) * even).max()) if dc_block else 0
        self.full_scale = float(full_scale or max(self.peak, span) or 1.0)
        # NumPy divides by one number faster than by a row of them.
        self._divisor = self.full_scale / even if is_auto(gains) else self.full_scale
        if self.peak > _MAX_OVERLOAD * self.full_scale:
            raise InputError(
                f"--full-scale {full_scale:g} is far below the peak of {recording.label}, "
                f"{self.peak:g}; give it in the same units"
            )

    def shorten(self, count: int) -> None:
        """Keep only the first `count` vectors. The levels stay those of all."""
        self.count, self._rows = count, count + self._window - 1

    def blocks(self, length: int = BLOCK_ROWS) -> Iterator[SampleBlock]:
        """The vectors over `full_scale`, unclipped, `length` at a time until the last block."""
        span = length + self._window - 1
        waiting = np.empty((0, len(self._mean)), self._mean.dtype)
        for block in self._scaled():
            waiting = np.concatenate([waiting, block]) if len(waiting) else block
            while len(waiting) >= span:
                yield self._windows(waiting[:span])
                waiting = waiting[length:]
        if len(waiting) >= self._window:
            yield self._windows(waiting)

    def beyond(self, level: float) -> Excess | None:
        """The samples larger than `level`. If there are any, the rows are read once more."""
        if self.peak <= level:
            return None
        samples, first, done = 0, None, 0
        for block in self._scaled():
            places = np.argwhere(
                np.maximum(abs(block.real), abs(block.imag)) > level / self.full_scale
            )
            if first is None and len(places):
                first = done + int(places[0, 0]), int(places[0, 1])
            samples, done = samples + len(places), done + len(block)
        return first and Excess(samples, *first)

    def _windows(self, rows: SampleBlock) -> SampleBlock:
        return rows if self._window == 1 else windows(rows, self._window)

    def _scaled(self) -> Iterator[SampleBlock]:
        done = 0
        for block in self._read():
            done += len(block)
            centred = block - self._mean if self._mean.any() else block
            yield centred.astype(self._mean.dtype, copy=False) / self._divisor
        if done != self._rows:
            raise InputError(f"{self.recording.label} shrank while it was read; give a copy of it")

    def _read(self) -> Iterator[SampleBlock]:
        left = self._rows
        for block in self.recording.blocks():
            yield self._amplified(block[:left])
            if left is not None and (left := left - len(block)) <= 0:
                return

    def _amplified(self, block: SampleBlock) -> SampleBlock:
        if self._given is None:
            return block
        with np.errstate(all="ignore"):
            block = block * self._given
        if not np.isfinite(block).all():
            raise InputError("--gains takes the samples beyond any number; give smaller factors")
        return block


def _keep_freed_memory() -> None:
    """Have the C library keep the memory of one block's arrays for those of the next.

    glibc returns free memory to the system once there is twice as much as the largest array that
    was freed so far (mallopt(3)). Mapping it in again for each block took 40% of a long run.
    """
    np.empty(16 << 20, np.uint8)
