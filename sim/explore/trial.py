"""A core's error on a recording, as `svdtrack simulate` prints it, kept in the cache."""

import json
from bisect import bisect_left
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from ...flow.files import cached, digest
from ...golden import Spec
from ...golden.spec.pacing import SPEED_ONLY
from ..recordings.source import SampleBlock
from ..run_options import RunOptions
from ..simulation import Simulation
from ..stream_comparison import LapackOfStreams
from .pace import least_update_cycles


@dataclass(frozen=True)
class Trial:
    """The vectors that every core is tried on, and the rank of the subspace that counts."""

    vectors: SampleBlock
    """A row for each update, with its noise vector beside it if it has one."""
    rank: int
    full_scale: float | None = None
    """In the units of `vectors`; their peak if left out."""

    def error(self, spec: Spec) -> float:
        """The median distance from the core's subspace to LAPACK's."""
        # The period changes no result, but behind an integrator the array has to keep up.
        spec = replace(spec, tap=None, initial=True, name="svdtrack", **SPEED_ONLY)
        if spec.integrate:
            spec = replace(spec, cycles=least_update_cycles(spec))

        def measure(folder: Path) -> None:
            data, noise = np.hsplit(self.vectors, [spec.size])
            core, options = spec.to_dict(), RunOptions(full_scale=self.full_scale)
            simulation = Simulation(data, core, options, noise=noise if noise.size else None)
            lapack = LapackOfStreams(simulation.pipeline.tracking, simulation.plan, simulation.unit)
            result = simulation.run(
                simulation.fastest_engine(), watches=[lapack.add], keep_output=False
            )
            comparison = lapack.compare(result, self.rank)
            (folder / "error.json").write_text(json.dumps(comparison.typical_distance))

        recording = self.vectors.tobytes(), f"{self.vectors.shape} {self.vectors.dtype}"
        key = digest(*recording, repr(spec), f"{self.rank} {self.full_scale}", _model_version())
        return json.loads((cached("explore", key, measure) / "error.json").read_text())

    def narrow(self, spec: Spec, widths: list[int], max_error: float) -> dict[Spec, float]:
        """The errors met in a bisection for the first of `widths` at which `spec` is accurate."""
        errors: dict[Spec, float] = {}

        def accurate(width: int) -> bool:
            core = spec.resized(width=width)
            errors[core] = self.error(core)
            return errors[core] <= max_error

        if accurate(widths[len(widths) // 2]) or accurate(widths[-1]):
            bisect_left(widths, True, key=accurate)
        return errors


@cache
def _model_version() -> str:
    """Changes with the code that an error depends on, which a version number may not."""
    sim = Path(__file__).parents[1]
    sources = [*(sim.parent / "golden").rglob("*.py"), *sim.rglob("*.py")]
    return digest(*(path.read_bytes() for path in sorted(sources)))
