"""Several recordings of the same instants, with their columns side by side."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate

import numpy as np

from ...golden import InputError
from .source import Block, Source

Labelled = tuple[str, Source]


def side_by_side(parts: Sequence[Labelled]) -> Source:
    """One source whose columns are those of each part in turn."""
    starts = [0, *accumulate(source.width for _, source in parts)]
    placed = list(zip(starts, parts, strict=False))

    def read(columns: Sequence[int]) -> Iterator[Block]:
        streams, order = [], []
        for start, (label, source) in placed:
            if own := [column for column in columns if 0 <= column - start < source.width]:
                streams.append((label, source.read([column - start for column in own])))
                order += own
        places = [order.index(column) for column in columns]
        for pieces in _in_step(streams):
            block = np.hstack(pieces)
            yield block if order == list(columns) else block[:, places]

    return Source(
        width=starts[-1],
        read=read,
        names=_names(parts),
        numeric=[
            start + column
            for start, (_, source) in placed
            for column in source.numeric or range(source.width)
        ],
        tabular=any(source.tabular for _, source in parts),
        first_columns=starts[:-1],
        rate=_rate(parts),
        notes=[f"{label}: {note}" for label, source in parts for note in source.notes],
    )


def _in_step(streams: Sequence[tuple[str, Iterator[Block]]]) -> Iterator[list[Block]]:
    """A piece of each stream at a time, all of the same rows."""
    waiting: list[Block] = [np.empty((0, 0))] * len(streams)
    done = 0
    while True:
        waiting = [
            rest if len(rest) else next(blocks, rest)
            for rest, (_, blocks) in zip(waiting, streams, strict=True)
        ]
        lengths = [len(rest) for rest in waiting]
        if not max(lengths):
            return
        if not (rows := min(lengths)):
            short, long = (streams[lengths.index(length)][0] for length in (0, max(lengths)))
            raise InputError(
                f"{short} ends after {done:,} rows, but {long} goes on; "
                f"give recordings of the same length, or --limit {done}"
            )
        yield [rest[:rows] for rest in waiting]
        waiting = [rest[rows:] for rest in waiting]
        done += rows


def _names(parts: Sequence[Labelled]) -> list[str]:
    """The columns' names. One that several parts share is told apart as `label:name`."""
    owners = Counter(name for _, source in parts for name in set(source.names))
    return [
        f"{label}:{name}" if name and owners[name] > 1 else name
        for label, source in parts
        for name in source.names or [""] * source.width
    ]


def _rate(parts: Sequence[Labelled]) -> float | None:
    stated = [(label, source.rate) for label, source in parts if source.rate]
    for label, rate in stated[1:]:
        if not math.isclose(rate, stated[0][1], rel_tol=1e-6):
            raise InputError(
                f"{stated[0][0]} has {stated[0][1]:,.10g} samples a second and {label} has "
                f"{rate:,.10g}; give recordings of one rate"
            )
    return stated[0][1] if stated else None
