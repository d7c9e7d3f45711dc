"""What a CPU does in the place of a core."""

from functools import cache
from typing import NamedTuple

from svdtrack.golden import Spec

from .integrating import eigh_rate, has_native_integrator, native_integrator_rate
from .lapack import lapack_rate
from .native import has_native, native_rate
from .streams import has_native_streams, native_streams_rate


class Rivals(NamedTuple):
    """Vectors a second on one CPU core. Stages behind the tracker are left out of their job.

    A core with an FFT or with delay taps has no rival.
    """

    c: float | None
    """Tuned C, where there is some for the core."""
    numpy: float | None
    """LAPACK through NumPy: an SVD for each vector, or `eigh` for each step."""


@cache
def rivals(spec: Spec, seconds: float) -> Rivals:
    if spec.fft or spec.delay_taps > 1:
        return Rivals(None, None)
    if spec.integrate:
        c = native_integrator_rate(spec, seconds) if has_native_integrator(spec) else None
        return Rivals(c, eigh_rate(spec, seconds))
    if spec.stream_count > 1:
        c = native_streams_rate(spec, seconds) if has_native_streams(spec) else None
        return Rivals(c, lapack_rate(spec, seconds))
    c = native_rate(spec, seconds) if has_native(spec) else None
    return Rivals(c, lapack_rate(spec, seconds))
