"""The C of the weights and the apply stage."""

from typing import Any

import numpy as np

from ...golden import Spec
from ...golden.apply.stream import weights_age, weights_interval
from ...golden.blocks.fixed import split
from ...golden.blocks.levels import LEVEL
from ...golden.description.formats import FLAG
from ...golden.weights.formats import SHIFT
from ...golden.weights.model import recipe
from ...golden.weights.program import Given, Settings
from .source import CSource


def add_weights(spec: Spec, source: CSource, first_places: dict[str, Any]) -> dict[str, Any]:
    """Add the routine that makes W. Returns what the code around it has to know."""
    made, memory, routine = recipe(spec), source.memory, source.routine("make_weights")
    needs, word, columns = made.needs, made.word, made.formats.columns

    def given(name: str, formats: Any, *shape: int) -> Any:
        numbers = memory.inputs(np.broadcast_to(np.array(formats, object), shape))
        first_places.update({f"weights_{name}": numbers} if numbers.size else {})
        return numbers

    formats = [FLAG, *made.setting_formats, LEVEL]
    filled, *settings, tolerance = given("settings", formats, len(formats))
    weights = made.make(
        routine,
        Given(
            given("sigma", made.sigma, needs.sigma),
            given("vectors", made.vector, needs.vectors, spec.size),
            given("previous", word, needs.previous, spec.size),
            given("steering", word, needs.steering, spec.size),
            tolerance,
            filled,
            Settings(*settings),
        ),
    )
    results = {"columns": (word, weights.columns), "shifts": (SHIFT, weights.shifts)}
    results |= {"basis": (word, weights.basis)} if needs.previous else {}
    for name, (format, values) in results.items():
        variables = memory.variables(np.zeros(np.shape(values), int), [format])
        routine.store([variables], [values])
        first_places[f"weights_{name}"] = variables

    def lanes(values: np.ndarray) -> list[int]:
        return np.stack(split(values, word), axis=-1).ravel().tolist()

    steering = made.steering if made.stream_steering is None else made.stream_steering
    age, interval = weights_age(spec), weights_interval(spec)
    return {
        "recipe": made,
        "age": age,
        "interval": interval,
        "banks": -(-age // interval) + 1,
        "lanes": columns * spec.size * word.parts,
        "initial": lanes(made.initial.columns) + made.initial.shifts.tolist(),
        "steering": lanes(steering) if needs.steering else [],
    }


def members(spec: Spec, stage: dict[str, Any]) -> str:
    """What each stream remembers. A bank is the lanes of W's columns, and then their shifts."""
    bank = stage["lanes"] + stage["recipe"].formats.columns
    basis = f"    int32_t basis[{stage['lanes']}];\n" * bool(stage["recipe"].needs.previous)
    return (
        "struct {\n"
        f"    int64_t now, free_from, vectors, ordered, used, due[{stage['banks']}];\n"
        f"    int32_t banks[{stage['banks']}][{bank}];\n"
        f"{basis}}} weights[{spec.stream_count}];"
    )
