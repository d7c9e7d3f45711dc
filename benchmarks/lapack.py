"""The rate of a complete SVD at each step."""

from svdtrack.golden import Spec
from svdtrack.sim.accuracy import exact_svd

from .stopwatch import best_rate, sample_rows


def lapack_rate(spec: Spec, seconds: float) -> float:
    """Updates a second of a QR update and an SVD, in double precision through NumPy."""
    rows = sample_rows(256, spec.size, complex=spec.complex)
    return best_rate(lambda: exact_svd(rows, spec.forget), len(rows), seconds)
