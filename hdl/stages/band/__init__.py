"""The band stage: one spectrum for all the bins of an FFT. It builds on the spectrum's parts."""

from typing import Any

from amaranth.lib import wiring

from ....golden.stages.band import BandStage, joining
from ...c_compiler.stage import CCode, CWriter
from ...plan import Box
from ...templating import beside
from ..spectrum import SpectrumPlan
from ..spectrum.c_model import block_in_c, spectrum_in_c
from .hardware import BandSpectrum

__all__ = ["BandSpectrum"]


class BandPlan(SpectrumPlan, stage=BandStage):
    stage: Any

    @property
    def instance(self) -> str:
        return "band_stage"

    def component(self, watch: bool) -> wiring.Component:
        return BandSpectrum(self)

    def c_model(self, c: CWriter) -> CCode:
        block_in_c(c, "vote", self.stage.joining.test)
        return spectrum_in_c(c, self.stage, beside(__file__, "model.c.j2"), joining=joining)

    def boxes(self) -> list[Box]:
        *before, last = super().boxes()
        joins = [f"joins {self.link.streams} bins"]
        return [*before, Box(f"{self.instance}.joiner", joins, "the band's spectrum"), last]
