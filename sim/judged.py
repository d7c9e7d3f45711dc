"""The run of a tracker, with its reports held against LAPACK's and its faults diagnosed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .bins import Bins
from .comparison import Comparison
from .diagnosis.output import diagnose_output
from .diagnosis.tracker import diagnose
from .engines import Bench
from .excerpt import ExcerptCollector
from .result import Result
from .simulation import Simulation, Watch
from .stream_comparison import LapackOfStreams


@dataclass(frozen=True, eq=False, kw_only=True)
class JudgedResult(Result):
    """A `Result` with the comparison from which its errors come."""

    comparison: Comparison


class JudgedSimulation(Simulation):
    def run(
        self,
        engine: str,
        bench: Bench | None = None,
        *,
        watches: Sequence[Watch] = (),
        **others: Any,
    ) -> JudgedResult:
        tracking, plan, rank = self.pipeline.tracking, self.plan, self.options.rank
        lapack = LapackOfStreams(tracking, plan, self.unit)
        watches, excerpts = [*watches, lapack.add], None
        if not (self.spec.fft or isinstance(self.inputs[0].recording, Bins)):
            excerpts = ExcerptCollector(plan.rows(range(plan.link.streams)).tolist(), tracking.size)
            watches.append(excerpts.add)
        result = super().run(engine, bench, watches=watches, **others)
        comparison = lapack.compare(result, None if isinstance(rank, str) else rank)
        found: dict[str, Any] = {
            "excerpts": excerpts.excerpts() if excerpts else (),
            "sigma_error": comparison.typical_sigma_error,
            "distance": comparison.typical_distance,
            "warnings": diagnose(self, result, comparison, rounding=engine != "float"),
        }
        judged = JudgedResult(**vars(result) | found, comparison=comparison)
        judged.warnings.extend(diagnose_output(self, judged))
        return judged
