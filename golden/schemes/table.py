"""`--rotation table`: one look-up a rotation."""

from ..blocks.block import Values
from ..blocks.table import TableEvaluator
from ..machine import Machine
from ..spec import Spec
from .rotors import Rotation
from .scheme import Scheme


class TableScheme(Scheme):
    angle_error = 2 ** (1 / 16) - 1

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        self.evaluator = TableEvaluator(self.data, self.coefficient)

    def evaluate(self, m: Machine, x: Values, y: Values) -> Rotation:
        return m.run(self.evaluator, x, y)
