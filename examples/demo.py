"""Take a wide jammer out with one core and find its bearing with another, checked bit for bit.

Usage: python examples/demo.py FOLDER
"""

import shutil
import sys
import tomllib
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.signal import welch
from svdtrack.golden import Spec, SvdtrackError
from svdtrack.sim import Result, simulate
from svdtrack.sim.jamming import FULL_SCALE, NOISE, RATE, Scene, cancelled, jammed

CANCELLER, FINDER = (
    Spec.from_dict(tomllib.loads((Path(__file__).parent / name).read_text("utf-8")))
    for name in ("wideband/taps-4.toml", "demo.toml")
)
ROWS, ONSET, JAMMER_DEGREES, BAND = 1 << 18, 1 << 16, 40, 20e6
SETTLED = slice(ROWS // 2, None)
STRIDE = 64
"""The finder has no integrator, and so takes one vector in so many."""
EXCERPT = slice(ONSET // STRIDE - 70, ONSET // STRIDE + 30)
"""As few of those as fill its window and then show the jammer."""
BEFORE, AFTER, PLAIN = "tab:red", "tab:blue", "tab:gray"


def run(x: np.ndarray, spec: Spec, engine: str) -> Result:
    return simulate(x, spec, engine=engine, full_scale=FULL_SCALE, report_every=32)


def run_checked(x: np.ndarray, spec: Spec, engine: str) -> Result:
    """The result of `engine`, once it is known to be the golden model's."""
    core, model = run(x, spec, engine), run(x, spec, "golden")
    for name, array in model.arrays().items():
        if not np.array_equal(core.arrays()[name], array, equal_nan=True):
            sys.exit(f"The core's {name} differs from the golden model's.")
    print("All that it sends equals the golden model's in every bit.", flush=True)
    return core


def decibels(power: np.ndarray) -> np.ndarray:
    """Over the noise."""
    return 10 * np.log10(power / NOISE**2)


def describe(scene: Scene, y: np.ndarray, found: Result) -> None:
    assert found.peaks is not None
    x = scene.rows[:, 0]
    before, after = (decibels(np.mean(abs(samples[SETTLED]) ** 2)) for samples in (x, y))
    print(
        f"The power over the noise falls from {before:.1f} dB to {after:.1f} dB.\n"
        f"The wanted signals lose {scene.loss(y):z.1f} dB. Without the core they are lost.\n"
        f"The jammer is found at {found.peaks[-1, 0]:.0f} degrees, and is at {JAMMER_DEGREES}."
    )


def draw_spectra(axes: Axes, scene: Scene, y: np.ndarray) -> None:
    for samples, colour, label in (
        (scene.rows[:, 0], BEFORE, "in"),
        (cancelled(scene.rows, 1), PLAIN, "narrowband null"),
        (y, AFTER, "out"),
    ):
        found = welch(samples[SETTLED], RATE, detrend=False, return_onesided=False)
        hertz, density = np.fft.fftshift(found, axes=1)
        axes.plot(hertz / 1e6, decibels(density * BAND), color=colour, label=label)
    axes.set(title="A jammer, 20 MHz wide", xlabel="MHz", ylabel="dB over the noise")
    axes.set(xlim=(-15, 15), ylim=(-10, 72), yticks=range(0, 51, 10))
    axes.legend(loc="upper center", ncols=3, fontsize="small", handlelength=1, columnspacing=1)


def draw_correlations(axes: Axes, scene: Scene, y: np.ndarray) -> None:
    code, lags = np.fft.fft(scene.codes[0, SETTLED]), np.arange(-100, 101)
    for samples, colour, label in ((scene.rows[:, 0], BEFORE, "in"), (y, AFTER, "out")):
        size = abs(np.fft.ifft(np.fft.fft(samples[SETTLED]) * code.conj()))
        axes.plot(lags / RATE * 1e6, size[lags] / size.mean(), color=colour, label=label)
    axes.set(title="A signal under the noise", xlabel="delay (µs)")
    axes.set(ylabel="correlation over its mean")
    axes.legend(fontsize="small")


def draw_bearing(axes: Axes, found: Result) -> None:
    assert found.spectrum is not None
    axes.axvline(JAMMER_DEGREES, color="orange", linewidth=6, label="true")
    axes.plot(FINDER.geometry.grid(found.spectrum.shape[1]), found.spectrum[-1], label="core")
    axes.set(title="The jammer's bearing", xlabel="degrees", ylabel="MUSIC spectrum (dB)")
    axes.set(xlim=(0, 360), xticks=range(0, 361, 90))
    axes.legend(fontsize="small")


def draw(scene: Scene, y: np.ndarray, found: Result, path: Path) -> None:
    figure = Figure(figsize=(9, 2.8), layout="constrained")
    spectra, correlations, bearing = figure.subplots(1, 3, width_ratios=(4, 3, 3))
    draw_spectra(spectra, scene, y)
    draw_correlations(correlations, scene, y)
    draw_bearing(bearing, found)
    figure.savefig(path, dpi=100)


def demo(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    scene = jammed(rows=ROWS, onset=ONSET)
    few = scene.rows[::STRIDE]
    if shutil.which("g++"):
        print(f"Verilator runs the canceller's Verilog on {ROWS:,} samples...", flush=True)
        cleaned = run_checked(scene.rows, CANCELLER, "verilator")
        print(f"It runs the direction finder's on {len(few):,} of them...", flush=True)
        found = run_checked(few, FINDER, "verilator")
    else:
        print(
            "There is no g++ for Verilator, so Amaranth's slower simulator runs only the direction "
            f"finder, on {len(few[EXCERPT])} samples...",
            flush=True,
        )
        run_checked(few[EXCERPT], FINDER, "amaranth")
        print(f"What follows is from the golden models, on all {ROWS:,} samples.", flush=True)
        cleaned, found = run(scene.rows, CANCELLER, "golden"), run(few, FINDER, "golden")
    assert cleaned.output is not None
    describe(scene, cleaned.output[:, 0], found)
    draw(scene, cleaned.output[:, 0], found, folder / "demo.png")
    print(f"The run is drawn in {folder / 'demo.png'}.")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    try:
        demo(Path(sys.argv[1]))
    except (SvdtrackError, OSError) as error:
        sys.exit(str(error))
