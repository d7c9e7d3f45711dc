"""The one-sided Jacobi method in floating point, with exact angles."""

import numpy as np

from ...stage import StageModel
from ...streams.runs import Results, Run, Samples, data_run
from .method import Jacobi


class JacobiReference(StageModel):
    """A report is the pair of `sigma` and `V`. The columns of U·Σ are not scaled."""

    def __init__(self, jacobi: Jacobi, sends_columns: bool) -> None:
        self._jacobi, self._sends_columns = jacobi, sends_columns

    def run(self, rows: Samples) -> tuple[Run, ...]:
        m, n = self._jacobi.length, self._jacobi.size
        A, origin = rows.lanes.reshape(-1, m, n), rows.origin[m - 1 :: m]
        V = np.tile(np.eye(n, dtype=A.dtype), (len(A), 1, 1))
        for beat in range(self._jacobi.sweeps * n):
            for i in range(beat % 2, n - 1, 2):
                pair = V[:, :, i : i + 2]
                pair[:] = pair @ _rotation(A @ pair)[:, :, ::-1]
        order = np.argsort(-np.linalg.norm(A @ V, axis=1), kind="stable")
        V = np.take_along_axis(V, order[:, None], axis=2)
        pairs = zip(np.linalg.norm(A @ V, axis=1), V, strict=True)
        reports = Results(np.fromiter(pairs, object), origin)
        if not self._sends_columns:
            return (reports,)
        entries = (A @ V).swapaxes(1, 2).reshape(-1, 1)
        return reports, data_run(entries, np.repeat(origin, m * n))


def _rotation(pairs: np.ndarray) -> np.ndarray:
    """For each pair of columns, the 2 x 2 rotation of at most 45° that makes them orthogonal."""
    gram = pairs.conj().swapaxes(1, 2) @ pairs
    gap, cross = np.real(gram[:, 0, 0] - gram[:, 1, 1]), gram[:, 1, 0]
    angle = np.copysign(np.arctan2(2 * abs(cross), abs(gap)) / 2, gap)
    phase = np.exp(1j * np.angle(cross)) if np.iscomplexobj(cross) else np.sign(cross)
    cos, sin = np.cos(angle), np.sin(angle) * phase
    return np.moveaxis(np.array([[cos, -sin.conj()], [sin, cos]]), -1, 0)
