"""The weights stage of the golden model."""

from functools import lru_cache

import numpy as np

from ..blocks.fixed import join
from ..dataflow.machine import Calculator
from ..description.lanes import Integers
from ..description.spec import Spec
from .beams import Mvdr, Null, NullSteered
from .components import Project, Whiten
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
        needs, parts = self.recipe.needs, self.recipe.word.parts
        vectors = join([report[: needs.vectors, 1 + k :: parts] for k in range(parts)])
        basis = 0 * vectors[: needs.previous] if previous is None else previous.basis
        sigma = report[: needs.sigma, 0]
        tables = self.recipe.stream_steering
        steering = self.steering if tables is None else tables[stream]
        given = Given(sigma, vectors, basis, steering, int(filled), self.settings)
        return self.recipe.make(Calculator(), given)

    def matrix(self, weights: WeightMatrix) -> np.ndarray:
        """W as n x columns numbers."""
        formats = self.recipe.formats
        return weights.columns.T * 2.0 ** (
            formats.unit_shift - formats.weight.fraction - weights.shifts
        )
