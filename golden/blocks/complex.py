"""Blocks for complex rotations [[cos, sin], [-sin*, cos]], whose sin carries the phase."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ..description.formats import Format
from .block import Block, PortFormats, Values
from .fixed import bit_length, fold_sign, join, shift_round, split, unit_vectors
from .papers import GOETZE
from .table import LOG_BITS, OCTAVE, TangentTable

LEADING_BITS = 5
"""Bits of each part that find a number's logarithm and phase."""
PHASE_BITS = 7
"""A whole turn has 2^PHASE_BITS steps."""
QUADRANT = 1 << PHASE_BITS - 2


def _polar_entries() -> np.ndarray:
    im, re = (part + 0.5 for part in np.divmod(np.arange(4**LEADING_BITS), 2**LEADING_BITS))
    logs = np.maximum(0, OCTAVE * (np.log2(np.hypot(re, im)) - LEADING_BITS + 1))
    return np.stack([logs, QUADRANT * np.arctan2(im, re) / (np.pi / 2)], axis=-1).astype(np.int64)


POLAR = _polar_entries()
"""Rows of (logarithm, phase in the first quadrant) by the leading bits of |im| over |re|."""


def polar(value: Values, format: Format) -> tuple[Values, Values]:
    """The logarithm and the phase of a complex number."""
    re, im = split(value, format)
    length = bit_length(fold_sign(re) | fold_sign(im))
    low, high = ((fold_sign(part) << LEADING_BITS) >> length for part in (re, im))
    rows = POLAR[(high << LEADING_BITS) + low]
    phase = np.where((re ^ im) < 0, 2 * QUADRANT - 1 - rows[..., 1], rows[..., 1])
    return (length << LOG_BITS) + rows[..., 0], phase + 2 * QUADRANT * (im < 0)


@cache
def phasors(format: Format) -> np.ndarray:
    """Rows of (cos, sin) by phase."""
    return unit_vectors(np.arange(4 * QUADRANT) * np.pi / (2 * QUADRANT), format.one)


def with_phase(length: Values, phase: Values, format: Format) -> list[Values]:
    """The parts of the number with this signed length and phase."""
    phasor = phasors(format)[phase % (4 * QUADRANT)]
    return [shift_round(length * phasor[..., k], format.fraction) for k in (0, 1)]


@dataclass(frozen=True)
class ComplexTableEvaluator(Block):
    """The rotation that turns y into x: 2^`step_bits` tangents an octave, and 128 phases."""

    source = f"{GOETZE}, equation (30), with a phase"

    data: Format
    coefficient: Format
    step_bits: int = 3

    @cached_property
    def table(self) -> TangentTable:
        return TangentTable(self.data.bits + 1, LOG_BITS - self.step_bits, self.coefficient.one)

    @property
    def inputs(self) -> PortFormats:
        return {"x": self.data, "y": self.data}

    @property
    def outputs(self) -> PortFormats:
        return {"cos": self.coefficient.real, "sin": self.coefficient}

    @property
    def latency(self) -> int:
        return 5

    def __call__(self, *operands: Values) -> tuple[Values, ...]:
        (log_x, phase_x), (log_y, phase_y) = (polar(z, self.data) for z in operands)
        cos, sin = self.table(log_y - log_x, 0, log_y < OCTAVE)
        return cos, join(with_phase(sin, phase_x - phase_y, self.coefficient))


@dataclass(frozen=True)
class Splitter(Block):
    """The two parts of a complex number."""

    data: Format

    @property
    def inputs(self) -> PortFormats:
        return {"z": self.data}

    @property
    def outputs(self) -> PortFormats:
        return {"re": self.data.real, "im": self.data.real}

    @property
    def latency(self) -> int:
        return 1

    def __call__(self, *operands: Values) -> tuple[Values, ...]:
        return tuple(split(operands[0], self.data))


@dataclass(frozen=True)
class Joiner(Block):
    """The complex number with two given parts."""

    data: Format

    @property
    def inputs(self) -> PortFormats:
        return {"re": self.data.real, "im": self.data.real}

    @property
    def outputs(self) -> PortFormats:
        return {"z": self.data}

    @property
    def latency(self) -> int:
        return 1

    def __call__(self, *operands: Values) -> tuple[Values, ...]:
        return (join(operands),)
