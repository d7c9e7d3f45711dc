"""Which of the named things in a file `--variable` asks for."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from fnmatch import fnmatchcase
from math import prod
from os.path import commonprefix

from ...golden import InputError
from .source import as_rate

Shapes = Mapping[str, tuple[int, ...]]

_RATE_NAME = re.compile(
    r"(.*[./])?(fs|s?rate|sampl(e|ing)[ _]?(rate|freq(uency)?))(_hz)?", re.IGNORECASE
)


def choose(
    label: str, shapes: Shapes, variable: str | None, *, noun: str = "array of numbers"
) -> list[str]:
    """The names that `variable` asks for: a list of names or patterns, or else the only one."""
    if not shapes:
        raise InputError(f"{label} holds no plain {noun}; save the samples as one")
    usable = _large(shapes, shapes) or list(shapes)
    described = ", ".join(f"{name} {spell(shapes[name])}" for name in usable)
    if variable is None:
        if len(_large(shapes, shapes)) != 1:
            stem = commonprefix(usable)  # noqa: RUF071 (they are no paths)
            raise InputError(
                f"{label} holds {described}; choose with --variable NAME"
                + (f", or take several with --variable '{stem}*'" if stem and usable[1:] else "")
            )
        return usable
    chosen: list[str] = []
    for pattern in [variable] if variable in shapes else map(str.strip, variable.split(",")):
        if not (matches := _matches(shapes, pattern)):
            raise InputError(
                f"--variable {pattern!r} is no {noun} in {label}; choose from {described}"
            )
        chosen += sorted(matches, key=_natural_order)
    return chosen


def choose_plain_first(
    label: str, shapes: Shapes, variable: str | None, nested: Collection[str]
) -> tuple[list[str], list[str]]:
    """`choose`, where an only plain array goes before the `nested` ones. Also gives notes."""
    plain, others = _large(shapes, (k for k in shapes if k not in nested)), _large(shapes, nested)
    if variable is None and len(plain) == 1 and others:
        return plain, [f"{plain[0]} is read; --variable can choose {', '.join(others)} instead"]
    return choose(label, shapes, variable), []


def stated_rate(
    names: Iterable[str], value_of: Callable[[str], object]
) -> tuple[float | None, list[str]]:
    """The rate in the single numbers with names such as `fs`, if they agree. Also gives notes."""
    stated = {as_rate(value_of(name)): name for name in names if _RATE_NAME.fullmatch(name)}
    if len(stated) != 1 or None in stated:
        return None, []
    ((rate, name),) = stated.items()
    return rate, [f"{name} is taken as the rate, {rate:,.10g} samples a second"]


def single_numbers(shapes: Shapes) -> list[str]:
    return [name for name, shape in shapes.items() if prod(shape) == 1]


def spell(shape: tuple[int, ...]) -> str:
    return f"({' x '.join(map(str, shape))})"


def _large(shapes: Shapes, names: Iterable[str]) -> list[str]:
    return [name for name in names if prod(shapes[name]) > 1]


def _matches(shapes: Shapes, pattern: str) -> list[str]:
    if found := [name for name in shapes if name == pattern or fnmatchcase(name, pattern)]:
        return found
    wanted = _as_path(pattern)
    paths = {name: _as_path(name) for name in shapes}
    if found := [k for k, path in paths.items() if path == wanted or fnmatchcase(path, wanted)]:
        return found
    # A group or a struct stands for the only array in it.
    inside = _large(shapes, (k for k, path in paths.items() if path.startswith(f"{wanted}/")))
    return inside if len(inside) == 1 else []


def _as_path(name: str) -> str:
    """One spelling for HDF5's `/a/b` and MATLAB's `a.b`."""
    return name.replace(".", "/").strip("/")


def _natural_order(name: str) -> list[tuple[str, int]]:
    return [(text, int(digits or -1)) for text, digits in re.findall(r"(\D*)(\d*)", name)]
