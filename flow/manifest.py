"""The manifest: what a program needs to know of a core."""

from dataclasses import asdict
from typing import Any

from ..golden import Ports, Registers, Spec
from ..golden.apply.stream import weights_age, weights_interval
from ..golden.description.axis import Stream
from ..golden.description.lanes import Lane
from ..hdl.apply.plan import output_cycles
from ..hdl.conditioning.stage import conditioning_cycles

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
        "ports": {port.prefix: _described(port) for port in ports.streams},
        **({"weights": applying(spec)} if spec.apply else {}),
        **({"bus": _bus(ports)} if spec.bus_width else {}),
        **({"registers": _registers(spec)} if spec.registers else {}),
    }


def applying(spec: Spec) -> dict[str, int]:
    """The timing of y, and in transfers that of its weights."""
    return {
        "latency_cycles": output_cycles(spec) + conditioning_cycles(spec),
        "age": weights_age(spec),
        "interval": weights_interval(spec),
    }


def _bus(ports: Ports) -> dict[str, Any]:
    return {
        packing.port.prefix: {
            "packet_bytes": packing.packet_bytes,
            "header": {t.name: {"low": low, "bits": t.bits} for t, low in packing.header.items()},
        }
        for packing in ports.packings.values()
    }


def _registers(spec: Spec) -> dict[str, int]:
    return {name: register.address for name, register in Registers(spec).map.items()}


def _described(port: Stream) -> dict[str, Any]:
    return {
        "name": port.name,
        "transfers_per_packet": port.length,
        "lanes": [
            {"meaning": meaning, "count": length * format.parts, **asdict(Lane.holding(format))}
            for meaning, format, length in port.groups
        ],
        "sidebands": {f"t{s.member}": {"name": s.name, "bits": s.bits} for s in port.sidebands},
    }
