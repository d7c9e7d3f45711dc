"""`Tracker`: a whole core."""

from typing import Any

from amaranth.hdl import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..golden import Ports, Spec
from .array import Array
from .control.buffers import InputBuffer, SkidBuffer, transfer_layout
from .limits import check_buildable
from .plan import period
from .reports.reporter import report_layout


class Tracker(wiring.Component):
    """The core that `spec` describes.

    `i` is ready whenever there is room, so a source that offers a transfer at most once in
    `cycles_per_update` cycles never waits. Its payload has the vector in `data`, a `Command` in
    `user`, and in `last` the request for a report. `o` carries the reports: `data`, `last` on a
    report's last transfer, and the overflow flag in `user`. With `spec.tap`, `tap` carries one
    vector for each transfer on `i`. `Ports(spec)` gives the lanes of all three.

    `watch` adds registers that show R's diagonal, V and the rotations in a waveform.
    """

    i: Any
    o: Any
    tap: Any

    def __init__(self, spec: Spec, *, watch: bool = False) -> None:
        check_buildable(spec)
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
        m.submodules.input_buffer = buffer = InputBuffer(self._ports)
        m.submodules.array = array = Array(self.spec, self._watch)
        wiring.connect(m, wiring.flipped(self.i), buffer.i)
        wiring.connect(m, buffer.o, array.i)
        outputs = {"report_buffer": (array.o, self.o)}
        if self._ports.tap_word:
            outputs["tap_buffer"] = array.tap, self.tap
        for name, (inner, outer) in outputs.items():
            m.submodules[name] = skid = SkidBuffer(outer.payload.shape())
            wiring.connect(m, inner, skid.i)
            wiring.connect(m, skid.o, wiring.flipped(outer))
        return m
