"""The rank stage in floating point."""

import numpy as np
from numpy.typing import NDArray

from ..rank.rule import Rule


def count_sources(sigma: NDArray[np.floating], rule: Rule) -> NDArray[np.int64]:
    """The sources in each row of falling singular values, once the window has filled."""
    noise = np.maximum(np.maximum(sigma[..., :1] / 2**rule.depth, rule.floor), sigma[..., -1:])
    return (sigma[..., :-1] > rule.threshold * noise).sum(axis=-1)
