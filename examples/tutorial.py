"""Make the tutorial's recording `sensors.csv`, and draw it in `sensors.png`.

Usage: python examples/tutorial.py FOLDER
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

ROWS, RATE = 2000, 500
SENSORS = ["north", "east", "south", "west"]
PUMP, FAN = [0.8, 0.4, 0.4, 0.2], [-0.4, 0.8, -0.2, 0.4]
"""How strongly each machine shakes each sensor. Both are unit vectors."""


def record() -> tuple[np.ndarray, np.ndarray]:
    """Seconds, and the sensors' volts. The pump runs throughout, and the fan from half way."""
    time = np.arange(ROWS) / RATE
    pump = np.sin(2 * np.pi * 23 * time)
    fan = 0.3 * np.sin(2 * np.pi * 61 * time) * (np.arange(ROWS) >= ROWS // 2)
    noise = 0.02 * np.random.default_rng(0).standard_normal((ROWS, len(SENSORS)))
    return time, np.outer(pump, PUMP) + np.outer(fan, FAN) + noise


def draw(time: np.ndarray, volts: np.ndarray) -> Figure:
    figure = Figure(figsize=(7, 3.6), layout="constrained")
    panels = figure.subplots(len(SENSORS), sharex=True, sharey=True)
    start, shown = time[ROWS // 2], slice(ROWS // 2 - 125, ROWS // 2 + 125)
    for axes, name, channel in zip(panels, SENSORS, volts.T, strict=True):
        axes.plot(time[shown], channel[shown], linewidth=1)
        axes.axvline(start, color="black", linestyle="--", linewidth=1)
        axes.set_ylabel(f"{name} (V)")
    panels[0].set_title("The fan starts at the dashed line", fontsize="medium")
    panels[-1].set_xlabel("time (s)")
    return figure


def write(folder: Path) -> None:
    time, volts = record()
    folder.mkdir(parents=True, exist_ok=True)
    table, header = np.column_stack([time, volts]), ",".join(["time", *SENSORS])
    np.savetxt(folder / "sensors.csv", table, "%.5f", ",", header=header, comments="")
    draw(time, volts).savefig(folder / "sensors.png", dpi=110)
    print(f"Wrote sensors.csv and sensors.png in {folder}.")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    try:
        write(Path(sys.argv[1]))
    except OSError as error:
        sys.exit(str(error))
