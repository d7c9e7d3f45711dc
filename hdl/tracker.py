"""`Tracker`: a whole core."""

from itertools import pairwise
from typing import Any

from amaranth.hdl import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..golden import Ports, Spec
from ..golden.apply.stream import OUTPUT
from ..golden.description.axis import Stream
from .array import Array
from .control.buffers import InputBuffer, SkidBuffer, payload_shape
from .control.fork import fork
from .integrator import Integrator
from .listeners import listener_cycles, listeners
from .plan import period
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

    `watch` adds registers that show R's diagonal, V and the rotations in a waveform.
    """

    i: Any
    o: Any
    tap: Any

    def __init__(self, spec: Spec, *, watch: bool = False) -> None:
        check_core(spec)
        listener_cycles(spec)  # Planning a listener refuses one that cannot be built.
        self.spec, self._watch = spec, watch
        self.cycles_per_update = period(spec)
        self._ports = ports = Ports(spec)
        members = {"i": In(stream.Signature(payload_shape(ports.input_stream)))}
        for port in ports.outputs.values():
            members[member_name(port)] = Out(stream.Signature(payload_shape(port)))
        super().__init__(members)

    def elaborate(self, platform: object) -> Module:
        m, spec = Module(), self.spec
        stages: dict[str, Any] = {"input_buffer": InputBuffer(self._ports)}
        if spec.integrate:
            stages["integrator"] = Integrator(spec)
        stages["array"] = array = Array(spec, self._watch)
        listening = {name: listener(spec) for name, listener in listeners(spec).items()}
        for name, stage in (stages | {f"{k}_stage": v for k, v in listening.items()}).items():
            m.submodules[name] = stage
        buffers = {name: self._buffer(m, port) for name, port in self._ports.outputs.items()}

        first, second, *_ = chain = list(stages.values())
        wiring.connect(m, wiring.flipped(self.i), first.i)
        watching = [stage.transfers for stage in listening.values() if hasattr(stage, "transfers")]
        offered = first.o
        if apply := listening.get(OUTPUT):
            wiring.connect(m, offered, apply.i)
            offered = apply.onward
        fork(m, offered, [second.i, *watching], "transfer")
        for earlier, later in pairwise(chain[1:]):
            wiring.connect(m, earlier.o, later.i)
        fork(m, array.o, [buffers["report"], *(s.reports for s in listening.values())], "report")
        if "tap" in buffers:
            wiring.connect(m, array.tap, buffers["tap"])
        for name, stage in listening.items():
            wiring.connect(m, stage.o, buffers[name])
        return m

    def _buffer(self, m: Module, port: Stream) -> Any:
        """Put a buffer before an output, and return the stream that goes into it."""
        m.submodules[f"{port.name}_buffer"] = skid = SkidBuffer(payload_shape(port))
        wiring.connect(m, skid.o, wiring.flipped(getattr(self, member_name(port))))
        return skid.i
