"""The weights stage of the golden model."""

from functools import lru_cache

import numpy as np

from ..dataflow.machine import Calculator
from ..description.lanes import Integers
from ..description.spec import Spec
from ..rank.model import report_numbers
from .beams import Mvdr, NullSteered
from .components import Project, Whiten
from .nulling import Null
from .program import Given, Recipe, WeightMatrix


@lru_cache(maxsize=16)
def recipe(spec: Spec) -> Recipe:
    null = NullSteered if spec.steer else Null
    return {"project": Project, "whiten": Whiten, "null": null, "mvdr": Mvdr}[str(spec.apply)](spec)


class Weigher:
    """Makes the weights of reports.

    `settings` and `steering` start as those of the `Spec`, and may be changed between calls.
    """

    def __init__(self, spec: Spec) -> None:
        self.recipe = recipe(spec)
        self.settings, self.steering = self.recipe.settings, self.recipe.steering

    def make(
        self, report: Integers, previous: WeightMatrix | None, filled: bool, stream: int = 0
    ) -> WeightMatrix:
        """From the lanes of a report's transfers, and the weights that its stream had before."""
        made, tables = self.recipe, self.recipe.stream_steering
        sigma, vectors = report_numbers(report, made.needs.vectors, made.word.parts)
        given = Given(
            sigma[: made.needs.sigma],
            vectors,
            0 * vectors[: made.needs.previous] if previous is None else previous.basis,
            self.steering if tables is None else tables[stream],
            made.tolerances[0 if tables is None else stream],
            int(filled),
            self.settings,
        )
        return made.make(Calculator(), given)

    def matrix(self, weights: WeightMatrix) -> np.ndarray:
        """W as n x columns numbers."""
        formats = self.recipe.formats
        return weights.columns.T * 2.0 ** (
            formats.unit_shift - formats.weight.fraction - weights.shifts
        )
