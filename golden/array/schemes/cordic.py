"""`--rotation cordic`: rotations exact to the word length."""

from functools import partial

from ...blocks.block import Values
from ...blocks.cordic import CordicEvaluator, CordicGivens, CordicRotator
from ...dataflow.machine import Machine
from ...description.spec import Spec
from .rotation_formats import Rotation, Shifting
from .scheme import HalvingScheme


class CordicScheme(HalvingScheme):
    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        precision = self.coefficient.fraction
        self.evaluators = [CordicEvaluator(self.data.real, precision, h) for h in (False, True)]
        self.givens = CordicGivens(self.data, precision)
        self.sine = CordicRotator(self.coefficient.real, precision)
        if not spec.multipliers:
            self.rotation_format = Shifting(
                partial(CordicRotator, precision=precision), self.sine.angle, 0
            )

    def turn(self, m: Machine, x: Values, y: Values, *, half: bool) -> Rotation:
        if self.spec.multipliers and not half:
            return m.run(self.givens, x, y)
        angle, _ = m.run(self.evaluators[half], x, y)
        if not self.spec.multipliers:
            return angle, 0
        return m.run(self.sine, angle, 1, self.coefficient.one, 0)
