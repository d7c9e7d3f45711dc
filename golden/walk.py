"""Running the models of a pipeline's stages, each on what the earlier ones have sent."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .pipeline import End, Pipeline
from .registers.register import Write
from .stage import Stage, StageModel
from .streams.lanes import Flags, Integers
from .streams.link import Command
from .streams.runs import Results, Run, Samples, places_by_stream


class EachStream:
    """Keeps a model of a stage for each stream, and hands each model its own transfers."""

    def __init__(self, models: Sequence[StageModel]) -> None:
        self.models = models

    def run(self, inputs: Sequence[Run]) -> list[Run]:
        first = self.models[0]
        is_one = len(self.models) == 1 or first.joins_streams or not first.keeps_state
        if is_one or not any(map(len, inputs)):
            return self._run(0, inputs)
        places = [places_by_stream(run.stream) for run in inputs]
        sent: list[list[Any]] = [
            self._run(
                stream, [r[p.get(stream, slice(0))] for r, p in zip(inputs, places, strict=True)]
            )
            for stream in set().union(*places)
        ]
        joined = [type(runs[0]).join(runs) for runs in zip(*sent, strict=True)]
        return [run[np.argsort(run.origin, kind="stable")] for run in joined]

    def _run(self, stream: int, inputs: Sequence[Run]) -> list[Run]:
        sent = self.models[stream].run(*inputs)
        return [
            run.tagged(stream=np.full(len(run), stream)) if isinstance(run, Results) else run
            for run in (sent if isinstance(sent, tuple) else [sent])
        ]


class Walk:
    """The stages of a core, each as the model that `make` gives for a stage and a stream."""

    def __init__(self, pipeline: Pipeline, make: Callable[[Stage, int], StageModel]) -> None:
        self._pipeline, self._turn, self._sent = pipeline, 0, Counter[End]()
        self._stages = [
            EachStream([make(stage, stream) for stream in range(stage.input.streams)])
            for stage in pipeline.stages
        ]

    def run(self, lanes: np.ndarray, command: Integers, last: Flags) -> dict[str, Results]:
        """What leaves each of the core's outputs for some input transfers."""
        pipeline, link, origin = self._pipeline, self._pipeline.input, np.arange(len(lanes))
        if not link.applies:
            command = np.minimum(command, Command.RESTART)
        stream = (self._turn + origin) % link.streams
        self._turn += len(lanes)
        runs: dict[End | None, Any] = {
            None: Samples(lanes, command, last, np.zeros(len(lanes), bool), stream, origin)
        }
        for k, (stage, models) in enumerate(zip(pipeline.stages, self._stages, strict=True)):
            inputs = [runs[pipeline.sender(k, place)] for place in range(len(stage.inputs))]
            for place, run in enumerate(models.run(inputs)):
                end = End(k, place)
                if isinstance(run, Results):
                    run = run.tagged(count=self._sent[end] + np.arange(len(run)))
                    self._sent[end] += len(run)
                runs[end] = run
        return {name: runs[end] for name, end in pipeline.exits.items()}

    def write(self, write: Write) -> None:
        for stage in self._stages:
            for model in stage.models:
                model.write(write)
