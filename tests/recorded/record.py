"""What some hundreds of random cores answer, and in which cycles. Run it to write that down anew.

It uses a generator whose numbers NumPy promises never to change.
"""

import hashlib
import json
import re
from functools import cache, partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
from svdtrack.golden import Command, Model, Ports, Registers, Spec, Transfers, lower
from svdtrack.golden import weights_age as age
from svdtrack.hdl import emit_verilog
from svdtrack.hdl.plan import CorePlan
from svdtrack.hdl.verilog import core_verilog

FILE = Path(__file__).with_name("cores.json")
ADDED = {"irq", "irq_enable", "irq_status", "sources"}
"""The pins and registers that have come since the recording. All others must stay in place."""


def _digest(told):
    return hashlib.sha256(json.dumps(told, sort_keys=True).encode()).hexdigest()[:16]


def _writes(spec, random):
    registers, writes = Registers(spec), []
    for name, register in registers.map.items():
        if f"load_{name}" in registers.map:
            parts = random.uniform(-0.7, 0.7, (2, register.count))
            numbers = parts[0] + 1j * parts[1] if len(register.fields) > 1 else parts[0]
            writes.append(registers.load(name, numbers * (2 if name == "gain" else 1)))
        elif register.access == "setting" and name not in ("freeze", "report_every"):
            values = register.fields[0].values[:64]
            writes.append(registers.write(name, values[random.randint(len(values))]))
    return [
        registers.write("report_every", 5),
        *writes,
        registers.write("freeze", 1),
        registers.write("command", refine=1, report=1),
        registers.write("freeze", 0),
        registers.write("command", report=1),
        registers.write("command", restart=1),
    ]


def transfers(spec):
    """Two sources in noise, with an offset, lanes out of range, every command and every write."""
    random, ports, streams = np.random.RandomState(0), Ports(spec), spec.streams or 1
    step = (spec.integrate or 1) // spec.parallel
    count = streams * max(3 * step + 40, age(spec) + 2 * step + 30 if spec.apply else 0)
    count += 60 * bool(spec.spectrum) + 70 * bool(spec.bus_width)
    count += -count % streams
    lanes = len(ports.input_word.lanes) // spec.parallel
    waves = random.standard_normal((count * spec.parallel, 2)) * [0.2, 0.03]
    x = waves @ random.standard_normal((2, lanes)) + 0.05
    x += 0.004 * random.standard_normal(x.shape)
    top = 1 << ports.input_word.lanes[0].lane_bits - 1
    data = np.rint(x.reshape(count, -1) * (1 << spec.width - 1)).clip(-top, top - 1).astype(int)
    data[count // 3, 0] = top - 1
    command, last = np.zeros(count, int), random.random_sample(count) < 0.2 / step**0.7
    if spec.bus_width and not spec.registers:
        return Transfers(data, command, np.zeros(count, bool))
    codes = [Command.REFINE] * 3 + [Command.APPLY] * (6 if spec.apply else 0)
    for code, place in zip(codes, random.randint(count - streams, size=len(codes)), strict=True):
        # On a bus, a refine or a restart is for all streams.
        command[place // streams * streams :][: streams if spec.bus_width else 1] = code
    command[count // streams // 8 * streams :][:streams] = Command.RESTART
    command[-streams:], last[-1] = Command.REFINE, True
    last[np.isin(command, [Command.REFINE, Command.RESTART])] = True
    run = Transfers(data, command, last)
    if not spec.registers:
        return run
    writes = _writes(spec, random)
    cuts = np.linspace(count // 2, count - streams, len(writes)).astype(int) // streams * streams
    parts = [run[: cuts[0]]]
    for write, start, end in zip(writes, cuts, [*cuts[1:], count], strict=True):
        parts += [write, run[start:end]]
    return Transfers.join(parts)


def bits(spec, run=None):
    """Of the lanes' formats, the registers, and all that the core sends."""
    ports = Ports(spec)
    sent = (run or Model(spec).run)(transfers(spec)).by_stream()
    told = {
        name: [
            [[lane.lane_bits, lane.fraction_bits] for lane in ports.outputs[name].word.lanes],
            packets.data.tolist(),
            {tag: values.tolist() for tag, values in packets.tags.items()},
        ]
        for name, packets in sent.items()
    }
    for name, register in Registers(spec).map.items() if spec.registers else ():
        layout = [register.address, register.count, register.reset, register.mask]
        told |= {} if name in ADDED else {f"register {name}": layout}
    return _digest(told)


def cycles(spec):
    """At depth 0. A deep core has the same period, and a longer latency."""
    core = CorePlan(lower(spec), depth=0)
    tracker = core.tracker
    return [core.cycles_per_update, tracker.loop_cycles, core.latency, tracker.updates_per_report]


def pins(spec):
    """Of the Verilog module's ports, in their order."""
    top = re.search(rf"(?ms)^module {spec.name}\(.*?^endmodule", emit_verilog(spec))[0]
    found = re.findall(r"(?m)^ *(input|output) (?:wire )?(\[\d+:0\] )?(\w+)", top)
    return _digest([pin for pin in found if pin[-1] not in ADDED])


def handshakes(spec):
    """Of the cycle of every input transfer and of every report, in the Verilog of depth 0."""
    from svdtrack.sim.engines import run

    # Past both caches, which hold the deep core of the same options.
    with (
        patch("svdtrack.hdl.plan._plan_core", cache(partial(CorePlan, depth=0))),
        patch("svdtrack.sim.engines.verilator.core_verilog", core_verilog.__wrapped__),
    ):
        outcome = run("verilator", spec, transfers(spec))
    return _digest([outcome.accepted.tolist(), outcome.reported.tolist()])


MEASURES = {measure.__name__: measure for measure in (bits, cycles, pins, handshakes)}


def write(rows):
    FILE.write_text("[\n" + ",\n".join(map(json.dumps, rows)) + "\n]\n")


if __name__ == "__main__":
    rows = json.loads(FILE.read_text())
    for row in rows:
        spec = Spec(**row["options"])
        row |= {name: measure(spec) for name, measure in MEASURES.items() if name in row}
    write(rows)
