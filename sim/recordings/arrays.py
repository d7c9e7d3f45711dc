"""Stored arrays as a recording: which of them, and along which axis the channels lie."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from math import prod

import numpy as np
from numpy.typing import NDArray

from ...golden import InputError
from .source import BLOCK_ROWS, MAX_CHANNELS, Block, Options, Source, as_block, listing

Index = tuple[slice, ...]


@dataclass(frozen=True)
class Stored:
    """An array of numbers that is read a piece at a time."""

    shape: tuple[int, ...]
    read: Callable[[Index], NDArray[np.generic]]


def choose(label: str, shapes: Mapping[str, tuple[int, ...]], variable: str | None) -> list[str]:
    """The names that `variable` asks for: a list of names or patterns, or else the only array."""
    described = listing([f"{name} {_spell(shape)}" for name, shape in shapes.items()], 4)
    if not shapes:
        raise InputError(f"{label} holds no plain array of numbers; save the samples as one")
    if variable is None:
        large = [name for name, shape in shapes.items() if prod(shape) > 1]
        if len(large) != 1:
            raise InputError(
                f"{label} holds {described}; choose with --variable NAME, "
                f"or pool several with a pattern such as --variable '{(large or [''])[0][:-1]}*'"
            )
        return large
    chosen: list[str] = []
    for pattern in map(str.strip, variable.split(",")):
        matches = [name for name in shapes if name == pattern or fnmatchcase(name, pattern)]
        if not matches:
            raise InputError(
                f"--variable {pattern!r} is no array of numbers in {label}; choose from {described}"
            )
        chosen += sorted(matches, key=_natural_order)
    return chosen


def pool(label: str, arrays: Sequence[Stored], options: Options) -> Source:
    """The arrays one after another. All axes but the channels' count as time, the last fastest."""
    shape = arrays[0].shape
    if not shape or not prod(shape):
        raise InputError(f"{label} holds no samples; give a recording with at least one row")
    axis, notes = _channel_axis(label, shape, options)

    def channels(shape: tuple[int, ...]) -> int:
        return 1 if axis is None else shape[axis]

    for array in arrays:
        lone = axis is None and prod(array.shape) not in (*array.shape, 0)
        if lone or len(array.shape) != len(shape) or channels(array.shape) != channels(shape):
            raise InputError(
                f"arrays of shapes {_spell(shape)} and {_spell(array.shape)} in {label} cannot be "
                f"pooled; give a --variable that matches arrays with the same channels"
            )

    def read(columns: Sequence[int]) -> Iterator[Block]:
        for array in arrays:
            for index in _pieces(array.shape, axis):
                piece = array.read(index)
                piece = piece[..., None] if axis is None else np.moveaxis(piece, axis, -1)
                yield as_block(piece.reshape(-1, channels(shape))[:, list(columns)])

    return Source(width=channels(shape), read=read, notes=notes)


def in_memory(label: str, array: NDArray[np.generic], options: Options) -> Source:
    check_numbers(label, array.dtype)
    return pool(label, [Stored(array.shape, array.__getitem__)], options)


def is_number(dtype: np.dtype) -> bool:
    return dtype.kind in "iufc"


def check_numbers(label: str, dtype: np.dtype) -> None:
    if not is_number(dtype):
        held = "Python objects, which are never unpickled" if dtype.hasobject else f"type {dtype}"
        raise InputError(f"{label} holds {held}; save the samples as a plain array of numbers")


def lies_on_its_side(label: str, rows: int, columns: int, options: Options) -> bool:
    """Whether a table of this shape has a row for each channel."""
    if rows > MAX_CHANNELS or columns <= MAX_CHANNELS:
        return False
    if options.columns is not None and columns < 16 * rows:
        raise InputError(
            f"{label} has {rows} rows and {columns} columns, and either may be the channels; "
            f"give --channel-axis 0 if the rows are, or --channel-axis 1 if the columns are"
        )
    return True


def orientation_notes(rows: int, columns: int, turned: bool) -> list[str]:
    if turned:
        return [f"the {rows} rows are taken as channels, and the {columns} columns as samples"]
    if rows < columns:
        return [
            f"{rows} samples of {columns} channels; if rows are channels, give --channel-axis 0"
        ]
    return []


def _channel_axis(
    label: str, shape: tuple[int, ...], options: Options
) -> tuple[int | None, list[str]]:
    if (axis := options.channel_axis) is not None:
        if not -len(shape) <= axis < len(shape):
            raise InputError(
                f"--channel-axis {axis} is out of range for the shape {_spell(shape)} in {label}; "
                f"give 0 to {len(shape) - 1}"
            )
        return axis % len(shape), []
    long = [axis for axis, length in enumerate(shape) if length > 1]
    if len(long) <= 1:
        return None, []
    if len(long) > 2:
        raise InputError(
            f"{label} has the shape {_spell(shape)}; give --channel-axis K, counted from 0, "
            f"and the other axes are pooled"
        )
    rows, columns = (shape[axis] for axis in long)
    turned = lies_on_its_side(label, rows, columns, options)
    return long[not turned], orientation_notes(rows, columns, turned)


def _pieces(shape: tuple[int, ...], channel_axis: int | None) -> Iterator[Index]:
    """Indices of at most `BLOCK_ROWS` samples each, in the order of time."""
    axes = [axis for axis in range(len(shape)) if axis != channel_axis]
    index = [slice(None)] * len(shape)
    if not axes:
        yield tuple(index)
        return
    inner = [prod(shape[axis] for axis in axes[k + 1 :]) for k in range(len(axes))]
    cut = next(k for k, samples in enumerate(inner) if samples <= BLOCK_ROWS)
    step = BLOCK_ROWS // max(1, inner[cut])
    for outer in np.ndindex(*(shape[axis] for axis in axes[:cut])):
        for axis, position in zip(axes, outer, strict=False):
            index[axis] = slice(position, position + 1)
        for start in range(0, shape[axes[cut]], step):
            index[axes[cut]] = slice(start, start + step)
            yield tuple(index)


def _natural_order(name: str) -> list[tuple[str, int]]:
    return [(text, int(digits or -1)) for text, digits in re.findall(r"(\D*)(\d*)", name)]


def _spell(shape: tuple[int, ...]) -> str:
    return f"({' x '.join(map(str, shape))})"
