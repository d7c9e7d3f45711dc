"""`Tracker`: a whole core."""

from typing import Any

from amaranth.hdl import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..golden.lowering import Core
from ..golden.pipeline import End
from ..golden.ports import Ports
from ..golden.streams.port import INPUT, REPORT, Port
from .plan import StagePlan, plan_core
from .registers.axil import port_signature
from .registers.register_file import RegisterFile
from .stream.buffers import behind_buffer
from .stream.fork import fork
from .stream.payload import packets, samples
from .wrapper import Wrapper


def member_name(port: Port) -> str:
    """What `Tracker` calls a port."""
    return {INPUT: "i", REPORT: "o"}.get(port.name, port.name)


class Tracker(wiring.Component):
    """The core that `spec` describes.

    `i` is ready whenever there is room, so a source that offers a transfer at most once in
    `cycles_per_update` cycles never waits; with an integrator, in every cycle. Its payload is a
    `Sample`: the vector in `data`, a `Command` in `user`, and in `last` the request for a report.
    The core gives the transfers to its streams in turn, and does not read their `stream`, unless
    they are an integrator's rows.

    `o` carries the reports: `data`, `last` on a report's last transfer, and the overflow flag in
    `user`. With `Spec.tap`, `tap` carries the tapped vectors. Any further stream has the name that
    it has in `Ports(spec).outputs`, which gives the lanes of them all.

    With `Spec.bus_width`, every payload is `data`, `keep` and `last` instead. With
    `Spec.registers`, `registers` has the signals of an AXI4-Lite port, and `irq` is the interrupt.

    With `Spec.bus_clock`, those two and the ports of reports and spectra are in the domain `bus`.

    `watch` adds registers that show R's diagonal, V and the rotations in a waveform.
    """

    i: Any
    o: Any
    tap: Any
    registers: Any
    irq: Signal

    def __init__(self, spec: Core, *, watch: bool = False) -> None:
        self.plan = plan_core(spec)
        self.cycles_per_update, pipeline = self.plan.cycles_per_update, self.plan.pipeline
        self.timeout, self._watch = self.plan.timeout, watch
        """The unhindered cycles without a transfer on any port, after which it has hung."""
        source, *outputs = Ports(pipeline).wires
        members = {"i": In(packets(source) if pipeline.bus_width else samples(pipeline.input))}
        members |= {member_name(port): Out(packets(port)) for port in outputs}
        if pipeline.registers:
            members["registers"] = Out(port_signature(pipeline.registers.address_bits))
            members["irq"] = Out(1)
        super().__init__(members)

    def elaborate(self, platform: object) -> Module:
        m, pipeline = Module(), self.plan.pipeline
        wrapper = Wrapper(m, self.plan)
        first = wrapper.input(wiring.flipped(self.i))
        stages: list[tuple[StagePlan[Any], Any]] = [
            (plan, plan.component(self._watch)) for plan in self.plan.stages
        ]
        for plan, component in stages:
            m.submodules[plan.instance] = component
        outputs = {
            name: wrapper.output(port, wiring.flipped(getattr(self, member_name(port))))
            for name, port in pipeline.outputs.items()
        }

        def sender(end: End) -> Any:
            plan, component = stages[end.stage]
            return getattr(component, plan.output_members[end.place])

        def reader(end: End) -> Any:
            plan, component = stages[end.stage]
            member = getattr(component, plan.input_members[end.place])
            if not self.plan.is_buffered(end.stage):
                return member
            name = f"{plan.instance}_{plan.stage.inputs[end.place].name}_buffer"
            return behind_buffer(m, name, member)

        for flow, source, ends in pipeline.connections:
            readers = list(map(reader, ends))
            if source in pipeline.exits.values():
                readers.append(outputs[flow.name])
            fork(m, sender(source) if source else first, readers, flow.name)
        if pipeline.registers:
            registers = RegisterFile(wrapper, pipeline.registers, wiring.flipped(self.registers))
            m.d.comb += self.irq.eq(registers.irq)
            registers.count(self.i, [(pipeline.outputs[k], start) for k, start in outputs.items()])
            for plan, component in stages:
                plan.connect_registers(registers, component)
        return m
