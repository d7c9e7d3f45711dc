"""The program of each algorithm."""

from collections.abc import Callable

from .array import Array
from .program import Program
from .spec import Spec

_PROGRAMS: dict[str, Callable[[Spec], Program]] = {"svd": Array, "urv": Array}


def program(spec: Spec) -> Program:
    return _PROGRAMS[spec.algorithm](spec)
