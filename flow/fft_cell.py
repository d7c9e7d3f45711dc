"""The bundle of the FFT or of its inverse on its own, and what it takes of a target."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ..constraints.targets import find_target
from ..golden.fft_cell import FFT_CELLS, FftCellSpec
from ..golden.streams.lanes import Bytes
from ..hdl.emitter.memories import Initial
from ..hdl.emitter.netlist import plain_verilog
from ..hdl.fft_cell import FftCell, FftCellPlan
from .cell_bundle import AS_FOR_A_CORE
from .cell_verilog import cell_command, check_cell_name, with_header
from .files import StrPath
from .footprint import Footprint, measure
from .rendering import templates_in, write_files
from .vectors import random_lanes
from .yowasp import Notify

_FRAMES = 6
"""Of the testbench. More than four fill every RAM of a cell once."""


@dataclass(frozen=True)
class FftModule:
    """The cell `spec` as the top module `name`."""

    spec: FftCellSpec
    name: str
    initial: bool = True
    """Whether the Verilog may hold initial values."""

    def __post_init__(self) -> None:
        check_cell_name(self.name, [pin.name for pin in self.cell.pins])

    @cached_property
    def cell(self) -> FftCellPlan:
        return FftCellPlan(self.spec)

    @property
    def command(self) -> str:
        return cell_command(self.spec.words(), self.name, self.initial)

    @cached_property
    def verilog(self) -> str:
        cell, initial = FftCell(self.cell), Initial.allowed(self.initial)
        text = plain_verilog(cell, self.name, cell.signals, initial=initial)
        return with_header(text, self.name, self.command)

    @property
    def cycles(self) -> tuple[int, int]:
        """The latency and the interval."""
        return self.cell.latency, self.cell.cycles

    @property
    def timing(self) -> str:
        latency, interval = self.cycles
        return f"A sample takes {interval} cycles, and a frame is through in {latency} at most."

    def measure(self, target: str, route: bool, notify: Notify) -> Footprint:
        return measure(self.verilog, self.name, find_target(target, route), route, notify=notify)

    def write(self, folder: StrPath, footprint: Footprint | None) -> list[Path]:
        """Write the bundle as safely as a core's, and return its files, the Verilog first."""
        values = {
            "spec": self.spec,
            "cell": self.cell,
            "pins": self.cell.pins,
            "summary": FFT_CELLS[self.spec.name],
            "command": self.command,
            "footprint": footprint,
        }
        files, templates = {f"{self.name}.v": self.verilog}, templates_in("fft_cell")
        words = _bench_words(self.spec)
        return write_files(folder, self.name, files, words, [*AS_FOR_A_CORE, *templates], values)


def _bench_words(spec: FftCellSpec) -> dict[str, list[str]]:
    """A line is a `tdata`, and one of the output has a digit of {tlast, tuser} before it.

    The inverse gets bins that grow from frame to frame, until they saturate it.
    """
    source, sink = spec.ports
    lanes = random_lanes(spec.link, _FRAMES * source.length)
    if spec.is_inverse:
        shifts = np.linspace(spec.forward.band.gain_bits + 5, 0, _FRAMES).astype(int)
        lanes >>= shifts.repeat(source.length)[:, None]
    sent, overflow = spec.compute(lanes)
    flags = 2 * (np.arange(1, len(sent) + 1) % sink.length == 0) + overflow
    expected = zip(flags, _hexadecimal(sink.word.to_bytes(sent)), strict=True)
    return {
        "input": _hexadecimal(source.word.to_bytes(lanes)),
        "expected": [f"{flag:x}{word}" for flag, word in expected],
    }


def _hexadecimal(words: Bytes) -> list[str]:
    return [word[::-1].tobytes().hex() for word in words]
