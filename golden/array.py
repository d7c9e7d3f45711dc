"""The triangular-plus-square array of Moonen, Van Dooren and Vandewalle (1993)."""

import numpy as np

from .beat import Beat
from .blocks.magnitude import Magnitude, Modulus
from .formats import Format
from .machine import Machine
from .program import Fields, State
from .rules import rule
from .schemes import scheme
from .spec import Spec
from .square import Square
from .triangle import Triangle


class Array:
    """The schedule of one update. The pivot rule and the rotation scheme do the arithmetic."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.scheme = scheme(spec)
        self.rule = rule(self.scheme)
        self.beats = [Beat(spec.size, parity) for parity in (0, 1)]

    @property
    def channels(self) -> int:
        return self.spec.size

    @property
    def report_formats(self) -> list[Format]:
        formats = self.spec.formats
        return [formats.triangle.real, *[formats.basis] * self.spec.size]

    def initial(self) -> State:
        dtype = np.complex128 if self.spec.complex else np.int64
        return {"R": Triangle.empty(self.spec.size, dtype), **Square.initial(self.scheme, dtype)}

    def update(self, m: Machine, state: State, samples: np.ndarray, agenda: Fields) -> State:
        """Form y = a^T V, then run two beats of pivots and QR steps.

        y takes this update's right rotations like any vector in flight, and meets row 0 in the
        next one. That leaves the square a whole update to lag behind the diagonal.
        """
        square = Square(m, self.scheme, state)
        triangle = Triangle(m, self.scheme, state["R"], square.project(samples))
        square.reorthogonalize(agenda)
        for beat in self.beats:
            if len(beat.pivots):
                square.turn(beat, self.rule.pivot(m, [triangle], beat, agenda))
                triangle.swap(beat)
            triangle.absorb(beat, agenda)
        return {"R": triangle.kept(), **square.kept()}

    def report(self, m: Machine, state: State) -> np.ndarray:
        i, data = np.arange(self.spec.size), self.scheme.data
        m.place(-1, i)
        (sigma,) = m.run(Modulus(data) if data.complex else Magnitude(data), state["R"][i, i])
        return np.column_stack([sigma, state["V"].T])
