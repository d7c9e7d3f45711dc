"""The batch forms of Moonen, Van Dooren and Vanpoucke: a QR decomposition, then pivots alone.

Each takes matrices with at least as many rows as columns, and gives the tracker that holds the
result. A sweep is n passes of the pivot, which lets every pair of indices meet twice.
"""

from collections.abc import Iterator

import numpy as np

from .pivots import one_sided
from .quotient import PairRule, QuotientUpdating, qr_type, two_sided
from .rotations import Angles, Matrix
from .updating import Updating


def urv(A: Matrix, sweeps: int) -> Updating:
    """Section IV. A sweep is one step of the QR algorithm on A^H A, without shifts."""
    size = A.shape[1]
    result = Updating(size, 1, one_sided, Angles(), complex=np.iscomplexobj(A))
    result.R[:] = np.linalg.qr(A, mode="r")
    for i, swap_rows in _odd_even(size, sweeps):
        result.pivot(i, swap_rows)
    return result


def qsvd(A: Matrix, B: Matrix, sweeps: int) -> QuotientUpdating:
    """The two-sided form of section VI, which ends with quadratic convergence."""
    return _quotient(A, B, two_sided, sweeps)


def qurv(A: Matrix, B: Matrix, sweeps: int) -> QuotientUpdating:
    """The QR-type form of section VI, which parts large values from small ones first."""
    return _quotient(A, B, qr_type, sweeps)


def _quotient(A: Matrix, B: Matrix, rule: PairRule, sweeps: int) -> QuotientUpdating:
    size, complex = A.shape[1], np.iscomplexobj(A) or np.iscomplexobj(B)
    result = QuotientUpdating(size, 1, rule, Angles(), complex=complex)
    result.R1[:], result.R2[:] = np.linalg.qr(A, mode="r"), np.linalg.qr(B, mode="r")
    for i, swap_rows in _odd_even(size, sweeps):
        result.pivot(i, swap_rows)
    return result


def _odd_even(size: int, sweeps: int) -> Iterator[tuple[int, bool]]:
    """The pivots in order, and whether each swaps rows. n beats reverse the diagonal."""
    for beat in range(2 * size * sweeps):
        for i in range(beat % 2, size - 1, 2):
            yield i, beat % (2 * size) < size
