"""All four engines behind one interface, in numbers instead of lanes."""

from collections.abc import Generator, Iterable
from contextlib import closing
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...golden import Command, Ports, Spec, Transfers, reference
from ...golden.description.ports import Integers
from . import stream
from .bench import Bench


class Batch(NamedTuple):
    """`Transfers` before rounding: K vectors with full scale 1."""

    vectors: NDArray[np.inexact]
    command: Integers
    last: NDArray[np.bool_]


class Tracked(NamedTuple):
    """Some decoded reports and taps, and the cycles of some input transfers."""

    sigma: list[NDArray[np.floating]]
    V: list[NDArray[np.inexact]]
    overflow: list[bool]
    taps: list[NDArray[np.inexact]]
    accepted: list[int]


def track(
    engine: str, spec: Spec, batches: Iterable[Batch], bench: Bench | None = None
) -> Generator[Tracked, None, None]:
    """Run a new core. The float engine rounds neither its input nor its reports."""
    if engine == "float":
        yield from _track_in_floats(spec, batches)
        return
    ports = Ports(spec)
    chunks = (Transfers(ports.encode(vectors), command, last) for vectors, command, last in batches)
    with closing(stream(engine, spec, chunks, bench)) as outcomes:
        for outcome in outcomes:
            reports = outcome.reports
            sigma, V = ports.decode(reports) if len(reports) else ((), ())
            taps = () if reports.taps is None else ports.decode_vectors(reports.taps)
            overflow, accepted = reports.overflow.tolist(), outcome.accepted.tolist()
            yield Tracked(list(sigma), list(V), overflow, list(taps), accepted)


def _track_in_floats(spec: Spec, batches: Iterable[Batch]) -> Generator[Tracked, None, None]:
    tracker = reference.tracker(spec)
    for batch in batches:
        tracked = Tracked([], [], [], [], [])
        for vector, command, last in zip(*batch, strict=True):
            if command == Command.DATA:
                tracker.update(vector)
            elif command == Command.REFINE:
                tracker.refine()
            else:
                tracker = reference.tracker(spec)
            if spec.tap is not None:
                tracked.taps.append(tracker.report()[1][:, spec.tap].copy())
            if last:
                sigma, V = tracker.report()
                tracked.sigma.append(sigma)
                tracked.V.append(V)
                tracked.overflow.append(False)
        yield tracked
