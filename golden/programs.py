"""The program of each algorithm."""

from collections.abc import Callable
from functools import lru_cache

from .array import Array
from .program import Program
from .quotient import QuotientArray
from .spec import Spec

_PROGRAMS: dict[str, Callable[[Spec], Program]] = {
    "svd": Array,
    "urv": Array,
    "qurv": QuotientArray,
}


@lru_cache(maxsize=16)
def program(spec: Spec) -> Program:
    return _PROGRAMS[spec.algorithm](spec)
