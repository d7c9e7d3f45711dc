"""An estimator's results on every report, as a table with names and units."""

import csv
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..golden import InputError
from ..golden.geometry import Geometry, Line
from . import estimators


@dataclass(frozen=True, kw_only=True)
class Settings:
    rank: int | str | None = None
    channels: int = 1
    """The recording's channels, of which a vector holds one window."""
    inputs: int = 0
    rate: float | None = None
    array: Geometry | None = None
    method: str = "root-music"


@dataclass(frozen=True)
class Estimate:
    quantity: str
    unit: str
    values: NDArray[np.inexact]
    """A row for each report."""

    @property
    def label(self) -> str:
        return f"{self.quantity} ({self.unit})" if self.unit else self.quantity

    def columns(self) -> dict[str, NDArray[np.floating]]:
        """Real columns by name: a complex value gives two."""
        parts = {"_real": np.real, "_imag": np.imag} if np.iscomplexobj(self.values) else {}
        return {
            f"{self.quantity}_{k}{suffix}": part(values)
            for k, values in enumerate(self.values.T)
            for suffix, part in (parts or {"": np.real}).items()
        }

    def medians(self) -> dict[str, float | None]:
        """Of each column, over the reports in which it was found; `None` if there are none."""
        found = {name: values[np.isfinite(values)] for name, values in self.columns().items()}
        return {name: float(np.median(v)) if v.size else None for name, v in found.items()}

    def write_csv(self, path: Path, index: NDArray[np.int64]) -> None:
        columns = self.columns()
        unit = "_" + self.unit.lower().replace(" ", "_") if self.unit else ""
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(["index", *(name + unit for name in columns)])
            writer.writerows(zip(*(c.tolist() for c in (index, *columns.values())), strict=True))


def _rank(settings: Settings) -> int:
    if not isinstance(settings.rank, int):
        raise InputError("--estimate needs the dimension of the signal subspace; give --rank R")
    return settings.rank


def _frequency(V: NDArray[np.inexact], settings: Settings) -> Estimate:
    cycles = estimators.frequency(V, _rank(settings), channels=settings.channels)
    if settings.rate is None:
        return Estimate("frequency", "cycles per sample", cycles)
    return Estimate("frequency", "Hz", cycles * settings.rate)


def _direction(V: NDArray[np.inexact], settings: Settings) -> Estimate:
    if V.shape[-2] != settings.channels:
        raise InputError("--estimate direction takes snapshots of an array; leave out --window")
    if not isinstance(settings.array, Line):
        raise InputError("--estimate direction is built for a line of sensors; give --spacing")
    rank, spacing = _rank(settings), settings.array.spacing
    degrees = estimators.direction(V, rank, spacing=spacing, method=settings.method)
    return Estimate("direction", "degrees", degrees)


def _poles(V: NDArray[np.inexact], settings: Settings) -> Estimate:
    poles = estimators.poles(V, _rank(settings), channels=settings.channels, inputs=settings.inputs)
    return Estimate("pole", "", poles)


def _tls(V: NDArray[np.inexact], settings: Settings) -> Estimate:
    return Estimate(
        "coefficient", "", estimators.tls(V, None if settings.rank is None else _rank(settings))
    )


ESTIMATES: dict[str, Callable[[NDArray[np.inexact], Settings], Estimate]] = {
    "frequency": _frequency,
    "direction": _direction,
    "poles": _poles,
    "tls": _tls,
}
