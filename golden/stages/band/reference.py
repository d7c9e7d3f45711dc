"""The band's packets in floating point."""

import numpy as np

from ...stage import StageModel
from ...streams.runs import Results, Samples
from ..rank.reference import Reals
from ..rank.rule import SourceCount
from ..spectrum.reference import float_bearings, float_packet, float_scan
from ..spectrum.view import View
from .rounds import RoundSelector
from .rule import FLOOR, LEAST_VOTES, QUORUM_BITS


class BandReference(StageModel):
    joins_streams = True

    def __init__(self, rounds: RoundSelector, count: SourceCount, view: View) -> None:
        self._rounds, self._count, self._view = rounds, count, view

    def run(self, samples: Samples, reports: Results) -> Results:
        return self._rounds.run(samples, reports, self._packet)

    def _packet(self, reports: np.ndarray, taken: int) -> Reals:
        count, view, slots = self._count, self._view, self._count.tracking.highest_rank
        spectra, votes = [], np.zeros(view.grid.count)
        for stream, report in enumerate(reports):
            scan = float_scan(count, view, stream, report, taken, trusts_rank=False)
            if scan.most and not (ambiguous := view.ambiguous(stream))[scan.depth.argmin()]:
                spectra.append(10 * np.log10((1 + FLOOR) / (scan.depth + FLOOR)))
                passes = scan.near_best & scan.fits & scan.stands_out
                votes += ~ambiguous & (passes | (scan.most == count.fixed))
        decibels = np.mean(spectra, axis=0) if spectra else 0 * votes
        passes = (votes > len(spectra) / 2**QUORUM_BITS) & (votes >= min(LEAST_VOTES, len(reports)))
        bearings = float_bearings(view, 0, -decibels, passes, count.fixed or slots)
        return float_packet(decibels, bearings.shape[1], bearings, slots)
