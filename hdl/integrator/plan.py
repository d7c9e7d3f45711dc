"""The schedule of the factorization, and the cycle counts of a step."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...golden import InputError, Spec
from ...golden.blocks.block import Block, PortFormats, Values
from ...golden.description.formats import Format, index_format
from ...golden.integrator.cholesky import Cholesky
from ...golden.integrator.gram import gram_entries
from ...golden.integrator.model import updates_per_step
from ...golden.integrator.options import MAX_INTEGRATE
from ..compiler.graph import Field, Operation, Tracer
from ..compiler.schedule import Schedule
from ..compiler.schedulers import swept
from ..control.sequencer import VALID
from ..plan import period
from ..reports.recorder import Record
from .gram import gram_cycles

SLOT = Field("slot")
"""Where a step's Gram matrix lies, and where its factor goes."""
ROW_OVERHEAD = 3
"""The cycles that handing a row to the array takes, besides one for each of its lanes."""
_HANDOVER_CYCLES = 4
"""A cycle for each of the counters that pass a step from one part of the integrator to the next."""
_EASY_LOAD = 0.75
"""The share of its cycles that a slow cell is given, since its operations leave gaps."""


@dataclass(frozen=True)
class Fetch(Block):
    """One of the `entries` of the Gram matrix in one of the `slots`."""

    format: Format
    entries: int
    slots: int

    @property
    def inputs(self) -> PortFormats:
        return {"slot": index_format(self.slots), "index": index_format(self.entries)}

    @property
    def outputs(self) -> PortFormats:
        return {"entry": self.format}

    @property
    def latency(self) -> int:
        return 2

    def __call__(self, *operands: Values) -> tuple[Values, ...]:
        raise NotImplementedError("the model is handed the matrix")


class StepPlan(NamedTuple):
    schedule: Schedule
    slots: int
    """How many steps can be on their way through the integrator."""
    latency: int
    """The most cycles from the end of a step until the array has taken its last request."""


def array_cycles(spec: Spec) -> int:
    """What the array takes for a step. No step may be shorter."""
    lanes = spec.matrices * spec.size * spec.formats.row.parts
    return updates_per_step(spec) * max(period(spec), lanes + ROW_OVERHEAD)


def least_step(spec: Spec) -> int:
    """The least K, from that of `spec` on, for which the array keeps up."""
    least, trial = spec.step_vectors, spec
    # A longer step has longer words, and with those some cores take more cycles.
    while least < (needed := array_cycles(trial) * spec.parallel) <= MAX_INTEGRATE:
        least, trial = needed, spec.resized(integrate=needed)
    return max(least, needed)


def check_step(spec: Spec) -> None:
    """Refuse a step that is over before the array has worked the last one in."""
    if spec.integrate and (least := least_step(spec)) > spec.integrate:
        remedies = [f"--integrate {least} or more"] * (least <= MAX_INTEGRATE)
        remedies += [f"a smaller --{o}" for o in ("fold", "parallel") if getattr(spec, o) > 1]
        if spec.takes_fine_steps and least_step(replace(spec, fine_steps=False)) == spec.integrate:
            remedies.append("--no-fine-steps")
        raise InputError(
            f"--integrate {spec.integrate} is too short for this core's array to keep up; "
            f"give {', or '.join(remedies)}"
        )


def factoring(spec: Spec, slots: int = 2) -> list[Operation]:
    """The operations that fetch a Gram matrix, factor it and store the factor."""
    tracer, cholesky, count = Tracer(), Cholesky(spec), len(gram_entries(spec))
    entries, index = 1 << (count - 1).bit_length(), np.arange(count)
    tracer.step("Gram matrix")
    (gram,) = tracer.run(Fetch(cholesky.gram, entries, slots), SLOT, index)
    factor = cholesky.factor(tracer, gram)
    store = Record(0, Format(spec.formats.row.bits), 0, entries, slots)
    tracer.run(store, tracer.bit(Field(VALID.field), 0), SLOT, index, factor)
    return tracer.operations()


@lru_cache(maxsize=4)
def step_plan(spec: Spec) -> StepPlan:
    """The factorization takes the array's time, or more if a step has it and that saves units."""
    uses = Counter(operation.block for operation in factoring(spec))
    on_one_unit = max(count * block.interval for block, count in uses.items()) / _EASY_LOAD
    cycles = min(spec.transfers_per_step, max(array_cycles(spec), int(on_one_unit)))
    slots = 2
    while True:
        schedule = swept(factoring(spec, slots), cycles)
        latency = gram_cycles(spec) + cycles + schedule.length + array_cycles(spec)
        latency += _HANDOVER_CYCLES
        needed = 1 << ((latency + period(spec)) // spec.transfers_per_step).bit_length()
        if needed <= slots:
            return StepPlan(schedule, slots, latency)
        slots = needed
