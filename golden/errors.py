"""Failures that a user can mend. Each message is one line: the cause, then the remedy."""

from numbers import Integral
from typing import Any


class SvdtrackError(Exception):
    """The base of every failure that the command line prints without a traceback."""


class InputError(SvdtrackError, ValueError):
    """An option or a file that cannot be used."""


class ToolError(SvdtrackError, RuntimeError):
    """An outside tool that is missing or has failed."""


def check_count(option: str, value: Any, lowest: int, highest: int | None = None) -> None:
    """Refuse a value of `option` that is not a whole number in range."""
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not whole or not lowest <= int(value) <= (int(value) if highest is None else highest):
        span = f"of {lowest} or more" if highest is None else f"from {lowest} to {highest:,}"
        raise InputError(f"--{option} {value!r} is out of range; give a whole number {span}")


def check_optional_count(option: str, value: Any, lowest: int, highest: int | None = None) -> None:
    """The same for an option that may be left out."""
    if value is not None:
        check_count(option, value, lowest, highest)
