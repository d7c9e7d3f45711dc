"""The aligning delay: the samples wait for the weights of their own step."""

from bisect import bisect_right
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..stage import Flow, Stage, StageModel
from ..streams.link import Link
from ..streams.runs import Samples
from ..tracking import Tracking
from .apply.timetable import Timetable
from .delay_taps import DelayTapsStage

ALIGNED = "aligned"
"""The name of the link that it sends."""
MOST_BITS = 730 * 18 * 1024
"""The block RAMs of the XC7A200T, which is the largest part that svdtrack knows."""
_LEAST_CYCLES = 64
"""Of an update. An unfolded array takes fewer, so it keeps up with a step of such updates."""


@dataclass(frozen=True)
class AlignStage(Stage):
    """Each transfer that has a vector gets the samples of the one `length` such transfers before.

    Its command and its request for a report stay its own, so the weights change at the transfers
    at which they would without this stage. A restart empties the line, which then gives zeros.
    """

    name = "align"

    length: int

    @classmethod
    def of(cls, link: Link, tracking: Tracking) -> "AlignStage":
        """So long that the first sample which is new in a report meets that report's weights."""

        def aligning(link: Link) -> AlignStage:
            age, interval = Timetable.of(link, tracking)
            return cls(link, age + interval - 1 + tracking.unsettled_transfers)

        if (stage := aligning(link)).bits <= MOST_BITS:
            return stage
        steps = range(tracking.updates_per_step * _LEAST_CYCLES, link.step or 0)
        fitting = bisect_right(steps, MOST_BITS, key=lambda k: aligning(replace(link, step=k)).bits)
        remedies = [f"--integrate {steps[fitting - 1] * link.parallel} or less"] if fitting else []
        remedies += ["fewer streams"] if link.streams > 1 else []
        raise InputError(
            f"--align would hold {stage.delay * link.streams:,} vectors in {stage.bits / 1e6:.1f} "
            f"Mbit, and the block RAMs of the largest part have {MOST_BITS / 1e6:.1f}; "
            f"give {', or '.join([*remedies, '--no-align'])}"
        )

    @property
    def output(self) -> Link:
        return replace(self.input, name=ALIGNED)

    @property
    def outputs(self) -> tuple[Flow, ...]:
        return (self.output,)

    @property
    def delay(self) -> int:
        return self.length * self.input.parallel

    @property
    def summary(self) -> str:
        return f"The samples for y wait {self.delay:,} vectors for their own weights."

    @property
    def word_bits(self) -> int:
        """A transfer's samples, and whether one was too large."""
        return self.input.lanes * self.input.format.bits + 1

    @property
    def bits(self) -> int:
        return self.word_bits * self.length * self.input.streams

    def model(self, stream: int) -> StageModel:
        return AlignModel(self.length)

    def reference(self, stream: int) -> StageModel:
        """It does no arithmetic, so the model serves for floats too."""
        return AlignModel(self.length)


@dataclass(frozen=True)
class AlignedTapsStage(DelayTapsStage):
    """The tracker's delay taps once more, so that the long line holds only the channels."""

    name = "aligned_taps"

    @property
    def summary(self) -> str:
        return ""


class AlignModel(StageModel):
    def __init__(self, length: int) -> None:
        self._length = length
        self._line: list[Samples] = []

    def run(self, samples: Samples) -> Samples:
        lanes, clipped = np.zeros_like(samples.lanes), np.zeros_like(samples.clipped)
        for k, places in enumerate(samples.vectors_between_restarts()):
            line = Samples.join([*([] if k else self._line), samples[places]])
            due = max(0, len(line) - self._length)
            reached = places[len(places) - due :]
            lanes[reached], clipped[reached] = line.lanes[:due], line.clipped[:due]
            self._line = [line[due:]]
        return replace(samples, lanes=lanes, clipped=clipped)
