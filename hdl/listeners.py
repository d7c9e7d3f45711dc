"""Listeners: the stages that hear a core's reports on their way out, and send a stream each."""

from typing import Any, Protocol

from ..golden import Ports, Spec
from ..golden.apply.stream import OUTPUT
from .apply import Apply
from .spectrum import Spectrum


class ListenerClass(Protocol):
    """A component with a stream `reports`, a stream `o`, and perhaps a stream `transfers`.

    `reports` gets what `m_axis` gets, and `transfers` what the input buffer offers. The core waits
    while either is not ready. `o` has the `payload_shape` of the stream that the stage sends.
    """

    def __call__(self, spec: Spec, /) -> Any: ...

    def latency(self, spec: Spec, /) -> int:
        """The most cycles that it can work with no transfer on any port. Benches wait so long."""
        ...


LISTENERS: dict[str, ListenerClass] = {OUTPUT: Apply, "spectrum": Spectrum}
"""By the name of the stream that each sends. A core has those whose streams it has."""


def listeners(spec: Spec) -> dict[str, ListenerClass]:
    return {name: LISTENERS[name] for name in Ports(spec).outputs if name in LISTENERS}


def listener_cycles(spec: Spec) -> int:
    """By how much the listeners of a core may lag behind its reports."""
    return sum(listener.latency(spec) for listener in listeners(spec).values())
