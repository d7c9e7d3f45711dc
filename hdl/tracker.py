"""`Tracker`: a whole core."""

from typing import Any

from amaranth.hdl import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..golden import Ports, Spec
from .array import Array
from .control.buffers import InputBuffer, SkidBuffer, transfer_layout
from .integrator import Integrator
from .plan import period
from .reports.reporter import report_layout
from .timings import check_core


class Tracker(wiring.Component):
    """The core that `spec` describes.

    `i` is ready whenever there is room, so a source that offers a transfer at most once in
    `cycles_per_update` cycles never waits; with `spec.integrate`, in every cycle. Its
    payload has the vector in `data`, a `Command` in
    `user`, and in `last` the request for a report. `o` carries the reports: `data`, `last` on a
    report's last transfer, and the overflow flag in `user`. With `spec.tap`, `tap` carries one
    vector for each transfer on `i`. `Ports(spec)` gives the lanes of all three.

    `watch` adds registers that show R's diagonal, V and the rotations in a waveform.
    """

    i: Any
    o: Any
    tap: Any

    def __init__(self, spec: Spec, *, watch: bool = False) -> None:
        check_core(spec)
        self.spec, self._watch = spec, watch
        self.cycles_per_update = period(spec)
        self._ports = ports = Ports(spec)
        members = {
            "i": In(stream.Signature(transfer_layout(ports))),
            "o": Out(stream.Signature(report_layout(ports))),
        }
        if ports.tap_word:
            members["tap"] = Out(stream.Signature(ports.tap_word.bits))
        super().__init__(members)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        stages: dict[str, Any] = {"input_buffer": InputBuffer(self._ports)}
        if self.spec.integrate:
            stages["integrator"] = Integrator(self.spec)
        stages["array"] = array = Array(self.spec, self._watch)
        source = wiring.flipped(self.i)
        for name, stage in stages.items():
            m.submodules[name] = stage
            wiring.connect(m, source, stage.i)
            source = stage.o
        outputs = {"report_buffer": (array.o, self.o)}
        if self._ports.tap_word:
            outputs["tap_buffer"] = array.tap, self.tap
        for name, (inner, outer) in outputs.items():
            m.submodules[name] = skid = SkidBuffer(outer.payload.shape())
            wiring.connect(m, inner, skid.i)
            wiring.connect(m, skid.o, wiring.flipped(outer))
        return m
