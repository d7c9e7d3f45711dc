"""The apply stage of the golden model."""

import numpy as np

from ..blocks.fixed import shift_round, split
from ..description.axis import Packets
from ..description.lanes import Integers
from ..description.ports import Ports, Transfers
from ..description.requests import accept
from ..description.spec import Spec
from ..weights.model import Weigher
from ..weights.program import WeightMatrix
from .stream import OUTPUT
from .timetable import Order, Timetable


class Apply:
    """y = W^H x for each transfer. It keeps its state between calls."""

    def __init__(self, spec: Spec) -> None:
        self._spec, self._port = spec, Ports(spec).outputs[OUTPUT]
        self.weigher = Weigher(spec)
        self._formats = self.weigher.recipe.formats
        self._timetable = Timetable(spec, self.weigher.recipe.initial)

    def run(self, transfers: Transfers, reports: Packets, after: Integers) -> Packets:
        """Report k was taken after the transfer numbered `after[k]` in this run."""

        def make(order: Order, previous: WeightMatrix | None) -> WeightMatrix:
            return self.weigher.make(
                reports.data[order.report], previous, order.filled, order.stream
            )

        spec, output = self._spec, self._formats.output
        x, clipped = accept(spec, transfers)
        stream = (self._timetable.turn + np.arange(len(x))) % spec.stream_count
        y = np.zeros((len(x), len(self._port.word.lanes)), np.int64)
        for span, weights in self._timetable.run(transfers.command, after, make):
            y[span] = self._product(weights, x[span]).reshape(-1, y.shape[1])
        lanes = y.clip(output.lowest, output.highest)
        overflow = clipped | (lanes != y).any(axis=1)
        return self._port.packets(lanes, overflow=overflow, stream=stream)

    def _product(self, weights: WeightMatrix, lanes: Integers) -> Integers:
        """Vectors x columns x parts, exact until the one rounding."""
        word = self._formats.weight
        w = [part.T for part in split(weights.columns, word)]
        x = lanes.reshape(-1, self._spec.size, word.parts).transpose(2, 0, 1)
        sums = [x[0] @ w[0]]
        if word.complex:
            sums = [sums[0] + x[1] @ w[1], x[1] @ w[0] - x[0] @ w[1]]
        return shift_round(np.stack(sums, axis=-1), weights.shifts[:, None])
