"""The delay taps: each vector gives way to some of the latest samples of its channels."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..stage import Flow, Stage, StageModel
from ..streams.link import Command, Link
from ..streams.runs import Samples


class DelayTap(NamedTuple):
    """One entry of the vector that is sent."""

    channel: int
    delay: int
    """In vectors of its stream. The newest sample has 0."""


def every_tap(channels: range, length: int) -> tuple[DelayTap, ...]:
    """The last `length` samples of some `channels`: oldest first, a sample's channels together."""
    return tuple(
        DelayTap(channel, delay) for delay in reversed(range(length)) for channel in channels
    )


@dataclass(frozen=True)
class DelayTapsStage(Stage):
    """Sends an entry for each of `taps`. A refine leaves the line alone, and a restart empties it.

    Until the line has filled, the whole vector is zero. Samples beside zeros would be a step, which
    no sum of a few tones fits, and would stand out among the weak singular values.
    """

    name = "delay_taps"

    taps: tuple[DelayTap, ...]

    @property
    def output(self) -> Link:
        return replace(self.input, channels=len(self.taps))

    @property
    def outputs(self) -> tuple[Flow, ...]:
        return (self.output,)

    @property
    def span(self) -> int:
        """The earlier vectors that the line holds."""
        return max(tap.delay for tap in self.taps)

    @property
    def span_transfers(self) -> int:
        """The later transfers that may have a sample of this one."""
        return -(-self.span // self.input.parallel)

    @property
    def sends_all(self) -> bool:
        """Whether every channel has every delay."""
        return len(self.taps) == self.input.channels * (self.span + 1)

    @property
    def delay(self) -> int:
        """The vectors by which the sample that a sent vector stands for lags the newest one."""
        return 0 if self.sends_all else self.taps[0].delay

    @property
    def lane_taps(self) -> list[tuple[int, int]]:
        """For each lane of a vector that is sent, the lane that it comes from, and its delay."""
        parts = self.input.format.parts
        return [(parts * tap.channel + k, tap.delay) for tap in self.taps for k in range(parts)]

    @property
    def summary(self) -> str:
        taps = f"the last {self.span + 1} samples of each"
        if self.sends_all:
            return (
                f"A delay line makes them from the input: {taps} channel, oldest first, with the "
                f"channels of one instant together."
            )
        return (
            f"A delay line makes them from the input: channel 0 as it was {self.delay} vectors "
            f"ago, and then {taps} other channel, oldest first."
        )

    def model(self, stream: int) -> StageModel:
        return DelayTapsModel(self)

    def reference(self, stream: int) -> StageModel:
        return DelayTapsReference(self)


class DelayTapsModel(StageModel):
    """Its times count the transfers that have a vector, and are 0 or less before a run."""

    def __init__(self, stage: DelayTapsStage) -> None:
        self._stage = stage
        self._lanes, self._delays = np.transpose(stage.lane_taps)
        self._line = np.zeros((stage.span, stage.input.vector_lanes), np.int64)
        self._restarted = self._clipped = 0
        """The times of the latest restart, and of the latest sample that was too large."""

    def run(self, samples: Samples) -> Samples:
        stage, link, has_vector = self._stage, self._stage.input, samples.has_vector
        time = np.cumsum(has_vector)
        restarted = _latest(samples.command == Command.RESTART, time, self._restarted)
        clipped = _latest(samples.clipped, time, self._clipped)
        line = np.vstack([self._line, samples.lanes[has_vector].reshape(-1, link.vector_lanes)])
        vectors = line[np.arange(stage.span, len(line))[:, None] - self._delays, self._lanes]
        earlier = (time - restarted - 1)[has_vector, None] * link.parallel + range(link.parallel)
        vectors[earlier.ravel() < stage.span] = 0
        lanes = np.zeros((len(samples), stage.output.lanes), np.int64)
        lanes[has_vector] = vectors.reshape(-1, stage.output.lanes)
        if len(samples):
            self._line = line[len(line) - stage.span :].copy()
            self._restarted, self._clipped = restarted[-1] - time[-1], clipped[-1] - time[-1]
        is_in_line = (clipped > restarted) & (time - clipped <= stage.span_transfers)
        return replace(samples, lanes=lanes, clipped=has_vector & is_in_line)


def _latest(happens: np.ndarray, time: np.ndarray, before: int) -> np.ndarray:
    """For each transfer, the `time` of the last one up to it at which something `happens`."""
    return np.maximum.accumulate(np.where(happens, time, before))


class DelayTapsReference(StageModel):
    def __init__(self, stage: DelayTapsStage) -> None:
        self._stage, self._earlier = stage, np.zeros((0, stage.input.channels))

    def run(self, samples: Samples) -> Samples:
        link, taps, span = self._stage.input, self._stage.taps, self._stage.span
        sent = np.zeros((len(samples), link.parallel * len(taps)), samples.lanes.dtype)
        for k, places in enumerate(samples.vectors_between_restarts()):
            new = samples.lanes[places].reshape(-1, link.channels)
            x = new if k else np.concatenate([self._earlier, new])
            vectors = np.zeros((len(new), len(taps)), sent.dtype)
            if (whole := len(x) - span) > 0:
                for entry, (channel, delay) in enumerate(taps):
                    vectors[-whole:, entry] = x[span - delay :][:whole, channel]
            sent[places], self._earlier = vectors.reshape(-1, sent.shape[1]), x[max(0, whole) :]
        return replace(samples, lanes=sent)
