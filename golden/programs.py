"""The program of each algorithm."""

from collections.abc import Callable
from functools import lru_cache

from .array import Array
from .program import Program
from .quotient import QuotientArray
from .rank_r import Svd1, Svd2
from .spec import Spec

_PROGRAMS: dict[str, Callable[[Spec], Program]] = {
    "svd": Array,
    "urv": Array,
    "qurv": QuotientArray,
    "svd1": Svd1,
    "svd2": Svd2,
}


@lru_cache(maxsize=16)
def program(spec: Spec) -> Program:
    return _PROGRAMS[spec.algorithm](spec)
