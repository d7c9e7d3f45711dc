"""`--rotation table`: one look-up a rotation."""

from collections.abc import Callable

from ...blocks.block import Block, Values
from ...blocks.table import TableEvaluator
from ...dataflow.machine import Machine
from ...description.formats import Format
from ...description.spec import Spec
from .rotation_formats import Rotation
from .scheme import Scheme


class TableScheme(Scheme):
    angle_error = 2 ** (1 / 16) - 1
    evaluator_type: Callable[[Format, Format, int], Block] = TableEvaluator

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        # A quotient magnifies what its rotations leave over by the spread of the noise.
        step_bits = 4 if spec.algorithm == "qurv" else 3
        self.evaluator = self.evaluator_type(self.data, self.coefficient, step_bits)

    def evaluate(self, m: Machine, x: Values, y: Values) -> Rotation:
        return m.run(self.evaluator, x, y)
