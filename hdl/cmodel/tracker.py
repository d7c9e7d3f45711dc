"""A core's C model: its update and its report, inside the handling of transfers."""

from functools import lru_cache
from importlib.metadata import version
from typing import Any

import numpy as np

from ...golden import Ports, Registers, Spec
from ...golden.conditioning import options as conditioning
from ...golden.dataflow.control_word import DITHER_STEP, ControlWord
from ...golden.dataflow.machine import saturates
from ...golden.dataflow.program import report_formats
from ...golden.description.formats import FLAG, Format
from ...golden.description.spec import check_spec
from ...golden.front import has_front
from ...golden.integrator.cholesky import Cholesky
from ...golden.integrator.gram import gram_shift
from ...golden.integrator.model import updates_per_step
from ...golden.programs import program
from ...golden.registers.options import first_interval, has_timer
from ..templating import load_templates
from .listeners import listeners, packet_members
from .memory import PIECE_BITS
from .routine import Calls
from .source import TEMPLATES, CSource

_TEMPLATES = load_templates(TEMPLATES)


def emit_c_model(spec: Spec) -> dict[str, str]:
    """The text of `NAME_model.c` and of `NAME_model.h`, by their names."""
    check_spec(spec)
    return dict(_files(spec))


def _integrator(spec: Spec, source: CSource, first_places: dict[str, Any]) -> dict[str, int]:
    """Add the routine that factors a Gram matrix. Returns what the code around it has to know."""
    cholesky, routine = Cholesky(spec), source.routine("factor")
    count = len(cholesky.entries)
    first_places["gram"] = gram = source.memory.inputs([cholesky.gram] * count)
    formats = [Format(spec.formats.row.bits)] * count
    first_places["factor"] = factor = source.memory.variables(np.zeros(count, int), formats)
    routine.store([factor], [cholesky.factor(routine, gram)])
    return {
        "entries": count,
        "shift": gram_shift(spec),
        "updates": updates_per_step(spec),
        # A transfer adds less than 2^(2·width + 3) to a sum of 64 bits.
        "safe_transfers": 1 << min(20, 59 - 2 * spec.width),
    }


def _settings(spec: Spec) -> list[str]:
    """The registers that hold one number for a stage. The model has a member for each."""
    registers = Registers(spec).map.values() if spec.registers else ()
    return [r.name for r in registers if r.access == "setting" and r.place]


@lru_cache(maxsize=8)
def _files(spec: Spec) -> dict[str, str]:
    algorithm, control_word, source = program(spec), ControlWord.of(spec), CSource()
    memory = source.memory
    samples = memory.inputs([spec.formats.row] * algorithm.channels)
    # The dither and the window are numbers. Programs take every other field bit by bit.
    control = {
        name: memory.inputs(format if name in ("dither", "window") else [FLAG] * format.bits)
        for name, format in control_word.fields.items()
    }
    state = {
        name: memory.variables(values, Format(PIECE_BITS, complex=np.iscomplexobj(values)))
        for name, values in algorithm.initial().items()
    }
    formats = report_formats(algorithm)
    rows = memory.variables(np.zeros((algorithm.report_length, len(formats)), int), formats)

    update = source.routine("update")
    updated = algorithm.update(update, {k: v.copy() for k, v in state.items()}, samples, control)
    update.step("the state for the next update")
    update.store(list(state.values()), [updated[name] for name in state])
    snapshot = source.routine("snapshot")
    snapshot.store([rows], [algorithm.report(snapshot, state)])

    first_places = {"samples": samples, **control, "rows": rows}
    integrator = _integrator(spec, source, first_places) if spec.integrate else None
    values = {
        "integrator": integrator,
        "listeners": listeners(spec, source, first_places),
        "front": has_front(spec),
        "conditioning": conditioning,
        "timer": has_timer(spec),
        "first_interval": first_interval(spec),
        "registers": Registers(spec) if spec.registers else None,
        "settings": _settings(spec),
        "packet_members": packet_members,
        "name": spec.name,
        "spec": spec,
        "command": " ".join(["svdtrack generate", *spec.header_flags(), "-o DIR"]),
        "version": version("svdtrack"),
        "ports": Ports(spec),
        "control_word": control_word,
        "dither_step": DITHER_STEP,
        "places": {name: np.ravel(v)[0].places[0] for name, v in first_places.items()},
        "snapshot_saturates": any(
            isinstance(step, Calls) and saturates(step.block) for step in snapshot.steps
        ),
        "program": source.text(),
        "words": len(memory),
    }
    return {
        f"{spec.name}_model.{kind}": _TEMPLATES.get_template(f"NAME_model.{kind}.j2").render(values)
        for kind in "ch"
    }
