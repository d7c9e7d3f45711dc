"""The bundle: a core's Verilog with all that is needed to use it without Python."""

import json
from pathlib import Path

from ..constraints.clock import DEFAULT_CLOCK_MHZ, check_clock, chosen_aclk, clock_constraints
from ..golden import Ports, Registers
from ..golden.control.access import BENCH_BACKLOG
from ..golden.errors import check_number, check_path, check_type
from ..golden.lowering import Core
from ..golden.registers import register
from ..golden.registers.map import MOST_REPEATS
from ..hdl import emit_verilog, timing
from ..hdl.c_model import emit_c_model
from ..hdl.crossing.handshake import reset_cycles
from ..hdl.pins import clocks, lane_notes, lane_runs, pins
from ..hdl.plan import CorePlan, plan_core
from ..hdl.templating import from_text
from ..hdl.timings import vectors_per_cycle
from .diagrams import block_diagram
from .files import StrPath
from .folders import check_folder
from .hex_files import bench_words, input_bits, line_sidebands, role
from .manifest import manifest
from .python_driver import module_name, python_driver
from .rendering import templates_in, write_files
from .schedules import schedule_csv, stage_charts
from .synthesis import Synthesis
from .yowasp import Notify, silent


def write_bundle(
    spec: Core,
    folder: StrPath,
    *,
    clock_mhz: float = DEFAULT_CLOCK_MHZ,
    aclk_mhz: float | None = None,
    synthesis: Synthesis | None = None,
    notify: Notify = silent,
) -> list[Path]:
    """Write a core's bundle, and return its files, the Verilog first.

    - `spec` is the core, as a `Spec` or a pipeline.
    - `folder` is made if need be. Only the unchanged files of an earlier bundle are replaced: any
      other file in the way raises `InputError`. After a failure the folder is as it was.
    - `clock_mhz` is the clock that the constraints ask for.
    - `aclk_mhz` is the same for a bus clock, and 100 if left out.
    - `synthesis` is what `synthesize` has returned, for the datasheet to quote.
    - `notify` is called with a line of text before each slow step.
    """
    core = plan_core(spec)
    pipeline = core.pipeline
    check_path("folder", folder)
    check_number("--clock", clock_mhz, "1 to 2000, in MHz")
    check_clock(clock_mhz)
    aclk_mhz = chosen_aclk(aclk_mhz, pipeline.bus_clock)
    check_type("synthesis", synthesis, Synthesis | None, "what synthesize returns, or None")
    check_folder(folder)
    name, constraints = pipeline.name, clock_constraints(pipeline.name, clock_mhz, aclk_mhz)
    notify("Scheduling the update")
    # Planning the stages comes first, since that may refuse the core before it is scheduled.
    plans, cycles = core.stages, timing(pipeline)
    notify("Writing the Verilog")
    files = {
        f"{name}.v": emit_verilog(pipeline),
        f"{name}.json": json.dumps(manifest(pipeline), indent=2) + "\n",
        **constraints,
        **python_driver(pipeline),
    }
    if tables := stage_charts(core):
        files[f"{name}_schedule.csv"] = schedule_csv(tables)
    notify("Writing the C model")
    files |= emit_c_model(pipeline)
    notify("Running the model for the testbench")
    ports = Ports(pipeline)
    values = {
        "pipeline": pipeline,
        "core": core,
        "link": pipeline.input,
        "tracking": pipeline.tracking,
        "ports": ports,
        "registers": Registers(pipeline) if pipeline.has_registers else None,
        "bench_backlog": BENCH_BACKLOG,
        "limits": register,
        "python_module": module_name(name),
        "polls": _polls(core),
        "input_bits": input_bits(ports),
        "role": role,
        "line_sidebands": line_sidebands,
        "clocks": clocks(pipeline),
        "reset_cycles": reset_cycles(pipeline.bus_clock),
        "pins": pins(pipeline),
        "lane_runs": lane_runs(pipeline),
        "lane_notes": lane_notes(pipeline),
        "timing": cycles,
        "cycles": core.cycles_per_update,
        "vectors_per_second": clock_mhz * 1e6 * vectors_per_cycle(pipeline),
        "block_diagram": block_diagram(core),
        "stage_charts": tables,
        "clock_mhz": clock_mhz,
        "aclk_mhz": aclk_mhz,
        "synthesis": synthesis,
    }
    values["sections"] = [
        from_text(plan.datasheet()).render(values, plan=plan, stage=plan.stage) for plan in plans
    ]
    templates = templates_in(".") + (templates_in("registers") if pipeline.has_registers else [])
    return write_files(folder, name, files, bench_words(pipeline), templates, values)


def _polls(core: CorePlan) -> int:
    """Reads that take longer than any write can in a core whose readers are ready."""
    link = core.pipeline.input
    each = core.latency if link.step else core.cycles_per_update
    longest = (MOST_REPEATS + link.streams) * each + core.timeout
    return min(longest // register.READ_CYCLES, 2**32 - 2)
