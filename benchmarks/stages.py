"""What each stage takes of an ECP5 on its own, as the manual's pages on the stages give it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from amaranth.hdl import Value
from svdtrack.constraints.targets import TARGETS
from svdtrack.flow.footprint import measure
from svdtrack.flow.synthesis import synthesize
from svdtrack.golden import Spec
from svdtrack.golden.lowering import Core, with_rank
from svdtrack.hdl.emitter.netlist import plain_verilog
from svdtrack.hdl.plan import plan_core

from .cores import example

_CORE = Spec(size=4, complex=True, algorithm="urv")
STAGES: dict[str, Core] = {
    "conditioner": replace(_CORE, dc_block=True, registers=True),
    "input_buffer": _CORE,
    "delay_taps": replace(_CORE, delay_taps=4),
    "integrator": Spec(size=4, complex=True, algorithm="urv", integrate=4096),
    "sketch": replace(_CORE, delay_taps=4, apply="cancel", integrate=8192),
    "array": _CORE,
    "rank": with_rank(_CORE),
    "spectrum": replace(_CORE, spacing=0.5, spectrum=180),
    "band": example("wideband/microphones.toml"),
    "apply": replace(_CORE, apply="null", rank=1),
    **dict.fromkeys(["batch", "jacobi", "left"], Spec(size=4, complex=True, batch=4, left=True)),
}
"""Each stage, and a core that has it."""

_SMALL = Spec(size=2, width=8, forget=0.75, algorithm="urv")
ADDITIONS = {"bus": replace(_SMALL, bus_width=32), "registers": replace(_SMALL, registers=True)}
"""These lie round the stages, and are measured by what they add to a small core."""


def stages(cores: Mapping[str, Spec], seconds: float) -> Iterator[list[str]]:
    yield ["Stage", "LUTs", "Flip-flops", "DSPs", "Block RAMs"]
    for name, core in STAGES.items():
        used = measure(stage_verilog(name, core), name + "_stage", TARGETS["ecp5"])
        yield [name, *(f"{count:,}" for count in used.resources)]
    plain = synthesize(_SMALL).resources
    for name, spec in ADDITIONS.items():
        added = zip(synthesize(spec).resources, plain, strict=True)
        yield [name, *(f"{whole - rest:,}" for whole, rest in added)]


def stage_verilog(name: str, core: Core) -> str:
    """The stage at its pace in that core, with every setting left as an input."""
    plan = next(plan for plan in plan_core(core).stages if plan.stage.name == name)
    component = plan.component(watch=False)
    ports = [Value.cast(port) for _, _, port in component.signature.flatten(component)]
    return plain_verilog(component, name + "_stage", [port for port in ports if len(port)])
