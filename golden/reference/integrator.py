"""The integrator in floating point: a QR decomposition of each step's vectors, by LAPACK."""

import numpy as np

from ..description.spec import Spec
from ..integrator.model import updates_per_step
from .interface import Report
from .rotations import Matrix
from .trackers import tracker


class Integrating:
    """The float tracker of `spec`, which is given the triangular factor of each step."""

    def __init__(self, spec: Spec) -> None:
        self.spec, self._tracker = spec, tracker(spec)
        self._begin()

    def add(self, vectors: Matrix) -> None:
        """Take more vectors of the step, each with its noise vector beside it if it has one."""
        rows = np.stack(np.hsplit(vectors.conj(), self.spec.matrices))
        stacked = np.concatenate([self._factors, rows], axis=1)
        self._factors = np.asarray(np.linalg.qr(stacked, mode="r"))
        self._has_data |= len(vectors) > 0

    def finish(self) -> None:
        """End the step: forget once, unless it is empty, and work its factor in."""
        for k, row in enumerate(np.hstack(list(self._factors)).conj()):
            self._tracker.forget = self.spec.forget if self._has_data and k == 0 else 1
            self._tracker.update(row)
        for _ in range(updates_per_step(self.spec) - self.spec.size):
            self._tracker.refine()
        self._begin()

    def report(self) -> Report:
        return self._tracker.report()

    def _begin(self) -> None:
        spec, self._has_data = self.spec, False
        shape = spec.matrices, spec.size, spec.size
        self._factors: Matrix = np.zeros(shape, complex if spec.complex else float)
