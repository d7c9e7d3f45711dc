"""The signal subspace of a report, checked and made orthonormal."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...golden.errors import InputError, as_numbers, check_count


def check_reports(V: ArrayLike) -> NDArray[np.inexact]:
    """`V` as an array of floats, with a column for each vector of each report."""
    try:
        array = as_numbers("V", V, "the V of the reports", range(2, 64))
    except InputError as error:
        raise InputError(f"V is not a finite matrix or a stack of them: {error}") from None
    if array.shape[-2] < 2 or not 1 <= array.shape[-1] <= array.shape[-2]:
        raise InputError(
            f"V has shape {array.shape}; give the V of the reports, with a column for each vector"
        )
    return array.astype(np.result_type(array, float), copy=False)


def signal_basis(V: ArrayLike, rank: int) -> NDArray[np.inexact]:
    """An orthonormal basis of the first `rank` columns of each report."""
    V = check_reports(V)
    check_count("rank", rank, 1, min(V.shape[-2] - 1, V.shape[-1]))
    return np.linalg.qr(V[..., :rank]).Q


def noise_projector(V: ArrayLike, rank: int) -> NDArray[np.inexact]:
    """The projector on what is orthogonal to the signal subspace of each report."""
    basis = signal_basis(V, rank)
    return np.eye(basis.shape[-2]) - basis @ basis.conj().mT
