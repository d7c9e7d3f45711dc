"""`--estimate frequency`."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .. import estimators
from ..result import Result
from .sources import Sources
from .subspaces import Indices, Reals, Subspaces
from .table import Estimate, Settings, sentence


def estimate_frequencies(result: Result, settings: Settings) -> Estimate:
    subspaces, channels = Subspaces.of(result, settings.given_rank()), settings.channels
    V, real = subspaces.V, not np.iscomplexobj(subspaces.V)
    estimators.frequency(V[:0], subspaces.fixed or 1, channels=channels)
    # The shifted window has one sample less.
    subspaces = replace(subspaces, count=subspaces.count.clip(max=V.shape[-2] - channels))
    lags, width = V.shape[-2] // channels, max(1, -(-int(subspaces.rank.max()) // (1 + real)))
    cycles = subspaces.gather(
        width, lambda rank, reports: estimators.frequency(V[reports], rank, channels=channels)
    )

    def patterns(rank: int, reports: Indices) -> NDArray[np.inexact]:
        """Each tone, in any mix of the channels."""
        tones = cycles[reports, : -(-rank // (1 + real)), None, None]
        return np.kron(np.exp(2j * np.pi * tones * np.arange(lags)[:, None]), np.eye(channels))

    def power(rank: int, reports: Indices) -> Reals:
        tones = patterns(rank, reports) / np.sqrt(lags)
        if not real:
            return subspaces.power(rank, reports, tones)
        # A real tone is two complex ones, which at 0 and at half the rate share one amplitude.
        halves = subspaces.power(rank, reports, np.concatenate([tones, tones.conj()], axis=1))
        count = tones.shape[1]
        return halves[:, :count] * np.where(cycles[reports, :count] % 0.5 == 0, 4, 2)

    rate = settings.rate or 1
    found = Sources(
        "frequency",
        "cycles per sample" if settings.rate is None else "Hz",
        cycles * rate,
        subspaces=subspaces,
        power=subspaces.gather(width, power),
        fit=subspaces.gather(
            width,
            lambda r, reports: subspaces.fit(r, reports, patterns(r, reports) / np.sqrt(lags)),
        ),
        reach=rate / (4 * lags),
        period=np.inf if real else rate,
    )
    warnings = found.count_warnings("")
    if (poor := [f"{source.value:.6g}" for source in found.sources if source.poor]) or found.lost:
        what = f"a steady tone fits poorly at {' and '.join(poor)} {found.unit}"
        warnings.append(
            f"{what if poor else 'much of the signal is no steady tone'}; the likely causes are "
            f"noise that is not white, a tone that dies away within the window, and a wrong --rank"
        )
    return replace(found, warnings=list(map(sentence, warnings)))
