"""Null two jammers and find their bearings with the core of demo.toml, and check it bit for bit.

Usage: python examples/demo.py FOLDER
"""

import shutil
import sys
import tomllib
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from svdtrack.golden import Spec, SvdtrackError
from svdtrack.sim import Result, simulate

SPEC = Spec.from_dict(tomllib.loads(Path(__file__).with_name("demo.toml").read_text("utf-8")))
ROWS, REPORT_EVERY = 6400, 64
NOISE, FULL_SCALE = 8, 2048
"""The RMS of the noise and the converters' full scale, in counts."""
SIGNAL_DB, SIGNAL_DEGREES = -7, 5
"""The wanted signal is under the noise, so the core does not take it for a jammer."""
JAMMER_DB, JAMMERS = 30, {1600: -25, 4000: 40}
"""The row at which each jammer comes on, and its bearing."""
SETTLED = slice(-1600, None)
EXCERPT = slice(1530, 1680)
"""As few rows as fill the core's window and then null the first jammer."""
FFT, HOP = 128, 32


def receive() -> np.ndarray:
    """What the converters deliver: noise, a tone that glides up and down, and the jammers."""
    time, random = np.arange(ROWS), np.random.default_rng(0)
    white = random.normal(size=(ROWS, 2 * (SPEC.size + len(JAMMERS)))).view(complex) / 2**0.5
    noise, jammers = np.hsplit(white, [SPEC.size])
    jammers = 10 ** (JAMMER_DB / 20) * jammers * (time[:, None] >= list(JAMMERS))
    frequency = 0.25 * np.sin(2 * np.pi * time / ROWS)
    tone = 10 ** (SIGNAL_DB / 20) * np.exp(2j * np.pi * np.cumsum(frequency))
    steering = SPEC.geometry.steering([SIGNAL_DEGREES, *JAMMERS.values()])
    return np.rint(NOISE * (noise + np.column_stack([tone, jammers]) @ steering))


def run(x: np.ndarray, engine: str) -> Result:
    return simulate(x, SPEC, engine=engine, full_scale=FULL_SCALE, report_every=REPORT_EVERY)


def run_checked(x: np.ndarray, engine: str) -> Result:
    """The result of `engine`, once it is known to be the golden model's."""
    core, model = run(x, engine), run(x, "golden")
    for name, array in model.arrays().items():
        if not np.array_equal(core.arrays()[name], array, equal_nan=True):
            sys.exit(f"The core's {name} differs from the golden model's.")
    print("Its cleaned samples, spectra and reports equal the golden model's in every bit.")
    return core


def describe(x: np.ndarray, result: Result) -> None:
    assert result.output is not None and result.peaks is not None and result.rank is not None
    found = np.sort(result.peaks[-1, : result.rank[-1]])
    print(
        f"The core finds jammers at {' and '.join(f'{degrees:.1f}' for degrees in found)} degrees. "
        f"They are at {' and '.join(map(str, JAMMERS.values()))}."
    )
    before, after = (decibels(np.mean(abs(v[SETTLED]) ** 2)) for v in (x, result.output))
    print(f"A channel's power over the noise falls from {before:.1f} dB to {after:.1f} dB.")


def decibels(power: ArrayLike) -> np.ndarray:
    """Over the noise."""
    return 10 * np.log10(np.asarray(power) / NOISE**2)


def spectrogram(samples: np.ndarray) -> np.ndarray:
    """The channels' mean power, with a row for each frequency and a column for each frame."""
    window = np.hanning(FFT) / np.linalg.norm(np.hanning(FFT))
    frames = np.lib.stride_tricks.sliding_window_view(samples, FFT, axis=0)[::HOP]
    power = abs(np.fft.fftshift(np.fft.fft(frames * window), axes=-1)) ** 2
    return decibels(power.mean(axis=1).T)


def draw(x: np.ndarray, result: Result, path: Path) -> None:
    assert result.output is not None and result.spectrum is not None
    figure = Figure(figsize=(9, 2.7), layout="constrained")
    before, after, bearings = figure.subplots(1, 3, sharex=True)
    for axes, samples, title in (
        (before, x, "In: jammers bury a tone"),
        (after, result.output, "Out: jammers nulled"),
    ):
        image = axes.imshow(
            spectrogram(samples),
            extent=(FFT / 2, ROWS - FFT / 2, -0.5, 0.5),
            vmin=2,
            vmax=22,
            cmap="Blues",
            origin="lower",
            aspect="auto",
        )
        axes.set(title=title, xlabel="samples")
    before.set_ylabel("frequency (cycles a sample)")
    after.tick_params(labelleft=False)
    figure.colorbar(image, label="dB over the noise", extend="max")

    true = bearings.hlines(list(JAMMERS.values()), list(JAMMERS), ROWS, color="orange", linewidth=7)
    found, *_ = bearings.plot(result.index, result.peaks, ".", color="navy", markersize=3)
    bearings.legend([true, found], ["true", "from the core"], loc="lower right")
    bearings.set(title="Out: their bearings", xlabel="samples", ylabel="degrees")
    bearings.set(xlim=(0, ROWS), ylim=(-90, 90), yticks=range(-90, 91, 30))
    figure.savefig(path, dpi=100)


def demo(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    x = receive()
    if shutil.which("g++"):
        print(f"Running the Verilog under Verilator on {ROWS:,} samples...", flush=True)
        result = run_checked(x, "verilator")
    else:
        print(
            "There is no g++ for Verilator, so Amaranth's slower simulator runs the core on "
            f"{len(x[EXCERPT])} samples...",
            flush=True,
        )
        run_checked(x[EXCERPT], "amaranth")
        print(f"What follows is from that model, on all {ROWS:,} samples.", flush=True)
        result = run(x, "golden")
    describe(x, result)
    draw(x, result, folder / "demo.png")
    print(f"The run is drawn in {folder / 'demo.png'}.")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    try:
        demo(Path(sys.argv[1]))
    except (SvdtrackError, OSError) as error:
        sys.exit(str(error))
