"""What crosses a core's ports: lanes, transfers and reports."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from ..dataflow.program import report_formats
from ..programs import program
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

    @classmethod
    def holding(cls, formats: Iterable[Format]) -> "Word":
        return cls(tuple(Lane.holding(format) for format in formats for _ in range(format.parts)))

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
        self._program = algorithm = program(spec)
        self.report_groups = sigma, vector, *_ = algorithm.report_groups
        """What a report's transfer carries, from the lowest lanes up."""
        self.input = Lane.holding(spec.formats.sample)
        self.sigma = Lane.holding(sigma.format)
        self.vector = Lane.holding(vector.format)
        self.input_word = Word.holding([spec.formats.sample] * algorithm.channels)
        self.report_word = Word.holding(report_formats(algorithm))
        self.tap_word = None if spec.tap is None else Word.holding([vector.format] * vector.length)
        self.report_length = algorithm.report_length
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
        groups = self.report_groups
        ends = list(accumulate(group.length * group.format.parts for group in groups))
        lanes = np.split(reports.data, ends[:-1], axis=-1)
        return self._program.decode(
            [_numbers(v, g.format) for v, g in zip(lanes, groups, strict=True)]
        )

    def decode_vectors(self, lanes: Integers) -> NDArray[np.inexact]:
        """Vector lanes, along the last axis, as numbers."""
        return _numbers(lanes, self.report_groups[1].format)


def _numbers(lanes: Integers, format: Format) -> NDArray[np.inexact]:
    values = lanes / float(format.one)
    return values[..., 0::2] + 1j * values[..., 1::2] if format.complex else values
