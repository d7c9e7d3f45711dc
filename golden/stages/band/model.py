"""The band stage's bit-exact model."""

import numpy as np

from ...blocks.spectrum import VALUE
from ...registers.register import Write
from ...stage import StageModel
from ...streams.lanes import Integers
from ...streams.runs import Results, Samples
from ..rank.model import RankModel
from ..rank.rule import SourceCount
from ..spectrum.model import scanned
from ..spectrum.music import Music
from ..spectrum.search import RingSearch, Scan, SkySearch
from .joining import Joining
from .rounds import RoundSelector


class BandModel(StageModel):
    joins_streams = True

    def __init__(
        self,
        rounds: RoundSelector,
        count: SourceCount,
        music: Music,
        search: RingSearch | SkySearch,
        joining: Joining,
    ) -> None:
        self._rounds, self._music, self._search = rounds, music, search
        self._rank, self._join = RankModel(count), joining

    def write(self, write: Write) -> None:
        self._rank.write(write)

    def run(self, samples: Samples, reports: Results) -> Results:
        return self._rounds.run(samples, reports, lambda *pair: self._packet(*pair)[:, None])

    def _packet(self, reports: Integers, taken: int) -> Integers:
        music, fixed = self._music, self._rank.settings.rank
        bins = (
            scanned(music, self._rank, music.steering.table(stream), stream, report, taken)
            for stream, report in enumerate(reports)
        )
        decibels, scan = self._join(bins, fixed)
        scans, demands = Scan._make(each[None] for each in scan), self._join.demands(np.r_[fixed])
        (bearings,) = self._search.bearings(scans, demands, 0)
        count = np.count_nonzero(bearings[: music.vectors] != VALUE.lowest)
        return np.r_[decibels, count * VALUE.one, bearings]
