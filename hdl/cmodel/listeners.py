"""The C of the stages that listen to the reports."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ...golden import Ports, Spec
from ...golden.apply.stream import OUTPUT
from ...golden.description.axis import Stream
from .apply import add_weights, members
from .source import CSource
from .spectrum import SPECTRUM_MEMBERS, add_spectrum


class Listener(NamedTuple):
    """The C of the stage that sends the stream STREAM. Its template defines this function:

        static void listen_STREAM(NAME_model *model, const int64_t *lanes, int command,
            const NAME_model_report *report, NAME_model_STREAM *packet)

    It is called after each input transfer, with the report that is due from there on, or NULL.
    It fills in `packet`, which is NULL unless one is due.
    """

    template: str
    values: Mapping[str, Any]
    """What the template knows as `stage`."""
    members: str = ""
    """Declarations of what it keeps in the model's struct. `rst` sets that to 0. A restart leaves
    it alone, but starts the variables of `CSource.memory` afresh."""


def _apply(spec: Spec, source: CSource, first_places: dict[str, Any]) -> Listener:
    stage = add_weights(spec, source, first_places)
    return Listener("apply.c.j2", stage, members(spec, stage))


def _spectrum(spec: Spec, source: CSource, first_places: dict[str, Any]) -> Listener:
    return Listener("spectrum.c.j2", add_spectrum(spec, source, first_places), SPECTRUM_MEMBERS)


LISTENERS: dict[str, Callable[[Spec, CSource, dict[str, Any]], Listener]] = {
    OUTPUT: _apply,
    "spectrum": _spectrum,
}
"""By the name of the stream that each sends. Each adds its routines to the source, and to the
dict any numbers whose first place its template needs as `AT_KEY`."""


def listeners(spec: Spec, source: CSource, first_places: dict[str, Any]) -> dict[str, Listener]:
    names = [name for name in Ports(spec).outputs if name in LISTENERS]
    return {name: LISTENERS[name](spec, source, first_places) for name in names}


def packet_members(port: Stream) -> list[str]:
    """The `int` members of a packet's struct, after its lanes. A listener may clear `sent`."""
    skips = port.may_skip and port.name != "report"
    return [tag.name for tag in port.tags] + ["sent"] * skips
