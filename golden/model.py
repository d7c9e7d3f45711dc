"""The golden model: what a core answers to a sequence of transfers, in every bit."""

from functools import partial

import numpy as np

from .blocks.fixed import join
from .dataflow.control_word import ControlWord
from .dataflow.machine import Calculator
from .dataflow.program import State, report_formats
from .description.axis import Packets
from .description.ports import Integers, Ports, Reports, Transfers
from .description.requests import direct_requests
from .description.spec import Spec
from .errors import InputError, check_type
from .integrator.model import Integrator
from .integrator.steps import Steps
from .listeners import LISTENERS
from .programs import program


class Model:
    """A core in software. It starts as after a reset, and keeps its state between calls."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self._ports = Ports(spec)
        self._program = program(spec)
        self._control_word = ControlWord.of(spec)
        self._has_part = np.array([[True, f.complex] for f in report_formats(self._program)])
        self._requests = (
            Integrator(spec).requests if spec.integrate else partial(direct_requests, spec)
        )
        self._steps = Steps(spec)
        self._listeners = {
            k: make(spec) for k, make in LISTENERS.items() if k in self._ports.outputs
        }
        self._reset()
        self._stream = 0
        self._waiting: dict[int, tuple[Calculator, State, int, int]] = {}
        """What each stream that has had a turn remembers until its next."""

    def run(self, transfers: Transfers) -> Reports:
        """The reports that `transfers` ask for."""
        check_type("transfers", transfers, Transfers, "Transfers(data, command, last)")
        if (given := transfers.data.shape[1]) != (taken := len(self._ports.input_word.lanes)):
            raise InputError(
                f"a transfer has {given} lanes, but this core takes {taken}; "
                f"encode the vectors with the Ports of the same Spec"
            )
        sent = self._track(transfers)
        ends = self._steps.ends(transfers.command, transfers.last)
        for name, listener in self._listeners.items():
            sent[name] = listener.run(transfers, sent["report"], ends.position[ends.reported])
        return Reports.of(sent)

    def _track(self, transfers: Transfers) -> dict[str, Packets]:
        """What the array sends."""
        reports, overflows, taps, parts = [], [], [], self.spec.formats.row.parts
        streams = []
        for request in self._requests(transfers):
            if request.restart:
                self._reset()
            self._machine.overflow |= bool(request.clipped)
            self._update(join([request.lanes[k::parts] for k in range(parts)]), request.forget)
            if request.report:
                reports.append(self._report())
                overflows.append(self._machine.overflow)
                streams.append(self._stream)
            if self.spec.tap is not None:
                taps.append(self._report()[self.spec.tap, 1:])
            if request.restart:
                self._reset()
            self._next_stream()
        outputs = self._ports.outputs
        sent = {"report": outputs["report"].packets(reports, overflow=overflows, stream=streams)}
        return sent | ({"tap": outputs["tap"].packets(taps)} if "tap" in outputs else {})

    def _reset(self) -> None:
        self._machine = Calculator()
        self._state = self._program.initial()
        self._count = self._history = 0

    def _next_stream(self) -> None:
        self._waiting[self._stream] = self._machine, self._state, self._count, self._history
        self._stream = (self._stream + 1) % self.spec.stream_count
        if self._stream in self._waiting:
            self._machine, self._state, self._count, self._history = self._waiting[self._stream]
        else:
            self._reset()

    def _update(self, samples: np.ndarray, is_data: bool) -> None:
        control = self._control_word(self._count, 2 * self._history + is_data)
        self._state = self._program.update(self._machine, self._state, samples, control)
        self._count, self._history = self._count + 1, control["data"]

    def _report(self) -> Integers:
        values = self._program.report(self._machine, self._state)
        parts = np.stack([np.real(values), np.imag(values)], axis=-1)
        lanes = parts[:, self._has_part].astype(np.int64)
        return lanes[np.argsort(-lanes[:, 0], kind="stable")]
