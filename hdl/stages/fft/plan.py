"""How many transforms are worked on side by side, and the cycles that they take."""

from dataclasses import dataclass
from math import log2

from ....golden.errors import InputError
from ....golden.stages.fft import FftStage
from ....golden.stages.fft.transform import Pass, Transform
from ...cells.products import multiplying_cycles

_LEAST_LENGTH, _MOST_LENGTH = 16, 4096

PRODUCT_CYCLES = multiplying_cycles(depth=1)
"""The multipliers are deep in every core, since no loop passes them."""
TWIDDLE_CYCLES = 6 + PRODUCT_CYCLES
"""From a butterfly's result to its product with a twiddle factor, in the word's format."""
FETCH_CYCLES = 3
"""From a count to the word at its address: the address, the RAM, and a register."""
FEED_CYCLES = 8
"""From the count of a scan until the transform gets that number, in either direction."""
_HANDOVER_CYCLES = 16
"""For the queues and counters that pass a frame on, and the registers round its results' RAM."""


def check_buildable(length: int) -> None:
    if (nearest := min(max(1 << round(log2(length)), _LEAST_LENGTH), _MOST_LENGTH)) != length:
        raise InputError(
            f"--fft {length} runs only in the models, and hardware is built for the powers of two "
            f"from {_LEAST_LENGTH} to {_MOST_LENGTH:,}; the nearest core is --fft {nearest}"
        )


def butterfly_cycles(each: Pass) -> int:
    """From a block's first number to its first sum, if they come in their order."""
    half = each.block // 2 + 1
    return half if each.radix == 2 else half + 1 + each.block // 4 + 1


SHARED_PASS_CYCLES = FETCH_CYCLES + butterfly_cycles(Pass(4, 4)) + 1 + TWIDDLE_CYCLES
"""From the count of a number in a pass through the RAM until its result is written."""


@dataclass(frozen=True)
class Sharing:
    """The `channels` are transformed `lanes` at a time, in `groups` one after another."""

    transform: Transform
    channels: int
    lanes: int
    is_pipeline: bool
    """Whether each pass has its own butterfly. If not, all passes of all channels share one."""

    @classmethod
    def within(cls, transform: Transform, channels: int, cycles: int) -> "Sharing":
        """The smallest that has a frame done in so many `cycles`, or else the fastest."""
        if (shared := cls(transform, channels, 1, False)).frame_cycles <= cycles:
            return shared
        groups = max(1, cycles // transform.length)
        return cls(transform, channels, -(-channels // groups), True)

    @property
    def groups(self) -> int:
        return -(-self.channels // self.lanes)

    @property
    def interval(self) -> int:
        """From one group to the next. A shared butterfly's RAM is first filled."""
        length = self.transform.length
        passes = len(self.transform.passes) * (length + SHARED_PASS_CYCLES)
        return length if self.is_pipeline else length + passes

    @property
    def frame_cycles(self) -> int:
        return self.groups * self.interval

    @property
    def twiddlers(self) -> int:
        """The complex multipliers. The last pass needs none."""
        return self.lanes * (len(self.transform.passes) - 1) if self.is_pipeline else 1

    @property
    def latency(self) -> int:
        """From a whole frame in one RAM until its results can be read from another."""
        passes = self.transform.passes
        through = sum(map(butterfly_cycles, passes)) + (len(passes) - 1) * TWIDDLE_CYCLES + 1
        return self.frame_cycles + through * self.is_pipeline + FEED_CYCLES + _HANDOVER_CYCLES

    @property
    def contents(self) -> str:
        """For a block diagram."""
        if not self.is_pipeline:
            return "1 butterfly for all passes and channels"
        return f"{self.lanes} x pipeline of {len(self.transform.passes)} passes"


def power_of_two(least: int) -> int:
    return 1 << (least - 1).bit_length()


@dataclass(frozen=True)
class FramePlan:
    """The FFT of a `stage` whose bins are taken `bin_cycles` apart."""

    stage: FftStage
    bin_cycles: int

    @property
    def sharing(self) -> Sharing:
        stage, band = self.stage, self.stage.band
        cycles = max(-(-band.count * self.bin_cycles // band.hop), stage.spare_cycles)
        return Sharing.within(stage.transform, stage.input.channels, cycles * band.hop)

    @property
    def sample_cycles(self) -> int:
        """From one sample to the next. Frames overlap by half, so it is at least 2."""
        band = self.stage.band
        return -(-max(self.sharing.frame_cycles, band.count * self.bin_cycles) // band.hop)

    @property
    def latency(self) -> int:
        """From a frame's last sample to its last bin."""
        each = max(self.bin_cycles, self.sharing.groups)
        return self.sharing.latency + self.stage.band.count * each

    @property
    def banks(self) -> int:
        """The frames whose bins are being found, or wait to be sent."""
        return power_of_two(-(-self.latency // (self.sample_cycles * self.stage.band.hop)))
