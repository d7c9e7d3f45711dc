"""`--left`: the rows go through the core again, and the last report's weights make U of them."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np

from ...golden import Command, InputError
from ...golden.stages.apply import ApplyStage
from ...golden.streams.link import Link
from ..engines.numbers import FloatTransfers
from ..recordings.source import BLOCK_ROWS, SampleBlock


def left_options(options: dict[str, Any]) -> dict[str, Any]:
    """A core's `options` for a run that finds U."""
    if options.get("forget") != 1:
        raise InputError(
            "--left needs a whole matrix; give --forget 1 if the recording is one, or --batch M"
        )
    if options.get("apply") not in (None, "whiten"):
        raise InputError(f"--left needs --apply whiten, not {options['apply']}; leave --apply out")
    if options.get("streams") not in (None, 1) or options.get("fft") is not None:
        raise InputError(
            "--left is not built with --streams or --fft; give it one matrix at a time"
        )
    if options.get("align"):
        raise InputError(
            "--left gives every row the last weights, and needs no --align; leave it out"
        )
    if options.get("dc_block"):
        raise InputError("--dc-block would change the rows in a second pass; give --remove-mean")
    return options | {"apply": "whiten"}


def pause(stage: ApplyStage) -> int:
    """The transfers between the last report and the second pass, whose first meets its weights."""
    return stage.timetable.age - 1


def second_pass(
    link: Link, stage: ApplyStage, blocks: Iterable[SampleBlock]
) -> Iterator[FloatTransfers]:
    """Zeros until the weights are due, and then `blocks`, none of which the tracker sees.

    They are for the core's input, `link`. The zeros also push the first pass out of any delay taps.
    """
    rows = pause(stage) * link.parallel
    kind = complex if link.format.complex else float
    counts = (min(BLOCK_ROWS, rows - start) for start in range(0, rows, BLOCK_ROWS))
    for block in chain((np.zeros((count, link.channels), kind) for count in counts), blocks):
        vectors = np.pad(block, ((0, -len(block) % link.parallel), (0, 0)))
        count = len(vectors) // link.parallel
        yield FloatTransfers(vectors, np.full(count, Command.APPLY), np.zeros(count, bool))
