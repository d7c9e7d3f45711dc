"""From a recording to the vectors that a core takes."""

from collections.abc import Iterator

import numpy as np

from ..golden import InputError
from .recordings import Recording
from .recordings.source import BLOCK_ROWS, Block
from .signals import windows


class Vectors:
    """The first `limit` vectors of a recording, each `window` of its rows, oldest first.

    Making one reads those rows through, to check them and to find their `peak`.
    """

    def __init__(
        self,
        recording: Recording,
        *,
        window: int = 1,
        limit: int | None = None,
        remove_mean: bool = False,
    ) -> None:
        self.recording = recording
        self._window = window
        self._rows = None if limit is None else limit + window - 1
        rows, total = 0, 0.0
        lowest, highest = np.inf, -np.inf
        self.complex = False
        for block in self._read():
            rows += len(block)
            self.complex |= np.iscomplexobj(block)
            parts = np.stack([block.real, block.imag])
            lowest = np.minimum(lowest, parts.min(axis=1))
            highest = np.maximum(highest, parts.max(axis=1))
            if remove_mean:
                total = total + parts.sum(axis=1)
        if rows < window:
            raise InputError(
                f"--window {window} is longer than the {rows} rows of {recording.label}; "
                f"give a shorter one"
            )
        self._rows = rows
        self.count = rows - window + 1
        mean = np.zeros_like(lowest) + total / rows
        self._mean = mean[0] + 1j * mean[1] if self.complex else mean[0]
        self.peak = float(np.maximum(highest - mean, mean - lowest).max()) or 1.0
        """The largest real or imaginary part, in the recording's units."""

    def blocks(self, length: int = BLOCK_ROWS) -> Iterator[Block]:
        """The vectors over `peak`, `length` at a time until the last block."""
        span, done = length + self._window - 1, 0
        waiting = np.empty((0, len(self._mean)), self._mean.dtype)
        for block in self._read():
            done += len(block)
            waiting = np.concatenate([waiting, (block - self._mean) / self.peak])
            while len(waiting) >= span:
                yield windows(waiting[:span], self._window)
                waiting = waiting[length:]
        if done != self._rows:
            raise InputError(f"{self.recording.label} shrank while it was read; give a copy of it")
        if len(waiting) >= self._window:
            yield windows(waiting, self._window)

    def _read(self) -> Iterator[Block]:
        left = self._rows
        for block in self.recording.blocks():
            yield block[:left]
            if left is not None and (left := left - len(block)) <= 0:
                return
