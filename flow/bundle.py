"""The bundle: a core's Verilog with all that is needed to use it without Python."""

import json
from pathlib import Path

from ..constraints.clock import DEFAULT_CLOCK_MHZ, check_clock, clock_constraints
from ..golden import Ports, Registers, Spec
from ..golden.errors import check_number, check_path, check_type
from ..golden.integrator.model import updates_per_step
from ..golden.registers import register
from ..golden.registers.access import BENCH_BACKLOG
from ..golden.registers.map import MOST_REPEATS
from ..golden.registers.options import has_timer
from ..hdl import emit_verilog, timing
from ..hdl.cmodel import emit_c_model
from ..hdl.emitter.axis import lane_notes, lane_runs, pins
from ..hdl.layout import posts
from ..hdl.listeners import listener_cycles
from ..hdl.patience import patience
from ..hdl.plan import plan
from ..hdl.timings import Timing, check_core, vectors_per_cycle
from .diagrams import block_diagram, chart
from .files import StrPath
from .folders import check_folder
from .manifest import applying, manifest
from .rendering import templates_in, write_files
from .synthesis import Synthesis
from .vectors import bench_words, input_bits, line_sidebands, role
from .yowasp import Notify, silent


def write_bundle(
    spec: Spec,
    folder: StrPath,
    *,
    clock_mhz: float = DEFAULT_CLOCK_MHZ,
    synthesis: Synthesis | None = None,
    notify: Notify = silent,
) -> list[Path]:
    """Write `spec`'s bundle into `folder` and return its files, the Verilog first.

    The constraints ask for `clock_mhz`, and the datasheet quotes `synthesis`. Only the unchanged
    files of an earlier bundle are replaced: any other file in the way raises `InputError`.
    After a failure the folder is as it was. `notify` hears of each step.
    """
    check_core(spec)
    check_path("folder", folder)
    check_number("--clock", clock_mhz, "1 to 2000, in MHz")
    check_clock(clock_mhz)
    check_type("synthesis", synthesis, Synthesis | None, "what synthesize returns, or None")
    check_folder(folder)
    name, constraints = spec.name, clock_constraints(spec.name, clock_mhz)
    notify("Scheduling the update")
    cycles, schedule = timing(spec), plan(spec)
    places = posts(schedule)
    notify("Writing the Verilog")
    files = {
        f"{name}.v": emit_verilog(spec),
        f"{name}.json": json.dumps(manifest(spec, cycles.cycles_per_update), indent=2) + "\n",
        **constraints,
    }
    notify("Writing the C model")
    files |= emit_c_model(spec)
    notify("Running the model for the testbench")
    values = {
        "spec": spec,
        "ports": Ports(spec),
        "registers": Registers(spec) if spec.registers else None,
        "bench_backlog": BENCH_BACKLOG,
        "limits": register,
        "polls": _polls(spec, cycles),
        "input_bits": input_bits(Ports(spec)),
        "quiet_cycles": patience(spec, cycles.cycles_per_update) if has_timer(spec) else 0,
        "role": role,
        "line_sidebands": line_sidebands,
        "listener_cycles": listener_cycles(spec),
        "pins": pins(spec),
        "lane_runs": lane_runs(spec),
        "lane_notes": lane_notes(spec),
        "timing": cycles,
        "vectors_per_second": clock_mhz * 1e6 * vectors_per_cycle(spec),
        "applying": spec.apply and applying(spec),
        "updates_per_step": updates_per_step(spec),
        "block_diagram": block_diagram(spec, schedule, places),
        "chart": chart(schedule, places),
        "clock_mhz": clock_mhz,
        "synthesis": synthesis,
    }
    templates = templates_in(".") + templates_in("registers") * spec.registers
    return write_files(folder, name, files, bench_words(spec), templates, values)


def _polls(spec: Spec, cycles: Timing) -> int:
    """Reads that take longer than any write can in a core whose readers are ready."""
    each = cycles.latency_cycles if spec.integrate else cycles.cycles_per_update
    longest = (MOST_REPEATS + spec.stream_count) * each + patience(spec, cycles.cycles_per_update)
    return min(longest // register.READ_CYCLES, 2**32 - 2)
