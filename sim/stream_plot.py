"""The picture of a simulation with streams: each stream's last report, side by side."""

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from .comparison import Comparison
from .result import Result


def draw_streams(values: Axes, error: Axes, result: Result, comparison: Comparison) -> None:
    """The singular values and the subspace's error, against the stream or its frequency."""
    assert result.stream is not None and comparison.stream is not None
    count, hertz = result.spec.stream_count, result.frequencies
    places = np.arange(count) if hertz is None else hertz
    values.plot(
        places, result.sigma[_last_of_each(result.stream)], marker="." if count < 50 else ""
    )
    compared = np.unique(comparison.stream)
    exact = comparison.sigma[_last_of_each(comparison.stream)]
    dots = values.plot(places[compared], exact, "k.", markersize=2)
    values.legend(dots[:1], ["LAPACK"], loc="lower right")
    values.set_ylabel("last singular values")
    medians = [np.median(comparison.distance[comparison.stream == k]) for k in compared]
    error.plot(places[compared], medians, ".-", linewidth=1)
    error.set_ylabel(f"median distance to the\nrank-{comparison.rank} subspace")
    error.set_xlabel("stream" if hertz is None else "frequency (Hz)")
    error.sharex(values)


def _last_of_each(stream: NDArray[np.int64]) -> NDArray[np.intp]:
    return len(stream) - 1 - np.unique(stream[::-1], return_index=True)[1]
