"""The spectrum stage's bit-exact model."""

from functools import cached_property

import numpy as np

from ...blocks.levels import SILENT
from ...blocks.spectrum import SHORT_BITS, VALUE, WEIGHT
from ...dataflow.machine import Calculator
from ...registers.register import UNIT_ENTRY, Write
from ...stage import StageModel
from ...streams.lanes import Integers
from ...streams.runs import Results, Samples
from ..rank.model import RankModel
from ..rank.rule import SourceCount
from .interval import Holdoff
from .music import Music, Summary
from .search import Demands, RingSearch, Scan, SkySearch

_SPECTRA_AT_ONCE = 64


def scanned(
    music: Music, rank: RankModel, table: Integers, stream: int, report: Integers, taken: int
) -> tuple[Scan, Summary]:
    """The spectrum of a report after `taken` vectors, on its stream's steering `table`."""
    limits = music.limits[stream % len(music.limits)]
    detection = rank.detect(report, taken >= music.counting.fill)
    made = music.prepare(Calculator(), detection, rank.settings.rank, limits)
    scan, misfit = Scan(*music.scan(table, report, made, limits)), made.summary.misfit
    most = made.summary.most if taken >= music.lead_in else 0
    if music.view.of_bins:
        scan = scan._replace(barred=music.view.ambiguous(stream))
        misfit = min(misfit, alias_depth(scan))
    elif made.summary.margin != SILENT:
        misfit = min(misfit, (scan.depths.min() >> SHORT_BITS) + music.slacks[stream])
    return scan, made.summary._replace(most=most, misfit=misfit)


def alias_depth(scan: Scan) -> int:
    """That of the deepest direction that a bin bars. Only a deeper one can be a bearing."""
    return (scan.depths[scan.barred] >> SHORT_BITS).min(initial=WEIGHT.highest)


class SpectrumModel(StageModel):
    def __init__(
        self,
        count: SourceCount,
        music: Music,
        search: RingSearch | SkySearch,
        interval: int,
        stream: int,
    ) -> None:
        self._music, self._holdoff, self._rank = music, Holdoff(interval), RankModel(count)
        self._search, self._own, self._loaded = search, stream % len(music.limits), None

    @cached_property
    def _banks(self) -> list[Integers]:
        """The table in use and the other one. Until one is written, the streams share theirs."""
        table = self._music.steering.table(self._own)
        return [table.copy(), np.zeros_like(table)]

    def write(self, write: Write) -> None:
        self._rank.write(write)
        if write.register.name == "table":
            self._banks[1].reshape(-1, 2)[write.entry] = [write[p.name] for p in UNIT_ENTRY]
        elif write.register.name == "load_table":
            self._banks.reverse()
            self._loaded = self._banks[0]

    def run(self, samples: Samples, reports: Results) -> Results:
        samples, search = samples.tracked, self._search
        taken = self._rank.window.taken(samples, reports)
        due = np.flatnonzero(self._holdoff.due(reports.after(samples), len(samples)))
        lanes = np.empty(
            (len(due), self._music.points + 1 + search.angles * search.slots), np.int64
        )
        for start in range(0, len(due), _SPECTRA_AT_ONCE):
            part = due[start : start + _SPECTRA_AT_ONCE]
            lanes[start : start + len(part)] = self._lanes(reports.lanes[part], taken[part])
        return Results(
            lanes[..., None], reports.origin[due], {"number": reports.tags["count"][due]}
        )

    def _lanes(self, reports: Integers, taken: Integers) -> Integers:
        music, own = self._music, self._own
        table = music.steering.table(own) if self._loaded is None else self._loaded
        pairs = zip(reports, taken, strict=True)
        made = [scanned(music, self._rank, table, own, *pair) for pair in pairs]
        scans = Scan._make(map(np.array, zip(*(scan for scan, _ in made), strict=True)))
        summary = Summary._make(np.array([summary for _, summary in made]).T)
        demands = Demands(summary.most, summary.misfit, summary.margin)
        if music.view.of_bins:
            # The misfit keeps the ambiguous directions out.
            scans = scans._replace(barred=np.zeros_like(scans.barred))
        bearings = self._search.bearings(scans, demands, own)
        return np.column_stack([*music.decibels(scans.depths), summary.rank * VALUE.one, bearings])
