"""The FFT: samples in, and the bins of a band out, as streams."""

from collections import Counter
from typing import Any

from amaranth.lib import wiring

from ....golden.pipeline import Pipeline
from ....golden.stages.fft import FftStage
from ....golden.stages.fft.model import tolerance
from ...c_compiler.stage import CCode, CWriter
from ...plan import Box, Products, StagePlan
from ...templating import beside
from .hardware import FRAMER, WAITING_ROUNDS, Fft
from .plan import FramePlan, check_buildable
from .transforms import TRANSFORM
from .twiddles import dsp_factors, twiddle_products

__all__ = ["Fft"]


class FftPlan(StagePlan[FftStage], stage=FftStage):
    regions = (FRAMER, TRANSFORM)

    @property
    def frames(self) -> FramePlan:
        return FramePlan(self.stage, self.pace.cycles)

    @property
    def input_cycles(self) -> int:
        return self.frames.sample_cycles

    @property
    def latency(self) -> int:
        return self.frames.latency

    @property
    def rounds_held(self) -> int:
        return WAITING_ROUNDS + self.frames.banks

    def check(self, pipeline: Pipeline) -> None:
        check_buildable(self.stage.band.length)

    def component(self, watch: bool) -> wiring.Component:
        return Fft(self)

    def c_model(self, c: CWriter) -> CCode:
        margin = tolerance(self.link.format, self.stage.bin)
        return c.render(beside(__file__, "model.c.j2"), tolerance=margin)

    def products(self) -> Products:
        sharing, sample = self.frames.sharing, self.link.format
        window = dsp_factors(sample.bits, sharing.transform.precision + 2)
        return twiddle_products(sharing) + Counter({window: sharing.lanes * sample.parts})

    def boxes(self) -> list[Box]:
        frames, band = self.frames, self.stage.band
        return [
            Box(f"{self.instance}.{FRAMER}", [f"keeps {4 * band.hop} samples"], "windowed frames"),
            Box(f"{self.instance}.{TRANSFORM}", [frames.sharing.contents], "all bins"),
            Box(f"{self.instance}.bins", [f"keeps {frames.banks} frames"], f"{band.count} bins"),
        ]

    def manifest(self) -> dict[str, Any]:
        band = self.stage.band
        found = {"length": band.length, "hop": band.hop, "first_bin": band.first}
        return {"fft": found | {"bins": band.count, "cycles_per_sample": self.input_cycles}}

    def datasheet(self) -> str:
        return beside(__file__, "datasheet.md.j2")
