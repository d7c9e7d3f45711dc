"""The registers of the stages that listen to the reports."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..apply.options import LOADING, MAX_LOADING
from ..blocks.counting import THRESHOLD
from ..description.spec import Spec
from ..description.subspace import is_auto
from ..rank.counting import Counting
from ..spectrum.model import Spectrum
from ..weights.model import Weigher, recipe
from .register import WORD_BYTES, Register, Write, parts, value

_UNIT = parts(16, 15)
"""An entry of a steering vector of unit length."""


def stage_registers(spec: Spec) -> Iterator[Register]:
    yield from _rank(spec)
    if spec.spectrum:
        yield from _spectrum(spec, spec.spectrum)
    if spec.apply == "mvdr":
        allowed = range(MAX_LOADING * LOADING.one + 1)
        loading = value(LOADING.bits, int(recipe(spec).settings.loading), allowed)
        meaning = f"the diagonal loading over the noise power, in steps of 1/{LOADING.one}"
        yield Register("loading", 0x38, "setting", meaning, loading, place="listeners")
    if spec.steer and not spec.wavenumbers:
        meaning = "put all steering vectors into use at once"
        yield Register("load_steering", 0x84, "action", meaning, value(1), place="weights")
        meaning = "each beam's next steering vector, of length 1"
        yield Register("steering", 0x4000, "action", meaning, _UNIT, len(spec.steer) * spec.size)


def has_table(spec: Spec) -> bool:
    """Whether the spectrum's steering vectors lie in a RAM. That needs first contents."""
    return bool(spec.spectrum) and spec.registers and spec.initial


def _spectrum(spec: Spec, points: int) -> Iterator[Register]:
    meaning = "reports that got no spectrum"
    yield Register("spectra_skipped", 0x54, "live", meaning, value(32))
    if has_table(spec):
        meaning = "put the whole table into use at once"
        yield Register("load_table", 0x88, "action", meaning, value(1), place="listeners")
        count = points * spec.size
        address = max(0x8000, WORD_BYTES << (count - 1).bit_length())
        meaning = "the spectrum's next steering vector for each direction, of length 1"
        yield Register("table", address, "action", meaning, _UNIT, count, place="table")


def _rank(spec: Spec) -> Iterator[Register]:
    weighs = spec.apply in ("project", "null")
    if spec.apply in (None, "whiten") and not spec.spectrum:
        return
    counting = Counting(spec)
    fixed, first_threshold, _ = counting.settings
    # Weights for a fixed rank have neither a count of the sources nor room for more vectors.
    counts = is_auto(spec.rank) or not weighs
    if weighs or spec.spectrum:
        allowed = range(counting.components) if counts else range(1, fixed + 1)
        meaning = "the dimension of the signal subspace" + "; 0 counts the sources" * counts
        rank = value(counting.rank.bits, fixed, allowed)
        yield Register("rank", 0x30, "setting", meaning, rank, place="listeners")
    if counts:
        meaning = (
            f"a source's singular value over its noise, in steps of 1/{THRESHOLD.one}; "
            "its first value follows the window"
        )
        threshold = value(THRESHOLD.bits, first_threshold)
        yield Register("threshold", 0x34, "setting", meaning, threshold, place="listeners")


class StageSettings:
    """Carries writes to those registers out on the stages of a golden model."""

    def __init__(self, weigher: Weigher | None, spectrum: Any) -> None:
        self._weigher, self._spectrum = weigher, spectrum
        self._steering: Any = weigher.steering.copy() if weigher else np.empty(0, complex)
        self._table = np.zeros_like(spectrum.table) if spectrum else np.empty(0, np.int64)
        """The one of the spectrum's two tables that is not in use."""

    def write(self, write: Write) -> None:
        if self._weigher:
            self._to_weights(self._weigher, write)
        if self._spectrum:
            self._to_spectrum(self._spectrum, write)

    def _to_spectrum(self, spectrum: Spectrum, write: Write) -> None:
        name = write.register.name
        if name in spectrum.rank.settings._fields:
            spectrum.rank.settings = spectrum.rank.settings._replace(**{name: write.word})
        elif name == "table":
            self._table.reshape(-1, 2)[write.entry] = [write[part.name] for part in _UNIT]
        elif name == "load_table":
            spectrum.table, self._table = self._table, spectrum.table

    def _to_weights(self, weigher: Weigher, write: Write) -> None:
        name = write.register.name
        if name in weigher.settings._fields:
            weigher.settings = weigher.settings._replace(**{name: write.word})
        elif name == "steering":
            one = weigher.recipe.word.one
            re, im = (write[part.name] * one >> part.fraction for part in _UNIT)
            self._steering.flat[write.entry] = complex(re, im)
        elif name == "load_steering":
            weigher.steering = self._steering.copy()
