"""Poles and frequencies from the shift invariance of a subspace of time windows (ESPRIT)."""

import numpy as np
from numpy.typing import NDArray

from ...golden.errors import InputError, check_count, check_whole
from .subspace import signal_basis


def poles(
    V: NDArray[np.inexact], rank: int, *, channels: int = 1, inputs: int = 0
) -> NDArray[np.complex128]:
    """The poles of the system that made some windows of samples, by rising angle.

    Every input value in a window takes one dimension of the subspace. The rest of `rank` is the
    system's order, and the number of poles.

    Args:
        V: The singular vectors of one report (n x n) or of many (K x n x n), as columns.
        rank: The dimension of the signal subspace, whose vectors are the first columns of `V`.
        channels: The values in a sample. A vector is a window of samples, oldest first.
        inputs: How many of those values, from the first on, drive the system. The rest are its
            outputs.
    """
    check_whole("channels", channels, 1)
    check_count("inputs", inputs, 0)
    basis = signal_basis(V, rank)
    size = basis.shape[-2]
    if size % channels:
        raise InputError(
            f"vectors of {size} values are not windows of {channels} channels; "
            f"give a number of channels that divides {size}"
        )
    if inputs >= channels:
        raise InputError(
            f"{inputs} inputs among {channels} channels is out of range; give 0 to {channels - 1}"
        )
    lags, outputs = size // channels, channels - inputs
    if lags < 2:
        raise InputError(
            "frequencies and poles need a window of samples; give --window N, or --delay-taps"
        )
    driven = lags * inputs
    if not 1 <= rank - driven <= (lags - 1) * outputs:
        raise InputError(
            f"--rank {rank} does not fit a window of {lags} with {inputs} of {channels} channels "
            f"as inputs; give {driven + 1} to {driven + (lags - 1) * outputs}"
        )
    is_input = np.arange(size) % channels < inputs
    response = basis[..., ~is_input, :]
    if inputs:
        # The windows with no input are the free response: the observability matrix spans them.
        undriven = np.linalg.svd(basis[..., is_input, :]).Vh[..., driven:, :]
        response = response @ undriven.conj().mT
    shift = np.linalg.pinv(response[..., :-outputs, :]) @ response[..., outputs:, :]
    roots = np.linalg.eigvals(shift).astype(np.complex128)
    return np.take_along_axis(roots, np.lexsort((abs(roots), np.angle(roots))), axis=-1)


def frequency(V: NDArray[np.inexact], rank: int, *, channels: int = 1) -> NDArray[np.float64]:
    """The frequencies in windows of a signal, rising, in cycles a sample.

    A complex tone takes one dimension and has a frequency from -0.5 to 0.5. A real tone takes
    two, so a real `V` gives ceil(`rank` / 2) frequencies from 0 to 0.5.

    Args:
        V: The singular vectors of one report (n x n) or of many (K x n x n), as columns.
        rank: The dimension of the signal subspace, whose vectors are the first columns of `V`.
        channels: The values in a sample. A vector is a window of samples, oldest first.
    """
    cycles = np.angle(poles(V, rank, channels=channels)) / (2 * np.pi)
    if np.iscomplexobj(V):
        return cycles
    return np.sort(abs(cycles))[..., (rank - 1) % 2 :: 2]
