"""The program of each algorithm."""

from collections.abc import Callable
from functools import lru_cache

from .array.quotient import QuotientArray
from .array.update import Array
from .dataflow.program import Program
from .description.spec import Spec
from .rank_r.trackers import Svd1, Svd2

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
