"""The inverse FFT's bit-exact model."""

import numpy as np

from ...blocks.fixed import round_to_even
from ...formats import Format
from ...streams.lanes import Flags, Integers
from ...streams.link import Link
from ...streams.runs import Results
from ..fft.band import Band
from ..fft.transform import Transform
from .overlap import OverlapAdding


class InverseFftModel(OverlapAdding):
    def __init__(
        self, link: Link, band: Band, transform: Transform, bin: Format, output: Format
    ) -> None:
        super().__init__(link, band)
        self._transform, self._bin, self._output = transform, bin, output

    def frames(self, bins: Results) -> tuple[Integers, Flags]:
        band, word, parts = self._band, self._transform.word, self._output.parts
        count, columns = len(bins) // band.count, bins.lanes.shape[2] // 2
        given = bins.lanes.reshape(count, band.count, columns, 2).transpose(3, 0, 2, 1)
        spectra = np.zeros((2, count, columns, band.length), np.int64)
        if band.real:
            spectra[..., -band.numbers] = np.stack([given[0], -given[1]])
        spectra[..., band.numbers] = given
        spectra = round_to_even(spectra, self._bin.fraction - word.fraction)
        fitting = spectra.clip(word.lowest, word.highest)
        frames, saturated = self._transform(fitting)
        overflow = bins.tags["overflow"].reshape(count, band.count).any(axis=1)
        overflow |= (fitting != spectra).any(axis=(0, 2, 3)) | saturated.any(axis=1)
        frames = frames[:parts].transpose(1, 3, 2, 0)
        return frames.reshape(count, band.length, columns * parts), overflow

    def packets(self, sums: Integers, overflow: Flags) -> Results:
        """The windows of two frames add up to 2."""
        output = self._output
        y = round_to_even(sums, self._transform.word.fraction + 1 - output.fraction)
        lanes = y.clip(output.lowest, output.highest)
        tags = {"overflow": overflow | (lanes != y).any(axis=1)}
        return Results(lanes[:, None], np.arange(len(y)), tags)
