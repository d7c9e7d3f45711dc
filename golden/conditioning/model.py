"""The conditioning as a stage of the golden model."""

import numpy as np

from ..blocks.fixed import multiply, shift_round
from ..description.lanes import Integers
from ..description.ports import Command, Ports, Transfers, has_samples
from ..description.spec import Spec
from .options import GAIN, QUICK_SHIFT, QUICK_TRANSFERS, SETTLING_TRANSFERS, SLOW_SHIFT, has_gains


class Conditioner:
    """Takes each channel's offset away, and then multiplies it by its gain.

    It works on whole lanes. The result may be too large for the core, which then saturates it.
    """

    def __init__(self, spec: Spec) -> None:
        self.spec, self._lane = spec, Ports(spec).input
        self.gains = np.zeros((spec.matrices * spec.size, spec.formats.sample.parts), np.int64)
        """The parts of each channel's gain."""
        self.gains[:, 0] = GAIN.one
        self._level, self._count = np.zeros_like(self.gains), 0

    def run(self, transfers: Transfers) -> Transfers:
        half = 1 << self._lane.lane_bits - 1
        x = transfers.data.clip(-half, half - 1).reshape(-1, self.spec.parallel, *self.gains.shape)
        if self.spec.dc_block:
            self._block(x, transfers.command)
        if has_gains(self.spec):
            product = multiply(list(np.moveaxis(x, -1, 0)), list(self.gains.T))
            x = shift_round(np.stack(product, axis=-1), GAIN.fraction)
        return Transfers(x.reshape(transfers.data.shape), transfers.command, transfers.last)

    def _block(self, x: Integers, command: Integers) -> None:
        """The level sums what is left, so the part that rounding drops leaves no offset."""
        sample = self.spec.formats.sample
        fraction = SLOW_SHIFT + self.spec.parallel.bit_length() - 1
        for vectors, code, is_data in zip(
            x, command.tolist(), has_samples(self.spec, command), strict=True
        ):
            if not is_data:
                self._count *= code == Command.REFINE
                continue
            if self._count:
                vectors -= self._level >> fraction
                shift = QUICK_SHIFT if self._count < QUICK_TRANSFERS else SLOW_SHIFT
                self._level += vectors.sum(axis=0) << SLOW_SHIFT - shift
                settling = self._count < SETTLING_TRANSFERS
                if settling and (vectors.min() < sample.lowest or vectors.max() > sample.highest):
                    vectors[:] = 0
            else:
                self._level, vectors[:] = vectors.sum(axis=0) << SLOW_SHIFT, 0
            self._count += 1
