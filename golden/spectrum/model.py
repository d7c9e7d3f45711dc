"""The spectrum stage of the golden model."""

import numpy as np

from ..blocks.fixed import join
from ..blocks.spectrum import (
    DEPTH,
    SHARE,
    STEERING,
    VALUE,
    WALL,
    Decibels,
    Depth,
    NullFinder,
    Share,
    Vertex,
)
from ..description.axis import Packets
from ..description.formats import Format
from ..description.ports import Integers, Ports, Transfers
from ..description.spec import Spec
from ..errors import InputError
from ..rank.model import Rank
from .pace import Pace
from .stream import NUMBER_BITS

_NOISE_FLOOR = 16
"""The least depth whose sixteenth is not 0."""
_SIGNAL_FLOOR, _STEPS_A_VECTOR = 2**-10, 16
"""1 less the signal's share is off by the table's rounding, which the hysteresis must outweigh at
this floor, and by some steps of V for each vector that is not quite of length 1."""
_SPECTRA_AT_ONCE = 64


class Music:
    """The formats and the blocks of a core's spectrum.

    A full report has the noise's vectors: all but the first `rank`, and never the first. A rank-r
    tracker's has only the `signal`'s, and the depth is then what those leave of 1.
    """

    def __init__(self, spec: Spec) -> None:
        if spec.spectrum is None:
            raise InputError("this core has no spectrum; give its Spec spectrum=G")
        array, basis = spec.geometry, spec.formats.basis
        self.points, self.size, self.vectors = spec.spectrum, spec.size, spec.highest_rank
        self.signal = spec.tracked_rank is not None
        self.first = int(not self.signal)
        """The first of the report's transfers whose vectors are read."""
        self.dropped = max(0, basis.fraction - STEERING.fraction)
        """The low bits of V that are not."""
        self.entry = Format(basis.bits - self.dropped, basis.fraction - self.dropped, complex=True)
        bits = self.entry.bits + STEERING.bits + spec.size.bit_length()
        self.share = Share(Format(bits, self.entry.fraction + STEERING.fraction, complex=True))
        total = Format(SHARE.bits + (self.vectors - 1).bit_length(), SHARE.fraction, signed=False)
        floor = max(_SIGNAL_FLOOR, _STEPS_A_VECTOR * self.vectors / self.entry.one) * DEPTH.one
        self.depth = Depth(total, self.signal, int(floor) if self.signal else _NOISE_FLOOR)
        self.decibels, self.finder = Decibels(), NullFinder(self.points)
        self.vertex = Vertex(self.points, int(array.first), int(array.span))
        self.search = array.search(self.points)
        self._array = array

    def table(self) -> Integers:
        """The first contents of the steering table: G x n x the real and the imaginary part."""
        vectors = self._array.steering(self._array.grid(self.points)) / np.sqrt(self.size)
        parts = np.rint(np.stack([vectors.real, vectors.imag], axis=-1) * STEERING.one)
        return parts.clip(STEERING.lowest, STEERING.highest).astype(np.int64)

    def depths(self, table: Integers, reports: Integers, rank: Integers) -> Integers:
        """K x G, from the lanes of K reports. A rank of 0 gives the spectrum of a rank of 1."""
        lanes = reports[:, self.first : self.first + self.vectors, 1 : 1 + 2 * self.size]
        re, im = (lanes[..., part::2] >> self.dropped for part in (0, 1))
        a, b = table[..., 0].T, table[..., 1].T
        is_signal = self.first + np.arange(self.vectors) < np.maximum(rank, 1)[:, None]
        counted = (is_signal == self.signal)[..., None]
        (shares,) = self.share(join([re @ a + im @ b, re @ b - im @ a]), counted)
        return self.depth(shares.sum(axis=1))[0]

    def bearings(self, depths: Integers, rank: Integers) -> Integers:
        """K x `vectors`: those of the `rank` deepest nulls.

        The search goes round twice, since the first lap may begin inside a null. A view that does
        not close has a wall between its ends.
        """
        start, length, closed = self.search
        lap = [(start + k) % self.points for k in range(length)] + [None] * (not closed)
        state, steps = [np.zeros(len(depths), np.int64)] * len(self.finder.state), []
        for number, index in enumerate(2 * lap):
            depth = np.full(len(depths), WALL) if index is None else depths[:, index]
            *state, found = self.finder(*state, number == 0, depth, index or 0)
            steps.append([*state[: len(self.vertex.inputs)], found])
        *nulls, found = np.array(steps[len(lap) :]).transpose(1, 2, 0)
        order = np.argsort(np.where(found, nulls[1], WALL + 1), kind="stable")[:, : self.vectors]
        (degrees,) = self.vertex(*(np.take_along_axis(values, order, 1) for values in nulls))
        degrees = np.pad(degrees, ((0, 0), (0, self.vectors - order.shape[1])))
        count = np.minimum(rank, found.sum(axis=1))
        return np.where(np.arange(self.vectors) < count[:, None], degrees, VALUE.lowest)


class Spectrum:
    """Makes the packets of `p_axis`. It keeps its state between calls.

    Between two calls, `table` and the settings of `rank` may be changed. `skipped` counts the
    reports that came too soon.
    """

    def __init__(self, spec: Spec) -> None:
        self._music, self._stream = Music(spec), Ports(spec).outputs["spectrum"]
        self.table, self.rank, self.skipped = self._music.table(), Rank(spec), 0
        self._pace, self._reports = Pace(spec), 0

    def run(self, transfers: Transfers, reports: Packets, after: Integers) -> Packets:
        music, ranks = self._music, self.rank.run(transfers, reports, after)
        due = np.flatnonzero(self._pace.due(after, len(transfers)))
        lanes = np.empty((len(due), self._stream.length), np.int64)
        for start in range(0, len(due), _SPECTRA_AT_ONCE):
            part = slice(start, start + _SPECTRA_AT_ONCE)
            rank = ranks[due[part]]
            depths = music.depths(self.table, reports.data[due[part]], rank)
            values = music.decibels(depths)[0], rank * VALUE.one, music.bearings(depths, rank)
            lanes[part] = np.column_stack(values)
        number = (self._reports + due) % (1 << NUMBER_BITS)
        self._reports += len(after)
        self.skipped += len(after) - len(due)
        return self._stream.packets(lanes, number=number)
