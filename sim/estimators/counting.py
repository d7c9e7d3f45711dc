"""How many sources each report of a run shows, by the rule that a core's rank stage follows."""

import numpy as np
from numpy.typing import NDArray

from ...golden.errors import check_type
from ...golden.rank.rule import Rule, check_countable, counting_rule
from ...golden.reference import rank
from ..result import Result


def count_sources(result: Result) -> NDArray[np.int64]:
    """A count for each report: 0 for noise alone, and 0 until the window has filled."""
    check_type("result", result, Result, "what simulate returns")
    check_countable(result.spec)
    rule = run_rule(result)
    return rank.count_sources(result.sigma, rule) * is_filled(result, rule)


def run_rule(result: Result, size: int | None = None, vectors: int | None = None) -> Rule:
    """`counting_rule` in the units of a run's singular values."""
    rule = counting_rule(result.spec, size, vectors)
    return rule._replace(floor=rule.floor * np.nan_to_num(result.full_scale, nan=1))


def is_filled(result: Result, rule: Rule) -> NDArray[np.bool_]:
    return -(-result.index // result.spec.parallel) >= rule.fill
