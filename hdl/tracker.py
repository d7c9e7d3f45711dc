"""`Tracker`: a whole core."""

from itertools import pairwise
from typing import Any

from amaranth.hdl import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..golden import Ports, Registers, Spec
from ..golden.apply.stream import OUTPUT
from ..golden.description.axis import Stream
from .array import Array
from .control.buffers import InputBuffer, payload_shape
from .control.fork import fork
from .integrator import Integrator
from .listeners import listener_cycles, listeners
from .plan import period
from .registers.axil import port_signature
from .registers.hookup import Hookup
from .surroundings import Surroundings
from .timings import check_core


def member_name(port: Stream) -> str:
    """What `Tracker` calls a stream."""
    return {"input": "i", "report": "o"}.get(port.name, port.name)


class Tracker(wiring.Component):
    """The core that `spec` describes.

    `i` is ready whenever there is room, so a source that offers a transfer at most once in
    `cycles_per_update` cycles never waits; with `spec.integrate`, in every cycle. Its
    payload has the vector in `data`, a `Command` in
    `user`, and in `last` the request for a report. `o` carries the reports: `data`, `last` on a
    report's last transfer, and the overflow flag in `user`. With `spec.tap`, `tap` carries one
    vector for each transfer on `i`. Any further stream has the name that it has in
    `Ports(spec).outputs`, which gives the lanes of them all.

    With `spec.bus_width`, every payload is `data`, `keep` and `last` instead. With
    `spec.registers`, `registers` has the signals of an AXI4-Lite port.

    `watch` adds registers that show R's diagonal, V and the rotations in a waveform.
    """

    i: Any
    o: Any
    tap: Any
    registers: Any

    def __init__(self, spec: Spec, *, watch: bool = False) -> None:
        check_core(spec)
        listener_cycles(spec)  # Planning a listener refuses one that cannot be built.
        self.spec, self._watch = spec, watch
        self.cycles_per_update = period(spec)
        self._ports = ports = Ports(spec)
        source, *outputs = ports.wires
        members = {"i": In(stream.Signature(payload_shape(source)))}
        members |= {
            member_name(port): Out(stream.Signature(payload_shape(port))) for port in outputs
        }
        if spec.registers:
            members["registers"] = Out(port_signature(Registers(spec).address_bits))
        super().__init__(members)

    def elaborate(self, platform: object) -> Module:
        m, spec = Module(), self.spec
        around = Surroundings(m, self._ports)
        buffer = InputBuffer(self._ports, around.conditioner and around.conditioner.lane_bits)
        stages: dict[str, Any] = around.inputs | {"input_buffer": buffer}
        if spec.integrate:
            stages["integrator"] = Integrator(spec)
        stages["array"] = array = Array(spec, self._watch)
        listening = {name: listener(spec) for name, listener in listeners(spec).items()}
        for name, stage in (stages | {f"{k}_stage": v for k, v in listening.items()}).items():
            m.submodules[name] = stage
        outputs = {
            name: around.output(port, wiring.flipped(getattr(self, member_name(port))))
            for name, port in self._ports.outputs.items()
        }

        chain = list(stages.values())
        wiring.connect(m, wiring.flipped(self.i), chain[0].i)
        watching = [stage.transfers for stage in listening.values() if hasattr(stage, "transfers")]
        for earlier, later in pairwise(chain):
            offered = earlier.o
            if earlier is buffer and (apply := listening.get(OUTPUT)):
                wiring.connect(m, offered, apply.i)
                offered = apply.onward
            fork(m, offered, [later.i, *(watching if earlier is buffer else [])], "transfer")
        readers = {name: stage.reports for name, stage in listening.items()}
        if spec.registers:
            hookup = Hookup(around, wiring.flipped(self.registers))
            hookup.steer(array)
            hookup.watch(self.i, outputs)
            readers = hookup.reach(buffer, listening)
        fork(m, array.o, [outputs["report"], *readers.values()], "report")
        if "tap" in outputs:
            wiring.connect(m, array.tap, outputs["tap"])
        for name, stage in listening.items():
            wiring.connect(m, stage.o, outputs[name])
        return m
