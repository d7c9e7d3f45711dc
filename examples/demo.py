"""Track a tone that jumps in frequency with the default core, and check it against the model.

Usage: python examples/demo.py FOLDER
"""

import shutil
import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from svdtrack.golden import Spec, SvdtrackError
from svdtrack.sim import estimators, signals, simulate


def demo(folder: Path) -> None:
    spec = Spec()
    engine, length, what = "verilator", 4000, "the Verilog under Verilator"
    if not shutil.which("g++"):
        print(
            "There is no g++ for Verilator, so Amaranth's slower simulator runs a shorter signal."
        )
        engine, length, what = "amaranth", 600, "the core under Amaranth's simulator"
    samples, truth = signals.frequency_jump(length, snr_db=10)

    print(f"Running {what} on {length} samples...", flush=True)
    core, model = (
        simulate(samples, spec, engine=name, window=spec.size, report_every=10)
        for name in (engine, "golden")
    )
    if not all(
        np.array_equal(core.arrays()[name], array) for name, array in model.arrays().items()
    ):
        sys.exit("The core's reports differ from the golden model's.")
    print(f"All {len(core.index)} reports equal the golden model's in every bit.")

    figure = Figure(figsize=(7, 3.2), layout="constrained")
    axes = figure.subplots()
    axes.plot(truth, "k--", linewidth=1, label="true")
    axes.plot(core.index, estimators.frequency(core.V, rank=2), label=f"ESPRIT on {what}")
    axes.set(xlabel="samples", ylabel="frequency (cycles a sample)", ylim=(0.05, 0.25))
    axes.legend(loc="lower right")
    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / "frequency.png", dpi=130)
    print(f"The tracked frequency is drawn in {folder / 'frequency.png'}.")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    try:
        demo(Path(sys.argv[1]))
    except (SvdtrackError, OSError) as error:
        sys.exit(str(error))
