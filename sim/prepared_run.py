"""What the simulation of any core offers, and how it scales a recording for the core's input."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from math import ulp

import numpy as np
from numpy.typing import ArrayLike

from ..flow.files import StrPath
from ..flow.yowasp import Notify, silent
from ..golden import Spec
from ..golden.pipeline import Pipeline
from .cleaning.collector import Sink
from .engines import Bench, choose_engine
from .recordings import Recording
from .recordings.source import SampleBlock
from .result import Result
from .run_options import RunOptions
from .vectors import Vectors

SampleInput = Recording | StrPath | ArrayLike
Progress = Callable[[int, int], object]
"""Is called with the work that is done, and with all that there is."""
MAX_RESULT_BYTES = 2 << 30


class PreparedRun(ABC):
    """A recording and a core that fit each other, checked and ready for any engine."""

    spec: Spec
    pipeline: Pipeline
    """The core that runs."""
    inputs: list[Vectors]
    """The data, and then the noise if there is any."""

    def __init__(self, options: RunOptions) -> None:
        self.options = options
        self.remove_mean, self.scale_given = options.remove_mean, options.full_scale is not None

    @abstractmethod
    def run(
        self,
        engine: str,
        bench: Bench | None = None,
        *,
        progress: Progress | None = None,
        sinks: Sequence[Sink] = (),
        keep_output: bool = True,
    ) -> Result:
        """The `sinks` get any y as it comes, and the result holds it only with `keep_output`."""

    @property
    @abstractmethod
    def _steps(self) -> int:
        """The work of the run, as `choose_engine` counts it."""

    @property
    @abstractmethod
    def _block_rows(self) -> int:
        """The vectors in each block of `samples`."""

    def fastest_engine(self, notify: Notify = silent) -> str:
        """The bit-exact engine for a run that names none. `notify` hears why it is a slow one."""
        return choose_engine(self.pipeline, self._steps, notify)

    def notes(self, engine: str | None = None) -> list[str]:
        """What the user may want to know before the run."""
        data, *noise = (vectors.recording for vectors in self.inputs)
        return data.notes + [f"{each.label}: {text}" for each in noise for text in each.notes]

    def samples(self) -> Iterator[SampleBlock]:
        """The vectors with a full scale of 1, each joined to its noise vector if it has one."""
        blocks = (vectors.blocks(self._block_rows) for vectors in self.inputs)
        for data, *noise in zip(*blocks, strict=True):
            joined = np.hstack([data, *noise]) if noise else data
            yield np.ascontiguousarray(joined, complex if self.spec.complex else float)

    def lsb(self, vectors: Vectors) -> float:
        """One step of the core's input, in the units of one of `inputs`."""
        return max(vectors.full_scale / self._top / self.spec.sample_format.one, ulp(0))

    @property
    def _top(self) -> float:
        """Where a 1 among `samples` goes. A peak must not be clipped, so it stays a step short."""
        sample = self.spec.sample_format
        return 1 if self.scale_given else sample.highest / sample.one

    def _converted(self, block: SampleBlock) -> SampleBlock:
        """What a converter makes of samples beyond its full scale, for the float engine too."""
        parts = block.view(float).clip(-1, 1)
        parts *= self._top
        return parts.view(block.dtype)


def open_recording(samples: SampleInput, batch: int | None = None) -> Recording:
    return samples if isinstance(samples, Recording) else Recording(samples, batch=batch)
