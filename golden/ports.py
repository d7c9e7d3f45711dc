"""What crosses a core's ports: lanes, transfers and reports."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from .formats import Format
from .spec import Spec

Integers = NDArray[np.int64]


class Command(IntEnum):
    """The values of `s_axis_tuser`. The unassigned value 3 acts as `RESTART`."""

    DATA = 0
    REFINE = 1
    RESTART = 2


@dataclass(frozen=True)
class Lane:
    """A two's complement number in whole bytes, counting steps of 2^-`fraction_bits`."""

    lane_bits: int
    fraction_bits: int

    @classmethod
    def holding(cls, format: Format) -> "Lane":
        return cls(-(-format.bits // 8) * 8, format.fraction)


@dataclass(frozen=True)
class Word:
    """The lanes of one `tdata`, lowest first."""

    lanes: tuple[Lane, ...]

    @property
    def bits(self) -> int:
        return sum(lane.lane_bits for lane in self.lanes)

    @property
    def offsets(self) -> list[int]:
        return [0, *accumulate(lane.lane_bits for lane in self.lanes[:-1])]

    def pack(self, values: Iterable[int]) -> int:
        return sum(
            (int(value) % (1 << lane.lane_bits)) << offset
            for value, lane, offset in zip(values, self.lanes, self.offsets, strict=True)
        )

    def unpack(self, word: int) -> list[int]:
        halves = [1 << (lane.lane_bits - 1) for lane in self.lanes]
        return [
            ((word >> offset) + half) % (2 * half) - half
            for offset, half in zip(self.offsets, halves, strict=True)
        ]


@dataclass(frozen=True)
class Transfers:
    """K transfers on `s_axis`."""

    data: Integers
    """K x input lanes."""
    command: Integers
    """K values of `Command`."""
    last: NDArray[np.bool_]
    """K flags: report after this transfer."""

    def __len__(self) -> int:
        return len(self.data)


@dataclass(frozen=True)
class Reports:
    """K reports from `m_axis`, as the integers in their lanes."""

    data: Integers
    """K x transfers a report x report lanes."""
    overflow: NDArray[np.bool_]
    """K flags."""
    taps: Integers | None = None
    """With `Spec.tap`, input transfers x tap lanes."""

    def __len__(self) -> int:
        return len(self.data)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Reports) and all(
            np.array_equal(mine, vars(other)[name]) for name, mine in vars(self).items()
        )

    @classmethod
    def join(cls, parts: Sequence["Reports"]) -> "Reports":
        taps = [part.taps for part in parts if part.taps is not None]
        return cls(
            np.concatenate([part.data for part in parts]),
            np.concatenate([part.overflow for part in parts]),
            np.concatenate(taps) if taps else None,
        )


class Ports:
    """The layout of a core's streams, and the conversion between lanes and numbers."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        formats = spec.formats
        self.input = Lane.holding(formats.sample)
        self.sigma = Lane.holding(formats.triangle)
        self.vector = Lane.holding(formats.basis)
        lanes = spec.size * formats.sample.parts
        self.input_word = Word((self.input,) * lanes)
        self.report_word = Word((self.sigma, *(self.vector,) * lanes))
        self.report_length = spec.size
        """Transfers in a report."""

    def encode(self, vectors: NDArray[np.number]) -> Integers:
        """K vectors with full scale 1 as K x input lanes, rounded and clipped."""
        sample = self.spec.formats.sample
        if sample.complex:
            vectors = np.stack([vectors.real, vectors.imag], axis=-1)
        lanes = np.rint(vectors.reshape(-1, len(self.input_word.lanes)) * float(sample.one))
        return np.clip(lanes, sample.lowest, sample.highest).astype(np.int64)

    def decode(self, reports: Reports) -> tuple[NDArray[np.float64], NDArray[np.inexact]]:
        """`sigma` (K x n, full scale 1) and `V` (K x n x n, column j for `sigma[j]`)."""
        sigma = reports.data[..., 0] / 2.0**self.sigma.fraction_bits
        return sigma, self.decode_vectors(reports.data[..., 1:]).swapaxes(-1, -2)

    def decode_vectors(self, lanes: Integers) -> NDArray[np.inexact]:
        """Vector lanes, along the last axis, as numbers."""
        values = lanes / 2.0**self.vector.fraction_bits
        return values[..., 0::2] + 1j * values[..., 1::2] if self.spec.complex else values
