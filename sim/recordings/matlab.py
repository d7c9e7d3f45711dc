"""MATLAB's `.mat` files up to version 7, whose variables can only be read whole."""

from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.io import loadmat, whosmat

from .arrays import Stored, choose, pool
from .source import Options, Source, decoding

OPTIONS = ("variable", "channel_axis")

NUMERIC_CLASSES = ("double", "single", *(f"{u}int{b}" for u in ("", "u") for b in (8, 16, 32, 64)))


def open_source(path: Path, options: Options) -> Source:
    with decoding(path, "a MATLAB file"), path.open("rb") as file:
        shapes = {name: shape for name, shape, kind in whosmat(file) if kind in NUMERIC_CLASSES}

    @lru_cache(maxsize=1)
    def load(name: str) -> NDArray[np.generic]:
        with decoding(path, "a MATLAB file"), path.open("rb") as file:
            return loadmat(file, variable_names=[name])[name]

    def stored(name: str) -> Stored:
        return Stored(shapes[name], lambda index: load(name)[index])

    return pool(str(path), list(map(stored, choose(str(path), shapes, options.variable))), options)
