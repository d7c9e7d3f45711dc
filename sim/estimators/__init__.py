"""What a signal subspace tells: frequencies, directions, poles and regression coefficients.

Each estimator takes the `V` of one report (n x n) or of many (K x n x n) and the rank of the
signal subspace, and gives one row a report. Only the first `rank` columns of `V` are read, and
they need not be orthonormal.
"""

from ...golden.geometry import Geometry, geometry
from .counting import count_sources
from .esprit import frequency, poles
from .music import direction, elevation, peaks, spectrum
from .regression import tls
from .smoothing import smooth

__all__ = [
    "Geometry",
    "count_sources",
    "direction",
    "elevation",
    "frequency",
    "geometry",
    "peaks",
    "poles",
    "smooth",
    "spectrum",
    "tls",
]
