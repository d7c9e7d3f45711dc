"""The triangular-plus-square array of Moonen, Van Dooren and Vandewalle (1993)."""

from collections.abc import Sequence

import numpy as np

from .basis import Basis
from .beat import Beat
from .blocks.block import Values
from .blocks.magnitude import Magnitude, Modulus
from .machine import Machine
from .matrix_basis import MatrixBasis
from .program import Fields, Group, State
from .rules import rule
from .schemes import scheme
from .spec import Spec
from .triangle import Triangle

_BASES: dict[str, type[Basis]] = {"matrix": MatrixBasis}


class Array:
    """The schedule of one update. The pivot rule and the rotation scheme do the arithmetic."""

    triangles: Sequence[str] = ("R",)
    """The triangular factors that share V. A transfer brings a vector for each."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.scheme = scheme(spec)
        self.rule = rule(self.scheme)
        self.basis = _BASES[spec.basis]
        self.beats = [Beat(spec.size, parity) for parity in (0, 1)]
        self.channels = spec.size * len(self.triangles)
        self.report_length = spec.size
        self.loop_size = self.basis.loop_size or spec.size

    @property
    def report_groups(self) -> list[Group]:
        formats = self.spec.formats
        return [
            Group("the singular value, largest first", formats.triangle.real),
            Group("its vector", formats.basis, self.spec.size),
        ]

    def initial(self) -> State:
        dtype = np.complex128 if self.spec.complex else np.int64
        factors = {name: Triangle.empty(self.spec.size, dtype) for name in self.triangles}
        return factors | self.basis.initial(self.scheme, dtype)

    def update(self, m: Machine, state: State, samples: np.ndarray, agenda: Fields) -> State:
        """Form y = a^T V, then run two beats of pivots and QR steps.

        y takes this update's right rotations like any vector in flight, and meets row 0 in the
        next one. That leaves the square a whole update to lag behind the diagonal.
        """
        square = self.basis(m, self.scheme, state)
        triangles = {
            name: Triangle(m, self.scheme, state[name], square.project(vector))
            for name, vector in zip(
                self.triangles, samples.reshape(-1, self.spec.size), strict=True
            )
        }
        square.maintain(agenda)
        for beat in self.beats:
            if len(beat.pivots):
                square.turn(beat, self.rule.pivot(m, list(triangles.values()), beat, agenda))
            for triangle in triangles.values():
                triangle.swap(beat)
                triangle.absorb(beat, agenda)
        return {name: triangle.kept() for name, triangle in triangles.items()} | square.kept()

    def report(self, m: Machine, state: State) -> np.ndarray:
        V = self.basis(m, self.scheme, state).matrix()
        return np.column_stack([self.magnitudes(m, state["R"]), V.T])

    def decode(self, groups: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        sigma, vectors = groups
        return sigma[..., 0], vectors.swapaxes(-1, -2)

    def magnitudes(self, m: Machine, R: np.ndarray) -> Values:
        """|r_ii| for each i."""
        i, data = np.arange(self.spec.size), self.scheme.data
        m.place(-1, i)
        return m.run(Modulus(data) if data.complex else Magnitude(data), R[i, i])[0]
