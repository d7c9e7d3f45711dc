"""HDF5 files, and MATLAB's of version 7.3, which are HDF5 with the axes reversed."""

import weakref
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from .arrays import Index, Stored, choose, is_number, pool
from .matlab import NUMERIC_CLASSES
from .source import Options, Source, decoding

OPTIONS = ("variable", "channel_axis")

_KIND = "an HDF5 or MATLAB 7.3 file"
_PARTS = ("real", "imag")


def open_source(path: Path, options: Options) -> Source:
    arrays: dict[str, Stored] = {}

    def visit(name: str, item: Any) -> None:
        # MATLAB keeps the contents of cell arrays under "#refs#".
        if isinstance(item, h5py.Dataset) and not name.startswith("#") and _is_numeric(item):
            arrays[name] = _stored(path, item)

    with decoding(path, _KIND):
        file = h5py.File(path, "r")
        file.visititems(visit)
    shapes = {name: array.shape for name, array in arrays.items()}
    chosen = choose(str(path), shapes, options.variable)
    source = pool(str(path), [arrays[name] for name in chosen], options)
    weakref.finalize(source.read, file.close)
    return source


def _is_numeric(dataset: h5py.Dataset) -> bool:
    kind = dataset.attrs.get("MATLAB_class", "double")
    return (
        (kind.decode() if isinstance(kind, bytes) else kind) in NUMERIC_CLASSES
        and "MATLAB_empty" not in dataset.attrs
        and dataset.shape is not None
        and (is_number(dataset.dtype) or dataset.dtype.names == _PARTS)
    )


def _stored(path: Path, dataset: h5py.Dataset) -> Stored:
    matlab = "MATLAB_class" in dataset.attrs

    def read(index: Index) -> NDArray[np.generic]:
        with decoding(path, _KIND):
            piece = dataset[index[::-1]].T if matlab else dataset[index]
        return piece["real"] + 1j * piece["imag"] if piece.dtype.names else piece

    return Stored(dataset.shape[::-1] if matlab else dataset.shape, read)
