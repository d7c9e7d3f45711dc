"""The picture of a simulation."""

from functools import partial, singledispatch
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator

from ..batch import BatchResult
from ..comparison import Comparison
from ..estimates import Estimate
from ..estimates.estimate import SkyMap, Waterfall
from ..estimates.streams import StreamEstimates
from ..judged import JudgedResult
from ..result import Result
from .batch import draw_batch
from .output import panels as output_panels
from .streams import draw_streams, draw_values, label_streams

_MOST_LEGEND_ENTRIES = 8
_WATERFALL_DECIBELS = 20, 40
"""The range of the top of the colour scale: noise stays dark, and a weak source shows."""
_SUMMED_DECIBELS = 6, 40
"""The same for the mean of many bins' spectra, which is flatter."""


@singledispatch
def draw(
    result: Any, path: Path, title: str, estimate: Estimate | None, rate: float | None
) -> None:
    """The picture of that kind of result, in the format of the suffix."""
    raise NotImplementedError


draw.register(BatchResult, lambda result, path, title, *_: draw_batch(result, path, title))


@draw.register(JudgedResult)
def _draw_tracker(
    result: JudgedResult, path: Path, title: str, estimate: Estimate | None, rate: float | None
) -> None:
    """The estimate, the singular values, the subspace's error and any y."""
    comparison = result.comparison
    panels = 2 if estimate is None else 3
    picture = estimate.picture() if estimate and estimate.picture else None
    more = output_panels(result, rate)
    if picture and picture.sky:
        more = [partial(_draw_sky, result=result, sky=picture.sky), *more]
    figure = Figure(figsize=(8, 2.4 * (panels + len(more)) + 0.6), layout="constrained")
    heights = [2 if picture else 1, 1, 1][-panels:]
    shared = result.spec.stream_count == 1
    grid = figure.add_gridspec(1 + len(more), height_ratios=[panels] + [1] * len(more))
    run = grid[0].subgridspec(panels, 1, height_ratios=heights)
    axes = list(run.subplots(sharex=shared, squeeze=False)[:, 0])
    for place, fill in enumerate(more, 1):
        fill(panel := figure.add_subplot(grid[place]))
        panel.grid(alpha=0.3)
    figure.suptitle(title, parse_math=False)
    marker = "." if len(result.index) < 50 else ""
    if isinstance(estimate, StreamEstimates):
        _draw_each_stream(axes[0], result, estimate)
    elif estimate is not None:
        if picture is None:
            _draw_estimate(axes[0], estimate, marker)
        else:
            _draw_waterfall(axes[0], result, estimate, picture.waterfall)
        if not shared:
            axes[0].set_xlabel("frames")

    values, error = axes[-2:]
    (draw_streams if result.spec.stream_count > 1 else _draw_run)(values, error, result, comparison)
    for panel, drawn in ((values, result.sigma), (error, comparison.distance)):
        if (np.isfinite(drawn) & (drawn > 0)).any():
            panel.set_yscale("log", nonpositive="mask")
    for panel in axes:
        panel.grid(alpha=0.3)
    figure.savefig(path, dpi=120)


def _draw_run(values: Axes, error: Axes, result: Result, comparison: Comparison) -> None:
    draw_values(values, result.index, result, slice(None), comparison.index, comparison.sigma)
    values.set_ylabel("singular values")
    error.plot(comparison.index, comparison.distance, ".-", linewidth=1)
    error.set_ylabel(f"distance to LAPACK's\nrank-{comparison.rank} subspace")
    error.set_xlabel("rows")


def _draw_waterfall(panel: Axes, result: Result, estimate: Estimate, waterfall: Waterfall) -> None:
    """The spectrum against time, with each report's bearings on it."""
    index, degrees, decibels = waterfall.index, waterfall.degrees, waterfall.decibels
    last = np.append(index[1:] > index[:-1], True)
    # A spectrum is drawn over the rows since the one before.
    step = degrees[1] - degrees[0]
    edges = np.append(0, index[last]), np.append(degrees, degrees[-1] + step) - step / 2
    _draw_spectrum(panel, result, *edges, decibels[last].T)
    size = 6 if len(estimate.index) < 50 else 1.5
    for values in estimate.drawn().values():
        panel.plot(estimate.index, values, ".", color="red", markersize=size)
    panel.set_ylabel(estimate.label)
    panel.yaxis.set_major_locator(MultipleLocator(np.ptp(edges[1]).round() / 6))


def _draw_each_stream(panel: Axes, result: Result, estimate: StreamEstimates) -> None:
    """Each stream's values, on its mean spectrum over the second half of the run if it has one."""
    places = np.arange(len(estimate.parts)) if result.frequencies is None else result.frequencies
    waterfalls = {k: p.picture().waterfall for k, p in enumerate(estimate.parts) if p.picture}
    if waterfalls:
        degrees = next(iter(waterfalls.values())).degrees
        decibels = np.zeros((len(degrees), len(estimate.parts)))
        for stream, waterfall in waterfalls.items():
            decibels[:, stream] = waterfall.decibels[len(waterfall.index) // 2 :].mean(axis=0)
        _draw_spectrum(panel, result, places, degrees, decibels)
        panel.yaxis.set_major_locator(MultipleLocator(round(np.ptp(degrees) / 180) * 30))
    for stream, part in enumerate(estimate.parts):
        values = part.summary()["estimate"]
        panel.plot([places[stream]] * len(values), values, "o", color="red", markersize=4)
    panel.set_ylabel(estimate.label)
    label_streams(panel, result)


def _draw_sky(panel: Axes, result: Result, sky: SkyMap) -> None:
    """The mean spectrum in azimuth and elevation, with the reports' bearings and the sources."""
    _draw_spectrum(panel, result, sky.azimuths, sky.elevations, sky.decibels)
    panel.plot(*sky.bearings.T, ".", color="red", markersize=1.5, rasterized=True, clip_on=False)
    panel.plot(*sky.sources.T, "o", color="red", fillstyle="none", markersize=12, clip_on=False)
    panel.set(xlabel="azimuth (degrees)", ylabel="elevation (degrees)")
    panel.set_ylim(min(sky.elevations[0], np.nanmin(sky.bearings[:, 1], initial=0)), 90)
    panel.xaxis.set_major_locator(MultipleLocator(45))
    panel.yaxis.set_major_locator(MultipleLocator(30))


def _draw_spectrum(
    panel: Axes, result: Result, x: np.ndarray, y: np.ndarray, decibels: np.ndarray
) -> None:
    is_summed = result.frequencies is not None and not result.spec.per_bin
    limits = _SUMMED_DECIBELS if is_summed else _WATERFALL_DECIBELS
    top = float(np.clip(decibels.max(), *limits))
    mesh = panel.pcolormesh(x, y, decibels, vmin=0, vmax=top, rasterized=True)
    panel.figure.colorbar(mesh, ax=panel, label="MUSIC spectrum (dB)", pad=0.01)


def _draw_estimate(panel: Axes, estimate: Estimate, marker: str) -> None:
    columns = estimate.drawn()
    for name, values in columns.items():
        panel.plot(estimate.index, values, marker=marker, linewidth=1, label=name)
    panel.set_ylabel(estimate.label)
    panel.ticklabel_format(axis="y", useOffset=False)
    if 1 < len(columns) <= _MOST_LEGEND_ENTRIES:
        panel.legend(loc="upper right", ncols=2, fontsize="small")
    # The first reports, from a few rows, would hide the rest.
    settled = np.array(list(columns.values()))[:, len(estimate.index) // 10 :]
    settled = settled[np.isfinite(settled)]
    if settled.size and (margin := 0.15 * np.ptp(settled)) > 1e-9 * abs(settled).max():
        panel.set_ylim(settled.min() - margin, settled.max() + margin)
