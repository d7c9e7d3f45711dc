"""Failures that a user can mend, and the checks that find them.

Each message is one line: the cause, then the remedy. A check takes the `name` that the user knows
the value by, such as `--size` or `vectors`.
"""

import os
from collections.abc import Collection
from math import inf
from numbers import Integral, Real
from reprlib import Repr
from typing import Any

import numpy as np
from numpy.typing import NDArray

_BRIEF = Repr()
_BRIEF.maxstring = _BRIEF.maxother = 80


class SvdtrackError(Exception):
    """The base of every failure that the command line prints without a traceback."""


class InputError(SvdtrackError, ValueError):
    """An option or a file that cannot be used."""


class ToolError(SvdtrackError, RuntimeError):
    """An outside tool that is missing or has failed."""


def shown(value: object) -> str:
    """`value` for a message: on one short line, however long or deep it is."""
    try:
        return " ".join(
            _BRIEF.repr(value.item() if isinstance(value, np.generic) else value).split()
        )
    except ValueError:
        return "(a number of thousands of digits)"


def check_whole(name: str, value: Any, lowest: int, highest: int | None = None) -> None:
    """Refuse what is not a whole number in range."""
    span = f"of {lowest} or more" if highest is None else f"from {lowest} to {highest:,}"
    if not isinstance(value, Integral) or isinstance(value, bool):
        raise InputError(f"{name} {_mistyped(value, 'an integer')}; give a whole number {span}")
    if not lowest <= int(value) <= (inf if highest is None else highest):
        raise InputError(f"{name} {shown(value)} is out of range; give a whole number {span}")


def check_count(option: str, value: Any, lowest: int, highest: int | None = None) -> None:
    """The same for the value of a command's option."""
    check_whole(f"--{option}", value, lowest, highest)


def check_optional_count(option: str, value: Any, lowest: int, highest: int | None = None) -> None:
    """The same for an option that may be left out."""
    if value is not None:
        check_count(option, value, lowest, highest)


def check_number(
    name: str, value: Any, wanted: str, above: float = -inf, highest: float = 1e308
) -> None:
    """Refuse what is not a real number over `above` and up to `highest`, as `wanted` puts it."""
    if not isinstance(value, Real) or isinstance(value, bool):
        raise InputError(f"{name} {_mistyped(value, 'a real number')}; give {wanted}")
    number: Any = value.item() if isinstance(value, np.generic) else value
    if not (above < number <= highest and number >= -1e308):
        raise InputError(f"{name} {shown(value)} is out of range; give {wanted}")


def check_switch(name: str, value: Any) -> None:
    if not isinstance(value, Integral | np.bool_) or value not in (0, 1):
        raise InputError(f"{name} = {shown(value)} is not a switch; give True or False")


def check_choice(name: str, value: Any, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} {shown(value)} is unknown; choose from {', '.join(choices)}")


def check_type(name: str, value: Any, kind: Any, wanted: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{name} cannot be {shown(value)}; give {wanted}")


def check_path(name: str, value: Any) -> None:
    path = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(path, str) or "\0" in path:
        raise InputError(f"{name} cannot be {shown(value)}; give a path, as a str or a Path")


def as_numbers(
    name: str, value: Any, wanted: str, axes: Collection[int], *, real: bool = False
) -> NDArray[Any]:
    """`value` as an array of finite numbers, with one of these numbers of `axes`."""
    try:
        array = np.asarray(value)
    except (ValueError, TypeError):
        raise InputError(f"{name} has rows of different lengths; give {wanted}") from None
    if array.dtype.kind not in "biufc":
        raise InputError(f"{name} cannot be {shown(value)}; give {wanted}")
    if array.ndim not in axes:
        raise InputError(f"{name} has shape {array.shape}; give {wanted}")
    if real and array.dtype.kind == "c":
        raise InputError(f"{name} holds complex numbers; give {wanted}")
    if array.dtype.kind in "fc" and not (finite := np.isfinite(array)).all():
        place = np.argwhere(~finite)[0].tolist()
        raise InputError(f"{name}{place or ''} is {array[tuple(place)]}; give finite numbers")
    return array


def as_integers(name: str, value: Any, wanted: str, axes: Collection[int]) -> NDArray[np.int64]:
    """The same for whole numbers."""
    array = as_numbers(name, value, wanted, axes, real=True)
    with np.errstate(invalid="ignore"):
        integers = array.astype(np.int64, copy=False)
    if integers is not array and (integers != array).any():
        odd = shown(array[integers != array][0])
        raise InputError(f"{name} holds {odd}, which is no 64-bit integer; give {wanted}")
    return integers


def as_number_list(name: str, given: Any, wanted: str) -> NDArray[np.floating]:
    """The same for real numbers that are given as one, as a list, or as a text with commas."""
    if isinstance(given, str):
        try:
            given = [float(word) for word in given.split(",")]
        except ValueError:
            raise InputError(f"{name} {shown(given)} is no list; give {wanted}") from None
    return np.ravel(as_numbers(name, given, wanted, [0, 1], real=True)) + 0.0


def _mistyped(value: object, kind: str) -> str:
    return f"{shown(value)} is {'text in quotes, ' if isinstance(value, str) else ''}not {kind}"
