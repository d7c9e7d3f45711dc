"""The band stage: one spectrum for all the bins of an FFT, and its bearings."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...stage import StageModel
from ...streams.port import Sideband
from ..spectrum import SpectrumStage
from ..spectrum.music import Music
from ..spectrum.search import RingSearch, SkySearch
from .joining import HYSTERESIS_BITS, Joining
from .model import BandModel
from .reference import BandReference
from .rounds import RoundSelector
from .rule import FLOOR


@dataclass(frozen=True)
class BandStage(SpectrumStage):
    """Sends one spectrum for some rounds of reports. Its rank is the number of its bearings."""

    name = "band"

    @cached_property
    def music(self) -> Music:
        return Music(self.count, self.view, FLOOR)

    @cached_property
    def joining(self) -> Joining:
        return Joining(self.music)

    @cached_property
    def search(self) -> RingSearch | SkySearch:
        if self.view.grid.has_elevations:
            return super().search
        return RingSearch(self.view, self.count.tracking.highest_rank, HYSTERESIS_BITS)

    @property
    def stream_tag(self) -> tuple[Sideband, ...]:
        return ()

    @property
    def _pace_notes(self) -> tuple[str, ...]:
        assert self.frames
        return (
            f"The spectrum joins a round of {self.input.streams} reports, one of each bin, and its "
            "rank is the number of its bearings. p_axis_tuser names the round's last report.",
            f"A round gets a spectrum if it is {self.interval:,} or more frames after the last "
            "that got one.",
            self.frames.note(self.interval),
            "A late reader of p_axis loses spectra.",
        )

    def model(self, stream: int) -> StageModel:
        rounds = self._rounds(np.empty((0, self.port.length, 1), np.int64))
        return BandModel(rounds, self.count, self.music, self.search, self.joining)

    def reference(self, stream: int) -> StageModel:
        return BandReference(self._rounds(np.empty((0, self.port.length))), self.count, self.view)

    def _rounds(self, none: np.ndarray) -> RoundSelector:
        return RoundSelector(self.input.streams, self.count.rule().fill, self.interval, none)
