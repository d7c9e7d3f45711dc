"""The golden model: what a core answers to a sequence of transfers, in every bit."""

from functools import partial

import numpy as np

from .apply.model import Apply
from .apply.stream import OUTPUT
from .blocks.fixed import join
from .dataflow.control_word import ControlWord
from .dataflow.machine import Calculator
from .dataflow.program import State, report_formats
from .description.axis import Packets
from .description.ports import Integers, Ports, Reports, Transfers, only_applied
from .description.requests import direct_requests
from .description.spec import Spec
from .front import Front, has_front
from .integrator.model import Integrator
from .integrator.steps import Steps
from .listeners import LISTENERS
from .programs import program
from .registers.register import Write
from .registers.stages import StageSettings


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
        self._front = Front(spec, self._run, self._write) if has_front(spec) else None
        self._steps, self._window = Steps(spec), self._control_word.longest_window
        self._listeners = {
            k: make(spec) for k, make in LISTENERS.items() if k in self._ports.outputs
        }
        self._apply = Apply(spec) if spec.apply else None
        self._settings = StageSettings(
            self._apply and self._apply.weigher, self._listeners.get("spectrum")
        )
        self._reset()
        self._stream = self._turn = 0
        """The stream whose state is at hand, and that of the next transfer."""
        self._waiting: dict[int, tuple[Calculator, State, int, int]] = {}
        """What each stream that has had a turn remembers until its next."""

    def run(self, transfers: Transfers) -> Reports:
        """The reports that `transfers` ask for."""
        self._ports.check_transfers(transfers)
        return self._front.run(transfers) if self._front else self._run(transfers)

    def _write(self, write: Write) -> None:
        if write.register.name == "window":
            self._window = write.word
        self._settings.write(write)

    def _run(self, transfers: Transfers) -> Reports:
        seen = ~only_applied(self.spec, transfers.command)
        tracked, places = transfers[seen], np.flatnonzero(seen)
        sent = self._track(tracked, places)
        self._turn = (self._turn + len(transfers)) % self.spec.stream_count
        ends = self._steps.ends(tracked.command, tracked.last)
        after = ends.position[ends.reported]
        for name, listener in self._listeners.items():
            sent[name] = listener.run(tracked, sent["report"], after)
        if self._apply:
            sent[OUTPUT] = self._apply.run(transfers, sent["report"], places[after])
        return Reports.of(sent)

    def _track(self, transfers: Transfers, places: Integers) -> dict[str, Packets]:
        """What the array sends for the transfers that have these `places` in a run."""
        reports, overflows, taps, parts = [], [], [], self.spec.formats.row.parts
        streams = []
        for k, request in enumerate(self._requests(transfers)):
            if self.spec.stream_count > 1:
                self._turn_to((self._turn + int(places[k])) % self.spec.stream_count)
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
        outputs = self._ports.outputs
        sent = {"report": outputs["report"].packets(reports, overflow=overflows, stream=streams)}
        return sent | ({"tap": outputs["tap"].packets(taps)} if "tap" in outputs else {})

    def _reset(self) -> None:
        self._machine = Calculator()
        self._state = self._program.initial()
        self._count = self._history = 0

    def _turn_to(self, stream: int) -> None:
        self._waiting[self._stream] = self._machine, self._state, self._count, self._history
        self._stream = stream
        if self._stream in self._waiting:
            self._machine, self._state, self._count, self._history = self._waiting[self._stream]
        else:
            self._reset()

    def _update(self, samples: np.ndarray, is_data: bool) -> None:
        control = self._control_word(self._count, 2 * self._history + is_data, self._window)
        self._state = self._program.update(self._machine, self._state, samples, control)
        self._count, self._history = self._count + 1, control["data"]

    def _report(self) -> Integers:
        values = self._program.report(self._machine, self._state)
        parts = np.stack([np.real(values), np.imag(values)], axis=-1)
        lanes = parts[:, self._has_part].astype(np.int64)
        return lanes[np.argsort(-lanes[:, 0], kind="stable")]
