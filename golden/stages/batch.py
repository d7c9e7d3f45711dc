"""The batch stage: it cuts the transfers into matrices, and fills up one that ends early."""

from dataclasses import dataclass

import numpy as np

from ..plural import counted
from ..registers.register import Register, value
from ..stage import Stage, StageModel
from ..streams.link import Command
from ..streams.matrices import MatrixEnds
from ..streams.runs import Samples, data_run


@dataclass(frozen=True)
class BatchStage(Stage):
    """Sends `rows` transfers for each matrix, and asks for a report with the last.

    A row that was missing is a refine, with zeros in its lanes.
    """

    name = "batch"

    @property
    def rows(self) -> int:
        assert self.input.batch
        return self.input.batch

    @property
    def registers(self) -> tuple[Register, ...]:
        return (
            Register("batch", 0x14, "constant", "the rows of a matrix", value(13, self.rows)),
            Register("misframed", 0x90, "live", "matrices that had too few rows", value(32)),
        )

    @property
    def summary(self) -> str:
        return (
            f"A matrix A has {counted(self.rows, 'vector')} as its rows. One report comes out for "
            "each, in order, with Σ and V of A = U·Σ·V^H. No matrix changes another's result."
        )

    def model(self, stream: int) -> StageModel:
        return BatchModel(self.rows)

    def reference(self, stream: int) -> StageModel:
        return BatchReference(self.rows)


class BatchModel(StageModel):
    """It keeps the rows of a matrix until that ends, so a run that it sends has whole matrices."""

    def __init__(self, rows: int) -> None:
        self._rows, self._begun = rows, list[Samples]()

    def run(self, samples: Samples) -> Samples:
        samples = Samples.join([*self._begun, samples])
        ends, before = MatrixEnds(self._rows).run(samples.command, samples.report)
        matrix, count = np.cumsum(ends) - ends, np.count_nonzero(ends)
        is_row = samples.command == Command.DATA
        self._begun, whole = [samples[is_row & (matrix == count)]], is_row & (matrix < count)
        sent = samples[np.repeat(np.flatnonzero(ends), self._rows)]
        sent.lanes[:], sent.command[:], sent.clipped[:] = 0, Command.REFINE, False
        sent.report[:] = np.arange(1, len(sent) + 1) % self._rows == 0
        places = (matrix * self._rows + before)[whole]
        sent.lanes[places], sent.clipped[places] = samples.lanes[whole], samples.clipped[whole]
        sent.command[places] = Command.DATA
        return sent


class BatchReference(StageModel):
    def __init__(self, rows: int) -> None:
        self._rows, self._begun = rows, list[np.ndarray]()

    def run(self, samples: Samples) -> Samples:
        rows, command, origin = [], [], []
        for k, row in enumerate(samples.lanes):
            is_row = samples.command[k] == Command.DATA
            if is_row:
                self._begun.append(row)
            missing = self._rows - len(self._begun)
            if samples.report[k] or not missing or (self._begun and not is_row):
                rows += self._begun + [0 * row] * missing
                command += [Command.DATA] * len(self._begun) + [Command.REFINE] * missing
                origin += [samples.origin[k]] * self._rows
                self._begun = []
        lanes = np.array(rows, samples.lanes.dtype).reshape(-1, samples.lanes.shape[1])
        sent = data_run(lanes, np.array(origin, np.int64))
        sent.command[:], sent.report[self._rows - 1 :: self._rows] = command, True
        return sent
