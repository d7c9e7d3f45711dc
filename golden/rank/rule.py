"""When a singular value stands for a source. Software and hardware share this rule.

White noise alone spreads the singular values between two edges, which follow from the weights of
the window's rows (Marchenko and Pastur, 1967). A value counts if it exceeds the smallest by more
than the ratio of those edges.
"""

from functools import lru_cache
from math import ceil, sqrt
from typing import NamedTuple

import numpy as np

from ..blocks.counting import THRESHOLD
from ..bounds import silence_floor
from ..description.spec import Spec
from ..errors import InputError

_MARGIN = {True: 0.2, False: 0.6}
"""What is added to √n for complex and for real samples, since a finite matrix strays past the
edges. Noise alone then showed a source in under 0.1% of LAPACK's answers, for n up to 32."""
_LEAST_THRESHOLD = 1.125
"""1 dB. However long the window is, the noise of real receivers differs by about that."""
_QUOTIENT_POWER = 1.5
"""A quotient has the spread of two windows, which add in quadrature: √2, and a little more."""
_DEPTH_BITS = 10
"""A value this many bits under the largest may be the tracker's own error."""
_WEIGHT_GROUPS = 256


class Rule(NamedTuple):
    """The noise is the smallest value, the `floor` or the largest over 2^`depth`: the greatest."""

    threshold: float
    """A source exceeds the noise by more than this factor."""
    floor: float
    """What the rounding of the samples and of R may leave, with full scale 1."""
    depth: int
    fill: int
    """The data transfers after a restart until the window has filled. No source counts before."""

    @property
    def countable(self) -> bool:
        """Whether the window is long enough for any threshold to keep the noise out."""
        return self.threshold * THRESHOLD.one < THRESHOLD.highest


@lru_cache(maxsize=32)
def counting_rule(spec: Spec, size: int | None = None, seen: int | None = None) -> Rule:
    """The rule for a core's reports, or for `size` values that are made from them.

    With `seen`, it is for a window that has got only that many vectors so far.
    """
    values = size or spec.size
    dimension = (sqrt(values) + _MARGIN[spec.complex]) ** 2
    if spec.rows:
        steps, vectors, settling = 1, spec.rows, 0
    else:
        vectors, settling = spec.step_vectors, spec.latency_updates
        steps = max(ceil(1 / (1 - spec.forget)), ceil(4 * spec.size / vectors))
    if seen is not None:
        steps = ceil(seen / vectors)
        vectors = seen / steps
    ages = (np.arange(groups := min(steps, _WEIGHT_GROUPS)) + 0.5) * steps / groups
    low, high = _edges(spec.forget ** (2 * ages), steps * vectors / groups, dimension)
    # A rank-r tracker's last value is the mean of all that it does not keep.
    low = 1 - (1 - low) * min(1, (values if size else spec.tracked_rank or values) / (values - 1))
    ratio = (high / max(low, 1e-9)) ** (_QUOTIENT_POWER if spec.matrices > 1 else 1)
    threshold = min(ceil(max(ratio, _LEAST_THRESHOLD) * THRESHOLD.one), THRESHOLD.highest)
    sample = spec.formats.sample
    floor = max(sqrt(spec.memory * sample.parts / 12) / sample.one, silence_floor(spec))
    return Rule(
        threshold / THRESHOLD.one,
        floor if spec.matrices == 1 else 0,
        _DEPTH_BITS,
        ceil(steps * vectors / spec.parallel) + settling,
    )


def check_countable(spec: Spec) -> None:
    """Refuse a window in which noise alone can give any singular values at all."""
    if not counting_rule(spec).countable:
        longer = "more rows" if spec.rows else "a --forget nearer to 1"
        raise InputError(
            f"this window is too short for --rank auto to tell sources from noise in "
            f"{spec.size} channels; give {longer}, or --rank R"
        )


def _edges(weights: np.ndarray, rows: float, dimension: float) -> tuple[float, float]:
    """The least and the greatest singular value of white noise, over the RMS of all.

    Each of the `weights` is that of so many `rows`' power. The edges are the turning points of
    the inverse of the eigenvalues' Stieltjes transform (Silverstein and Choi, 1995).
    """
    shares = weights / (rows * weights.sum())
    pole = 1 / (dimension * shares.max())

    def inverse(g: np.ndarray) -> np.ndarray:
        return 1 / g + rows * (shares / (1 - dimension * shares * g[:, None])).sum(axis=1)

    low = inverse(-pole * np.geomspace(1e-5, 1e4, 400)).max()
    high = inverse(pole * np.geomspace(1e-5, 0.99, 400)).min()
    return sqrt(max(low, 0)), sqrt(high)
