"""The time and the peak memory of `svdtrack` commands, each in a new process."""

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
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss)
"""
_GENERATED = ("--size 8", "--size 32", "--size 64 --fold 16")
_ENGINE_ROWS = {
    "golden": 10_000,
    "compiled": 2_000_000,
    "float": 10_000,
    "amaranth": 100,
    "verilator": 50_000,
}


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    """User and system time, with that of the child processes."""
    megabytes: float
    """The peak resident memory of the largest process."""


def cost(words: Sequence[str], folder: Path, cache: Path | None = None) -> Cost:
    """Run `svdtrack WORDS` in `folder`, with the user's cache or another one."""
    start = perf_counter()
    command = [sys.executable, "-c", _LAUNCHER, sys.executable, "-c", _MAIN, *words]
    env = {"SVDTRACK_CACHE": str(cache)} if cache else {}
    cpu, peak = run_tool(command, name=f"svdtrack {words[0]}", cwd=folder, env=env).split()
    unit = 1 if sys.platform == "darwin" else 1024
    return Cost(perf_counter() - start, float(cpu), int(peak) * unit / 1e6)


def generate_costs() -> Iterator[tuple[str, Cost]]:
    """The options of some cores, and what `generate` takes for each."""
    with TemporaryDirectory() as folder:
        for k, options in enumerate(_GENERATED):
            yield options, cost(["generate", *options.split(), "-o", str(k)], Path(folder))


def engine_costs() -> Iterator[tuple[str, int, Cost, Cost]]:
    """Each engine, its rows, and what `simulate` takes for 16 rows and then for all, at n = 8.

    The short run starts with an empty cache, so it pays for the engine's build.
    """
    with TemporaryDirectory() as name:
        folder = Path(name)
        np.save(folder / "rows.npy", sample_rows(max(_ENGINE_ROWS.values()), 8))
        for engine, rows in _ENGINE_ROWS.items():
            words = ["simulate", "rows.npy", "--engine", engine, "-o", "out.npz"]
            words += ["--report-every", str(max(16, rows // 5000)), "--limit"]
            first, whole = (cost([*words, str(k)], folder, folder / "cache") for k in (16, rows))
            yield engine, rows, first, whole
