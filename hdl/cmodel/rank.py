"""The C of the rank stage, which the stages that need it share."""

from typing import Any

import numpy as np

from ...golden import Ports, Spec
from ...golden.blocks.counting import THRESHOLD
from ...golden.description.formats import FLAG
from ...golden.rank.model import Counting
from .source import CSource


def add_rank(spec: Spec, source: CSource, first_places: dict[str, Any]) -> Counting:
    """Add the routine that counts, unless it is there.

    A listener's template then includes `rank.c.j2`, with the result in its values as `counting`.
    The listener keeps an `int64_t` for that file's `rank_of`.
    """
    counting, memory = Counting(spec), source.memory
    if "rank" not in first_places:
        rank, routine = counting.count.rank, source.routine("count_sources")
        sigma = memory.inputs([counting.sigma] * Ports(spec).report_length)
        settings = memory.inputs([FLAG, rank, THRESHOLD])
        result = memory.variables(np.zeros(1, int), [rank])
        routine.store([result], [counting.rank(routine, sigma, *settings)])
        first_places |= {"rank_sigma": sigma, "rank_settings": settings, "rank": result}
    return counting
