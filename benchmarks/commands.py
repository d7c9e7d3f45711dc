"""Wall time and peak memory of `svdtrack` commands, each in a new process."""

import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import NamedTuple

import numpy as np
from svdtrack.flow.tools import run_tool

from .stopwatch import sample_rows

_MAIN = "import sys; from svdtrack.cli import main; sys.exit(main())"
# A child inherits its parent's peak memory, so a small process stands in between.
_LAUNCHER = """
import resource, subprocess, sys
done = subprocess.run(sys.argv[1:], capture_output=True, text=True)
if done.returncode:
    sys.exit(done.stderr)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
_GENERATED_SIZES = (8, 32)
_ENGINE_ROWS = {"float": 10_000, "golden": 10_000, "amaranth": 100, "verilator": 50_000}


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    """The peak resident memory of the largest process."""


def cost(words: Sequence[str], folder: Path) -> Cost:
    """Run `svdtrack WORDS` in `folder`."""
    start = perf_counter()
    command = [sys.executable, "-c", _LAUNCHER, sys.executable, "-c", _MAIN, *words]
    peak = int(run_tool(command, name=f"svdtrack {words[0]}", cwd=folder))
    unit = 1 if sys.platform == "darwin" else 1024
    return Cost(perf_counter() - start, peak * unit / 1e6)


def generate_costs() -> Iterator[tuple[int, Cost]]:
    """Each size, and what `generate` takes for it."""
    with TemporaryDirectory() as folder:
        # The first call on a machine compiles Yosys.
        cost(["generate", "--size", "2", "-o", "first"], Path(folder))
        for size in _GENERATED_SIZES:
            yield size, cost(["generate", "--size", str(size), "-o", str(size)], Path(folder))


def engine_costs() -> Iterator[tuple[str, int, Cost, Cost]]:
    """Each engine, its rows, and what `simulate` takes for 16 rows and then for all, at n = 8.

    The short run pays for Verilator's build, if that is not cached.
    """
    with TemporaryDirectory() as name:
        folder = Path(name)
        np.save(folder / "rows.npy", sample_rows(max(_ENGINE_ROWS.values()), 8))
        for engine, rows in _ENGINE_ROWS.items():
            words = ["simulate", "rows.npy", "--engine", engine, "--report-every", "16"]
            words += ["-o", "out.npz", "--limit"]
            yield engine, rows, cost([*words, "16"], folder), cost([*words, str(rows)], folder)
