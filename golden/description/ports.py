"""What crosses a core's ports: lanes, transfers and reports."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import accumulate
from numbers import Integral
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..dataflow.program import report_formats
from ..errors import InputError, as_integers, as_numbers, check_type, shown
from ..programs import program
from .formats import Format
from .spec import Spec, check_spec

Integers = NDArray[np.int64]


class Command(IntEnum):
    """The values of `s_axis_tuser`. The unassigned value 3 acts as `RESTART`."""

    DATA = 0
    REFINE = 1
    RESTART = 2

    @classmethod
    def _missing_(cls, value: object) -> NoReturn:
        raise InputError(f"{shown(value)} is no Command; give 0, 1 or 2")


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
        """The `tdata` with an integer in each lane, given with a sign or as the lane's bits."""
        wanted = f"an integer for each of the {len(self.lanes)} lanes"
        check_type("values", values, Iterable, wanted)
        listed = values if isinstance(values, np.ndarray) else list(values)
        integers = as_integers("values", listed, wanted, [1]).tolist()
        if len(integers) != len(self.lanes):
            raise InputError(f"values has {len(integers)} entries; give {wanted}")
        word = 0
        for value, lane, offset in zip(integers, self.lanes, self.offsets, strict=True):
            if not -(1 << lane.lane_bits - 1) <= value < 1 << lane.lane_bits:
                raise InputError(
                    f"{value} does not fit a lane of {lane.lane_bits} bits; "
                    f"give what Ports.encode returns"
                )
            word |= value % (1 << lane.lane_bits) << offset
        return word

    def unpack(self, word: int) -> list[int]:
        """The signed integer in each lane of a `tdata`."""
        check_type("word", word, Integral, "the tdata as one integer")
        if not -(1 << self.bits - 1) <= (word := int(word)) < 1 << self.bits:
            raise InputError(
                f"word has {word.bit_length()} bits; give one transfer's tdata, of {self.bits} bits"
            )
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

    def __post_init__(self) -> None:
        data = as_integers("data", self.data, "K x lanes integers, as from Ports.encode", [2])
        object.__setattr__(self, "data", data)
        object.__setattr__(self, "command", _codes("command", self.command, len(data), 3))
        object.__setattr__(self, "last", _codes("last", self.last, len(data), 1).astype(bool))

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

    def __post_init__(self) -> None:
        data = as_integers("data", self.data, "K x transfers x lanes integers", [3])
        object.__setattr__(self, "data", data)
        overflow = _codes("overflow", self.overflow, len(data), 1).astype(bool)
        object.__setattr__(self, "overflow", overflow)
        if self.taps is not None:
            taps = as_integers("taps", self.taps, "transfers x lanes integers", [2])
            object.__setattr__(self, "taps", taps)

    def __len__(self) -> int:
        return len(self.data)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Reports) and all(
            np.array_equal(mine, vars(other)[name]) for name, mine in vars(self).items()
        )

    @classmethod
    def join(cls, parts: Sequence["Reports"]) -> "Reports":
        listed = isinstance(parts, Sequence) and all(isinstance(p, Reports) for p in parts)
        if not listed or len({(p.data.shape[1:], p.taps is None) for p in parts}) != 1:
            raise InputError(f"parts cannot be {shown(parts)}; give a list of one core's Reports")
        taps = [part.taps for part in parts if part.taps is not None]
        return cls(
            np.concatenate([part.data for part in parts]),
            np.concatenate([part.overflow for part in parts]),
            np.concatenate(taps) if taps else None,
        )


class Ports:
    """The layout of a core's streams, and the conversion between lanes and numbers."""

    def __init__(self, spec: Spec) -> None:
        check_spec(spec)
        self.spec = spec
        self._program = algorithm = program(spec)
        self.report_groups = sigma, vector, *_ = algorithm.report_groups
        """What a report's transfer carries, from the lowest lanes up."""
        self.input = Lane.holding(spec.formats.sample)
        self.sigma = Lane.holding(sigma.format)
        self.vector = Lane.holding(vector.format)
        self.input_word = Word.holding([spec.formats.sample] * algorithm.channels * spec.parallel)
        self.report_word = Word.holding(report_formats(algorithm))
        self.tap_word = None if spec.tap is None else Word.holding([vector.format] * vector.length)
        self.report_length = algorithm.report_length
        """Transfers in a report."""

    def encode(self, vectors: ArrayLike) -> Integers:
        """Vectors with full scale 1 as the lanes of their transfers, rounded and clipped."""
        sample = self.spec.formats.sample
        values = self.check_vectors(vectors)
        if len(values) % (parallel := self.spec.parallel):
            raise InputError(
                f"vectors has {len(values)} rows; give a multiple of the {parallel} in a transfer"
            )
        if sample.complex:
            values = np.stack([values.real, values.imag], axis=-1)
        values = values.reshape(-1, len(self.input_word.lanes)).astype(float).clip(-1, 1)
        return np.rint(values * sample.one).clip(max=sample.highest).astype(np.int64)

    def check_vectors(self, vectors: ArrayLike) -> NDArray[np.number]:
        """`vectors`, or a single one, as the K x channels finite numbers that the core takes."""
        channels = self._program.channels
        wanted = f"K x {channels} {'' if self.spec.complex else 'real '}numbers, a row a vector"
        values = as_numbers("vectors", vectors, wanted, [1, 2], real=not self.spec.complex)
        if values.shape[-1] != channels:
            raise InputError(f"vectors has shape {values.shape}; give {wanted}")
        return values.reshape(-1, channels)

    def decode(self, reports: Reports) -> tuple[NDArray[np.float64], NDArray[np.inexact]]:
        """`sigma` (K x n, full scale 1) and `V` (K x n x n, column j for `sigma[j]`)."""
        check_type("reports", reports, Reports, "the Reports that Model.run returns")
        if reports.data.shape[1:] != (shape := (self.report_length, len(self.report_word.lanes))):
            raise InputError(
                f"a report has shape {reports.data.shape[1:]}, but this core's have {shape}; "
                f"decode it with the Ports of the Spec that made it"
            )
        groups = self.report_groups
        ends = list(accumulate(group.length * group.format.parts for group in groups))
        lanes = np.split(reports.data, ends[:-1], axis=-1)
        return self._program.decode(
            [_numbers(v, g.format) for v, g in zip(lanes, groups, strict=True)]
        )

    def decode_vectors(self, lanes: Integers) -> NDArray[np.inexact]:
        """Vector lanes, along the last axis, as numbers."""
        format = self.report_groups[1].format
        wanted = f"integers, {format.parts} for each entry of a vector, along the last axis"
        lanes = as_integers("lanes", lanes, wanted, range(1, 64))
        if lanes.shape[-1] % format.parts:
            raise InputError(f"lanes has shape {lanes.shape}; give {wanted}")
        return _numbers(lanes, format)


def _codes(name: str, values: ArrayLike, count: int, highest: int) -> Integers:
    """A number from 0 to `highest` for each of `count` rows."""
    wanted = f"{'a flag' if highest == 1 else 'a Command'} for each of the {count} rows of data"
    codes = as_integers(name, values, wanted, [1])
    if len(codes) != count:
        raise InputError(f"{name} has {len(codes)} entries; give {wanted}")
    if (wrong := codes[(codes < 0) | (codes > highest)]).size:
        raise InputError(f"{name} holds {wrong[0]}; give {wanted}")
    return codes


def _numbers(lanes: Integers, format: Format) -> NDArray[np.inexact]:
    values = lanes / float(format.one)
    return values[..., 0::2] + 1j * values[..., 1::2] if format.complex else values
