"""`FftCellSpec`: the options of the FFT or of its inverse on its own, and the cell's model."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from .cell_spec import DEFAULT_WIDTH, MIN_PRECISION
from .dataflow.program import Group
from .errors import check_count, check_optional_count
from .formats import MAX_PRECISION, Format
from .spec.delay_taps import MAX_SIZE
from .spec.fft import Edges, check_band, check_length, check_waves
from .spec.tracker import MAX_WIDTH
from .stages.array import MAX_CYCLES
from .stages.fft import FftStage
from .stages.inverse_fft import InverseFftStage
from .streams.lanes import Flags, Integers
from .streams.link import Link
from .streams.port import INPUT, OUTPUT, Port, Sideband, tlast
from .streams.runs import Results, Samples, data_run
from .variants import flags

FFT_CELLS = {
    "fft": "turns samples into the bins of half-overlapped frames",
    "ifft": "turns those bins into samples again",
}
DEFAULT_LENGTH = 256
_OVERFLOW = Sideband("overflow", "user", 1, "this transfer, or something in its frames, saturated")


@dataclass(frozen=True)
class FftCellSpec:
    """One of `FFT_CELLS`. The two fit together if their other options are the same."""

    name: str
    fft: int = DEFAULT_LENGTH
    size: int = 1
    width: int = DEFAULT_WIDTH
    complex: bool = False
    """These three describe the samples."""
    precision: int | None = None
    band: Edges | None = None
    sample_rate: float | None = None
    cycles: int | None = None
    """Those that a sample may take. Left out, they follow from `sample_rate`, or are the least."""

    def __post_init__(self) -> None:
        check_length(self.fft)
        check_count("size", self.size, 1, MAX_SIZE)
        check_count("width", self.width, 8, MAX_WIDTH)
        check_optional_count("precision", self.precision, MIN_PRECISION, MAX_PRECISION)
        check_optional_count("cycles", self.cycles, 2, MAX_CYCLES)
        check_waves(vars(self))
        vars(self)["band"], _ = check_band(self._options, whole=True)

    @property
    def _options(self) -> dict[str, object]:
        return {field.name: getattr(self, field.name) for field in fields(self)[1:]}

    def words(self) -> list[str]:
        """The command-line words that give this cell again."""
        return [self.name, *flags(self._options)]

    @property
    def is_inverse(self) -> bool:
        return self.name == "ifft"

    @cached_property
    def forward(self) -> FftStage:
        """It sends the first frame too, of which half is zeros, as a core with y does."""
        _, band = check_band(self._options, whole=True)
        sample = Format(self.width, self.width - 1, complex=self.complex)
        link = Link(sample, self.size, step=band.hop, hop=band.hop, applies=True)
        usual = FftStage.of(link, band, None, self.sample_rate)
        cycles = self.cycles or usual.spare_cycles
        return replace(usual, precision=self.precision or usual.precision, spare_cycles=cycles)

    @cached_property
    def inverse(self) -> InverseFftStage:
        """A bit above full scale keeps the rounding of a full-scale signal from saturating."""
        forward = self.forward
        groups = (Group("the channels of a bin", forward.bin, self.size),)
        bins = Port(name=OUTPUT, prefix="", meaning="", groups=groups, sidebands=(_OVERFLOW,))
        output = Format(self.width + 1, self.width - 1, complex=self.complex)
        fraction, precision = forward.bin.fraction, forward.precision
        return InverseFftStage(forward.input, bins, forward.band, output, fraction, precision)

    @property
    def link(self) -> Link:
        """What the cell takes."""
        return Link(self.forward.bin if self.is_inverse else self.forward.input.format, self.size)

    @cached_property
    def ports(self) -> tuple[Port, Port]:
        """The input and the output. A packet is what belongs to one frame."""
        band, bins = self.forward.band, self.inverse.bins.groups[0]
        format = self.inverse.output if self.is_inverse else self.forward.input.format
        ends = [
            (Group("the channels of a sample", format, self.size), band.hop),
            (bins, band.count),
        ]
        (taken, count), (sent, length) = ends[:: -1 if self.is_inverse else 1]
        sidebands = tlast(f"the last of a frame's {length} transfers"), _OVERFLOW
        return (
            Port(name=INPUT, prefix="s_axis", meaning=taken.meaning, groups=(taken,), length=count),
            Port(
                name=OUTPUT,
                prefix="m_axis",
                meaning=sent.meaning,
                groups=(sent,),
                sidebands=sidebands,
                length=length,
            ),
        )

    def compute(self, lanes: Integers) -> tuple[Integers, Flags]:
        """The lanes and the overflow flag of each transfer that a new cell sends for `lanes`."""
        lanes, clipped = self.link.saturated(lanes)
        if not self.is_inverse:
            bins = self.forward.model(0).run(replace(data_run(lanes), clipped=clipped))
            assert isinstance(bins, Samples)
            return bins.lanes, bins.clipped
        # The last samples that these frames complete leave while the next is due, whatever it is.
        band = self.forward.band
        frames = len(lanes) // band.count + 1
        places = np.arange(frames * band.count) % len(lanes)
        bins = Results(lanes[places, None], places, {"overflow": clipped[places]})
        y = self.inverse.model(0).run(data_run(np.zeros((frames * band.hop, 0))), bins)
        assert isinstance(y, Results)
        return y.lanes[self.inverse.delay :, 0], y.tags["overflow"][self.inverse.delay :]
