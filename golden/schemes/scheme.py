"""The interface of a rotation scheme."""

from abc import ABC, abstractmethod

from ..blocks.block import Values
from ..machine import Machine
from ..spec import Spec
from .rotors import Multiplying, Rotation, Rotor


class Scheme(ABC):
    """An evaluator, from numbers to a rotation, and the rotor that applies what it finds."""

    angle_error = 0.0
    """The relative error that the evaluator leaves in an angle, roughly."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.data, self.coefficient = spec.formats.triangle, spec.formats.basis
        self.rotor: Rotor = Multiplying(self.coefficient)

    @abstractmethod
    def evaluate(self, m: Machine, x: Values, y: Values) -> Rotation:
        """The rotation, of at most 90°, that takes (x, y) to about (r, 0)."""


class HalvingScheme(Scheme):
    """A scheme that works in angles, as the sum-difference rule needs."""

    def evaluate(self, m: Machine, x: Values, y: Values) -> Rotation:
        return self.turn(m, x, y, half=False)

    @abstractmethod
    def turn(self, m: Machine, x: Values, y: Values, *, half: bool) -> Rotation:
        """The rotation by atan(y / x), or by half of it."""
