"""A cell's bundle: its Verilog, its testbench and its datasheet."""

from pathlib import Path

from ..golden.catalogue import CATALOGUE
from .cell_vectors import bench_words
from .cell_verilog import CellModule, measure_cell
from .files import StrPath
from .footprint import Footprint
from .rendering import templates_in, write_files
from .yowasp import Notify

AS_FOR_A_CORE = ("Makefile.j2", "NAME.vlt.j2")


class CellBundle(CellModule):
    """It offers the command `cell` the same as `FftModule` does."""

    @property
    def cycles(self) -> tuple[int, int]:
        """The latency and the interval."""
        return self.spec.block.latency, self.spec.block.interval

    @property
    def timing(self) -> str:
        latency, interval = self.cycles
        rate = "every cycle" if interval == 1 else f"every {interval} cycles"
        return f"It takes operands {rate}, and gives their results {latency} cycles later."

    def measure(self, target: str, route: bool, notify: Notify) -> Footprint:
        return measure_cell(self, target, route, notify)

    def write(self, folder: StrPath, footprint: Footprint | None) -> list[Path]:
        """Write the bundle as safely as a core's, and return its files, the Verilog first."""
        spec, name, (verilog, description) = self.spec, self.name, self.emit()
        ports = [pin for pin in self.pins if pin.name not in ("clk", "start")]
        values = {
            "spec": spec,
            "block": spec.block,
            "summary": CATALOGUE[spec.name].summary,
            "description": description,
            "command": self.command,
            "pins": self.pins,
            "operands": [pin for pin in ports if pin.direction == "input"],
            "results": [pin for pin in ports if pin.direction == "output"],
            "footprint": footprint,
        }
        templates = [*AS_FOR_A_CORE, *templates_in("cell")]
        files = {f"{name}.v": verilog}
        return write_files(folder, name, files, bench_words(spec), templates, values)
