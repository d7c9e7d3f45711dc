"""`Spec`: the options of one core, checked, with every default filled in."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from difflib import get_close_matches
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, check_type, shown
from ..formats import Format, Formats
from ..geometry import Geometry, geometry
from ..geometry.grid import Grid
from ..geometry.tuning import StreamArrays
from ..stages.fft import Band
from ..tracking import Tracking
from ..variants import Variant, flags
from .apply import aligns_by_default
from .checks import checked
from .fft import bins_of
from .sensors import stream_arrays
from .stored import migrate
from .tracker import most_extra_bits, tracking_of

_UNUSED = {
    "elevations": 1,
    "per_bin": False,
    "left": False,
    "initial": True,
    "parallel": 1,
    "delay_taps": 1,
    "dc_block": False,
    "registers": False,
    "bus_clock": False,
}
"""Values that are not written down, so that a core's header names only the features it uses."""
_OPEN: Any = None
"""The default of an option that follows the others, and that has a value in every `Spec`."""


@dataclass(frozen=True, kw_only=True)
class Spec:
    """One core. An option left at `None` takes the value that suits the others.

    Raises `InputError` for a value out of range or a combination that is not built.
    """

    size: int = 8
    """The channels at the port, 2 to 64, or with `delay_taps` from 1 on."""
    width: int = 16
    """Bits of an input sample, 8 to 24."""
    extra_bits: int = _OPEN
    """More fraction bits in R and V, until V has 24. 0, or with `integrate` up to 4."""
    forget: float = _OPEN
    """λ: the weight of a row against the next one. 1 - 2^-8, or with `integrate` 1 - 2^-4.

    Behind a sketch it is 1 - 2^-3.
    """
    algorithm: str = "svd"
    rotation: str | None = None
    levels: int | None = None
    """μ-rotations to a rotation, 1 to 4. Giving it chooses `rotation="mu"`."""
    pivot: str | None = None
    multipliers: bool = True
    basis: str = "matrix"
    complex: bool = False
    rank: int | str | None = None
    """The signal subspace's dimension, below n, or "auto" to count the sources in each report."""
    array: Any = None
    """Positions or steering vectors: "ring:RADIUS", a file or an array. It is kept as text."""
    spacing: float | None = None
    """Or the distance between the sensors of a line. `spectrum` and `steer` need either."""
    spectrum: int | None = None
    """The azimuths of the MUSIC spectrum that a further stream carries, with its peaks."""
    elevations: int = 1
    """The elevations at each of which the spectrum has those azimuths, 1 to 91."""
    per_bin: bool = False
    """With `fft`, whether each bin has a spectrum of its own, in the place of one for the band."""
    apply: str | None = None
    """What y is made of each vector: "project", "whiten", "null", "mvdr" or "cancel"."""
    align: bool = _OPEN
    """Whether the samples wait for the weights of their own step. They do if left open, with
    "cancel" and `integrate`."""
    steer: Any = None
    """With "null" or "mvdr", the beams' directions in degrees: azimuths, or texts "AZ:EL".

    It is kept as a tuple.
    """
    wavenumbers: Any = None
    """With `streams`, for `steer` or `spectrum`: stream s has FIRST + s·STEP waves a metre."""
    loading: float | None = None
    """What is added to each power, over the noise. 10 with "mvdr", and 0 with "cancel"."""
    delay_taps: int = 1
    """The latest samples of each channel that the tracker sees, 1 to 16. See `entries`."""
    fft: int | None = None
    """The samples of a frame, for hardware a power of two. Each bin then has a tracker."""
    band: Any = None
    """With `fft`, the lowest and the highest hertz to track, or the text "LO:HI". It is kept as a
    tuple."""
    sample_rate: float | None = None
    """With `fft`, in hertz. `band`, `steer` and `spectrum` need it."""
    speed: float | None = None
    """With `fft`, that of the waves in metres a second. `steer` and `spectrum` need it."""
    carrier: float | None = None
    """With `fft`, the hertz that 0 Hz stands for. They need it too, if the samples are complex."""
    integrate: int | None = None
    """The vectors of a step, which have equal weight. λ then weighs a step against the next."""
    parallel: int = 1
    """With `integrate`, the vectors in a transfer: 1, 2, 4 or 8."""
    fine_steps: bool = True
    """With `integrate` and "svd", whether finer tables and a further refine keep the errors of the
    array under a step's noise."""
    streams: int | None = None
    """Independent trackers on one array, 1 to 4,096. The transfers go to them in turn."""
    cycles: int | None = None
    """The cycles of an update, in the place of `fold`. The results stay the same."""
    fold: int = 1
    """An update takes this many times the cycles, on fewer units. The results stay the same."""
    rotator_dsps: int | None = None
    """The most DSPs of a rotator, 3 to 6. It then takes more cycles. The results stay the same."""
    tap: int | None = None
    """The singular vector, counted from 0, that a third stream carries after every step."""
    rows: int | None = None
    """With `forget=1`, the full-scale rows that R has room for."""
    batch: int | None = None
    """The rows of a matrix, 1 to 4,096. The core then gives the SVD of each matrix by itself."""
    left: bool = False
    """With `batch`, whether a further stream carries U."""
    dc_block: bool = False
    """Whether each channel's offset is taken away first."""
    registers: bool = False
    """Whether there is an AXI4-Lite port, with commands, settings and counters."""
    bus_width: int | None = None
    """The bits into which every stream is packed: 32, 64, 128, 256 or 512."""
    bus_clock: bool = False
    """Whether reports, spectra and registers are on `aclk` and `aresetn`, and not on `clk`."""
    initial: bool = True
    """Whether the Verilog may hold initial values. The results do not depend on it."""
    name: str = "svdtrack"
    """The Verilog module's name."""

    def __post_init__(self) -> None:
        vars(self).update(checked(vars(self)))

    @cached_property
    def bins(self) -> Band | None:
        """With `fft`, those that are tracked. Stream s is bin `bins.first` + s."""
        return bins_of(vars(self))

    @property
    def frequencies(self) -> NDArray[np.floating] | None:
        """With `fft` and `sample_rate`, the hertz of each stream."""
        return self.bins.hertz(self.sample_rate) if self.bins and self.sample_rate else None

    @property
    def sample_format(self) -> Format:
        """That of a sample at the port. With `fft`, `formats.sample` is that of a bin."""
        return Format(self.width, self.width - 1, complex=self.complex)

    @property
    def variant(self) -> Variant:
        return self.tracking.variant

    @property
    def entries(self) -> int:
        """The length n of the tracker's vector, 2 to 64. Without `delay_taps` it is `size`."""
        return self.tracking.size

    @property
    def tracked_rank(self) -> int | None:
        """The singular vectors that a rank-r tracker keeps. Any other keeps all, and has `None`."""
        return self.tracking.rank

    @property
    def geometry(self) -> Geometry:
        """The sensors, as `array` or `spacing` places them."""
        return geometry(self.size, self.array, self.spacing)

    @property
    def stream_arrays(self) -> StreamArrays:
        """The same at each stream's wavelength."""
        return stream_arrays(vars(self))

    @property
    def grid(self) -> Grid:
        """The directions of the spectrum, of which there are none without `spectrum`."""
        return Grid(self.geometry, self.spectrum or 0, self.elevations)

    @property
    def joins_bins(self) -> bool:
        """Whether the spectrum is one for all the bins of an FFT."""
        return bool(self.spectrum and self.fft) and not self.per_bin

    @property
    def memory(self) -> float:
        """The sum of the rows' squared weights."""
        return self.tracking.memory

    @property
    def step_vectors(self) -> int:
        """The vectors that have one weight: those of a step, or without an integrator one."""
        return self.integrate or 1

    @property
    def transfers_per_step(self) -> int:
        return self.step_vectors // self.parallel

    @property
    def stream_count(self) -> int:
        """The trackers that share the array."""
        return self.bins.count if self.bins else self.streams or 1

    @cached_property
    def tracking(self) -> Tracking:
        """Those of the options that the tracker's arithmetic follows from."""
        return tracking_of(vars(self))

    @property
    def formats(self) -> Formats:
        """The fixed-point formats of the samples, of R and of V."""
        return self.tracking.formats

    @property
    def most_extra_bits(self) -> int:
        """The highest `extra_bits` that the other options leave room for."""
        return most_extra_bits(vars(self))

    @property
    def takes_fine_steps(self) -> bool:
        return self.tracking.fine_steps

    @property
    def latency_updates(self) -> int:
        """The transfers that must follow a row before a report holds all of it."""
        return self.tracking.latency_updates

    def resized(self, **options: Any) -> "Spec":
        """The same with `options` that lengthen its words, and the extra bits that then fit."""
        plain = replace(self, **options, extra_bits=0)
        return replace(plain, extra_bits=min(self.extra_bits, plain.most_extra_bits))

    def to_dict(self) -> dict[str, Any]:
        """The options that apply, as a config file or a manifest stores them."""
        # Where these two matter they are always written, as `stored.migrate` takes for granted.
        unused = _UNUSED | ({} if self.integrate or self.batch else {"extra_bits": 0})
        unused |= {} if self.takes_fine_steps else {"fine_steps": True}
        unused |= {"align": aligns_by_default(vars(self))}
        return {
            option: value
            for option, value in asdict(self).items()
            if value is not None and (option, value) not in unused.items()
        }

    @classmethod
    def of(cls, variant: Variant, **options: Any) -> "Spec":
        """A core of one of `VARIANTS`."""
        return cls(**variant._asdict(), **options)

    @classmethod
    def from_dict(cls, options: Mapping[str, Any]) -> "Spec":
        """The core of a dict of options, such as `to_dict` of this or an earlier release gave."""
        check_type("options", options, Mapping, "a dict of a core's options")
        return cls.from_options(migrate(options))

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> "Spec":
        """As `Spec(**options)`, but an unknown option is an `InputError`."""
        known = [field.name for field in fields(cls)]
        for option in options:
            if option not in known:
                nearest = ", ".join(get_close_matches(shown(option), known, cutoff=0))
                raise InputError(f"{shown(option)} is not an option; the nearest are {nearest}")
        return cls(**options)

    def flags(self) -> list[str]:
        """The command-line words that give this core again."""
        return flags(self.to_dict())


def check_spec(spec: object) -> None:
    check_type("spec", spec, Spec, "a Spec, such as Spec(size=4) or Spec.from_dict(options)")
