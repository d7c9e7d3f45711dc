"""The manifest: what a program needs to know of a core."""

from dataclasses import asdict
from typing import Any

from ..golden import Ports, Spec

FORMAT = 1


def manifest(spec: Spec, cycles_per_update: int) -> dict[str, Any]:
    """The content of a bundle's `NAME.json`."""
    ports = Ports(spec)
    return {
        "format": FORMAT,
        "spec": spec.to_dict(),
        "cycles_per_update": cycles_per_update,
        "latency_updates": spec.latency_updates,
        "input": asdict(ports.input),
        "sigma": asdict(ports.sigma),
        "vector": asdict(ports.vector),
    }
