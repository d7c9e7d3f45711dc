"""All engines behind one interface, in numbers instead of lanes."""

from collections import deque
from collections.abc import Generator, Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from itertools import tee
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...golden import Command, Ports, Spec, Transfers, reference
from ...golden.apply.stream import OUTPUT
from ...golden.description.axis import Packets
from ...golden.description.ports import Integers, has_samples, only_applied
from ...golden.integrator.steps import Steps
from ...golden.reference.conditioning import DcBlocker
from ...golden.reference.integrator import Integrating
from ...golden.reference.weights import Applying
from .bench import Bench
from .untimed import stream_untimed


class Batch(NamedTuple):
    """`Transfers` before rounding: the vectors of K transfers, with full scale 1."""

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
    output: NDArray[np.inexact] | None = None
    """With `Spec.apply`, y for each vector of some transfers."""
    saturated: Integers | None = None
    """The overflow flag of each of those transfers."""
    others: Mapping[str, Packets] = {}
    """What the further streams have sent."""

    def add(self, sigma: NDArray[np.floating], V: NDArray[np.inexact]) -> None:
        """Append a report in floating point, where nothing overflows."""
        self.sigma.append(sigma)
        self.V.append(V)
        self.overflow.append(False)


def track(
    engine: str, spec: Spec, batches: Iterable[Batch], bench: Bench | None = None
) -> Generator[Tracked, None, None]:
    """Run a new core. The float engine rounds neither its input nor its reports."""
    if engine == "float":
        batches = _without_offsets(spec, batches) if spec.dc_block else batches
        yield from (_apply_in_floats if spec.apply else _in_floats)(spec, batches)
        return
    if spec.bus_width:
        # On a bus only registers can ask for a report.
        spec = replace(spec, registers=True)
    ports = Ports(spec)
    chunks = (Transfers(ports.encode(vectors), command, last) for vectors, command, last in batches)
    with closing(stream_untimed(engine, spec, chunks, bench)) as outcomes:
        for outcome in outcomes:
            reports = outcome.reports
            sigma, V = ports.decode(reports) if len(reports) else ((), ())
            taps = () if reports.taps is None else ports.decode_vectors(reports.taps)
            overflow, accepted = reports.overflow.tolist(), outcome.accepted.tolist()
            tracked = Tracked(list(sigma), list(V), overflow, list(taps), accepted)
            tracked = tracked._replace(others=reports.others)
            if spec.apply:
                saturated = _saturated(ports, reports.others[OUTPUT])
                tracked = tracked._replace(output=ports.decode_output(reports), saturated=saturated)
            yield tracked


def _saturated(ports: Ports, y: Packets) -> Integers:
    """The flags of y. A bus does not carry them, so there a lane at its limit counts as one."""
    if "overflow" in y.tags:
        return y.tags["overflow"]
    format = ports.outputs[OUTPUT].groups[0].format
    return np.array(np.isin(y.data, [format.lowest, format.highest]).any(axis=(1, 2)), np.int64)


def _in_floats(spec: Spec, batches: Iterable[Batch]) -> Generator[Tracked, None, None]:
    return (_integrate_in_floats if spec.integrate else _track_in_floats)(spec, batches)


def _apply_in_floats(spec: Spec, batches: Iterable[Batch]) -> Generator[Tracked, None, None]:
    applying, steps, (mine, its) = Applying(spec), Steps(spec), tee(batches)
    for (vectors, command, last), tracked in zip(mine, _in_floats(spec, its), strict=True):
        ends, reports = steps.ends(command, last), list(zip(tracked.sigma, tracked.V, strict=True))
        output = applying.run(vectors, command, reports, ends.position[ends.reported])
        yield tracked._replace(output=output, saturated=np.zeros_like(command))


def _without_offsets(spec: Spec, batches: Iterable[Batch]) -> Iterator[Batch]:
    blocker = DcBlocker(spec.parallel)
    for batch in batches:
        vectors, command = batch.vectors.copy(), np.repeat(batch.command, spec.parallel)
        is_restart = ~has_samples(spec, command) & (command != Command.REFINE)
        for k, run in enumerate(np.split(np.arange(len(command)), np.flatnonzero(is_restart))):
            blocker = DcBlocker(spec.parallel) if k else blocker
            rows = run[has_samples(spec, command[run])]
            vectors[rows] = blocker.filter(vectors[rows])
        yield batch._replace(vectors=vectors)


def _track_in_floats(spec: Spec, batches: Iterable[Batch]) -> Generator[Tracked, None, None]:
    # The tracker whose turn it is comes first.
    trackers = deque(reference.tracker(spec) for _ in range(spec.stream_count))
    for batch in batches:
        tracked = Tracked([], [], [], [], [])
        for vector, command, last in zip(*batch, strict=True):
            if only_applied(spec, command):
                trackers.rotate(-1)
                continue
            tracker = trackers.popleft()
            if command == Command.DATA:
                tracker.update(vector)
            elif command == Command.REFINE:
                tracker.refine()
            else:
                tracker = reference.tracker(spec)
            if spec.tap is not None:
                tracked.taps.append(tracker.report()[1][:, spec.tap].copy())
            if last:
                tracked.add(*tracker.report())
            trackers.append(tracker)
        yield tracked


def _integrate_in_floats(spec: Spec, batches: Iterable[Batch]) -> Generator[Tracked, None, None]:
    tracker, steps = Integrating(spec), Steps(spec)
    for vectors, command, last in batches:
        tracked, ends = Tracked([], [], [], [], []), steps.ends(command, last)
        cuts = np.cumsum(command == Command.DATA)[ends.position] * spec.parallel
        *finished, rest = np.split(vectors[np.repeat(command == Command.DATA, spec.parallel)], cuts)
        for rows, end, reported in zip(finished, *ends, strict=True):
            tracker.add(rows)
            tracker.finish()
            if command[end] >= Command.RESTART:
                tracker = Integrating(spec)
            if reported:
                tracked.add(*tracker.report())
        tracker.add(rest)
        yield tracked
