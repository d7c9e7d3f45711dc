"""The signal subspace of a report, checked and made orthonormal."""

import numpy as np
from numpy.typing import NDArray

from ...golden.errors import InputError, check_count


def signal_basis(V: NDArray[np.inexact], rank: int | None) -> NDArray[np.inexact]:
    """An orthonormal basis of the first `rank` columns of each report; `None` is n - 1."""
    if V.ndim < 2 or not np.isfinite(V).all():
        raise InputError("V is not a finite matrix or a stack of them; give the V of the reports")
    rank = V.shape[-2] - 1 if rank is None else rank
    check_count("rank", rank, 1, min(V.shape[-2] - 1, V.shape[-1]))
    return np.linalg.qr(V[..., :rank]).Q


def noise_projector(V: NDArray[np.inexact], rank: int | None) -> NDArray[np.inexact]:
    """The projector on what is orthogonal to the signal subspace of each report."""
    basis = signal_basis(V, rank)
    return np.eye(V.shape[-2]) - basis @ basis.conj().mT
