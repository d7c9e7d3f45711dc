"""How long a working core can keep all of its ports still."""

from ..golden import Ports, Spec
from .listeners import listener_cycles
from .timings import timing


def patience(spec: Spec, cycles_per_update: int) -> int:
    """Unhindered cycles without a transfer, after which a core has hung."""
    integrating = 2 * timing(spec).latency_cycles if spec.integrate else 0
    array = 256 + 4 * (spec.size + 2) * (cycles_per_update + spec.size)
    # The vectors of two transfers on a bus may still be waiting for the array.
    backlog = 2 * (spec.bus_width or 0) // Ports(spec).input_word.bits * cycles_per_update
    return array + backlog + integrating + 2 * listener_cycles(spec)
