"""The sources that a core's own rule counts in the reports of a run."""

import numpy as np
from numpy.typing import NDArray

from ..golden.rank.rule import core_rule
from ..golden.reference.rank import Flags, Reals, census, sources
from .result import Result


def core_view(result: Result) -> tuple[Reals, NDArray[np.inexact], Flags]:
    """Each report's singular values with full scale 1, its vectors, and whether it is settled."""
    filled = -(-result.index // result.spec.parallel) >= core_rule(result.spec).fill
    return result.sigma / np.nan_to_num(result.full_scale, nan=1), result.V, filled


def core_counts(result: Result) -> NDArray[np.int64]:
    sigma, V, filled = core_view(result)
    return sources(census(sigma, V, core_rule(result.spec)), None, filled).sum(axis=-1)
