"""The spectrum's options, and the cores that it is built for."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import InputError, check_count, check_optional_count
from ..formats import DSP_BITS
from ..geometry import Line, Measured, Positions
from ..geometry.tuning import StreamArrays
from ..stages.spectrum.steering import MOST_TURNS

MIN_POINTS, MAX_POINTS, MAX_ELEVATIONS = 16, 4096, 91
_MAX_ENTRIES = 1 << 16
"""Of a table of steering vectors. They fill most of the block RAM of the largest ECP5."""
_ENTRY_BITS, _DIRECTION_BITS, _MOST_BITS = 32, 120, 3_450_000
"""What a steering entry takes of RAM, what the spectra take for each direction, and nine tenths of
what that part has."""


def check_spectrum_options(options: Mapping[str, Any]) -> None:
    """Those that can be checked without the sensors."""
    check_optional_count("spectrum", options["spectrum"], MIN_POINTS, MAX_POINTS)
    check_count("elevations", options["elevations"], 1, MAX_ELEVATIONS)
    if options["spectrum"] is None and options["elevations"] > 1:
        raise InputError("--elevations is for --spectrum; give --spectrum G, or leave it out")
    if options["per_bin"] and (options["spectrum"] is None or options["fft"] is None):
        raise InputError("--per-bin is for --fft with --spectrum; give both, or leave it out")


def check_spectrum(points: int, elevations: int, arrays: StreamArrays, has_fft: bool) -> None:
    size, of_bins = arrays.geometry.size, has_fft or bool(arrays.wavenumbers and elevations > 1)
    if elevations > 1:
        _check_spans_plane(arrays)
    if of_bins:
        _check_aperture(arrays)
        most = _MOST_BITS // (size * DSP_BITS + _DIRECTION_BITS)
    else:
        most = min(_MAX_ENTRIES // size, _MOST_BITS // (size * _ENTRY_BITS + _DIRECTION_BITS))
    if points * elevations > most:
        _refuse_directions(points, elevations, size, most)
    if of_bins:
        if not isinstance(arrays.geometry, Line):
            arrays.geometry.search(points)
        return
    _check_tables(points, arrays)
    for stream in arrays.distinct:
        arrays[stream].search(points)


def _refuse_directions(points: int, elevations: int, size: int, most: int) -> None:
    given = f"--spectrum {points}" + (f" at --elevations {elevations}" if elevations > 1 else "")
    remedies = [f"--spectrum {most // elevations}"] if most // elevations >= MIN_POINTS else []
    remedies += [f"--elevations {most // points}"] if most >= points else []
    raise InputError(
        f"{given} has {points * elevations:,} directions, and the block RAM of no part holds the "
        f"steering table and the spectra for over {most:,} with {size} sensors; "
        f"give {' or '.join(remedies) or 'so many'} at most"
    )


def _check_tables(points: int, arrays: StreamArrays) -> None:
    size, tables = arrays.geometry.size, len(arrays.distinct)
    if (entries := tables * points * size) > _MAX_ENTRIES:
        most = _MAX_ENTRIES // (tables * size)
        coarser = f"--spectrum {most} or " if most >= MIN_POINTS else ""
        raise InputError(
            f"--wavenumbers gives each stream its own steering table, {entries:,} entries in all, "
            f"and a core has room for {_MAX_ENTRIES:,}; give {coarser}--streams "
            f"{_MAX_ENTRIES // (points * size)} at most"
        )


def _check_spans_plane(arrays: StreamArrays) -> None:
    if isinstance(geometry := arrays.geometry, Measured):
        raise InputError(
            "--elevations needs the sensors' positions, and a table of steering vectors has only "
            "azimuths; give --array the positions, or leave it out"
        )
    if not isinstance(geometry, Positions) or len(geometry.extent) < 2:
        raise InputError(
            "--elevations needs sensors that span a plane, since a line tells only one angle; "
            "leave it out"
        )


def _check_aperture(arrays: StreamArrays) -> None:
    """A table of steering vectors refuses a wavelength itself."""
    last = max((0, arrays.streams - 1), key=lambda stream: abs(arrays.wavenumber(stream)))
    array = arrays[last]
    assert isinstance(array, Line | Positions)
    turns = np.linalg.norm(array.positions - array.positions.mean(axis=0), axis=1).max()
    if turns > MOST_TURNS:
        raise InputError(
            f"a sensor lies {turns:,.0f} wavelengths from the array's middle, and a spectrum's "
            f"delays reach {MOST_TURNS}; check the positions, which are in metres, and --speed"
        )
