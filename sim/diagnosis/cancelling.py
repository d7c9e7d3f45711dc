"""Whether the reports of a core with `cancel` are good enough for its y."""

import numpy as np

from ...golden.stages.apply import ApplyStage
from ...golden.stages.apply.reference import weights
from ..comparison import Comparison
from ..simulation import Simulation

_MOST_EXCESS = 10 ** (1.5 / 10)
"""The cores with a sketch are held to 1.5 dB over least squares too."""
_TINY = 1e-15
"""Of the largest power. It stands in for that of a dead channel."""


def cancels_well(simulation: Simulation, comparison: Comparison) -> bool:
    """Whether the weights leave little more of LAPACK's rows than least squares does.

    Singular values far under what y is left with have no part in that, however wrong they are. The
    bins of an FFT add up to one y, and of other streams each has its own.
    """
    stage = simulation.pipeline.find(ApplyStage)
    if stage is None or stage.weighting.mode != "cancel":
        return False
    counted = comparison.counted
    reported, V, sigma = (a[counted] for a in (comparison.reported, comparison.V, comparison.sigma))
    if not sigma.any():
        return False
    own = np.linalg.norm(reported, axis=1, keepdims=True).clip(np.finfo(float).tiny)
    reports = zip(own[:, 0] / simulation.unit, reported / own, strict=True)
    w = np.array([weights(stage.weighting, report).W for report in reports])
    power = (sigma / sigma.max()) ** 2
    left = np.vecdot(np.abs(V.conj().mT @ w)[..., 0] ** 2, power)
    least = 1 / np.vecdot(np.abs(V[:, 0]) ** 2, 1 / (power + _TINY))
    stream = (0 * comparison.index if comparison.stream is None else comparison.stream)[counted]
    margins = [np.median((_MOST_EXCESS * least - left)[stream == k]) for k in set(stream)]
    return bool((sum(margins) if simulation.spec.fft else min(margins)) > 0)
