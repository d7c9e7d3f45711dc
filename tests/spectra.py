"""The spectrum and the band stage alone, on the reports of an exact tracker."""

from dataclasses import replace

import numpy as np
import scenes
from alone import modelled, referred, report_lanes, reports_on, samples_on
from svdtrack.golden import Spec, lower
from svdtrack.golden.blocks.spectrum import VALUE
from svdtrack.golden.stages.band import BandStage
from svdtrack.golden.stages.spectrum import SpectrumStage
from svdtrack.golden.stages.spectrum.interval import FrameRate


def sky_stage(places, azimuths=72, elevations=10, **options):
    """For one narrow band. `places` are in wavelengths."""
    usual = {"complex": True, "algorithm": "urv", "forget": 1 - 2**-6}
    spec = Spec(size=len(places), spectrum=azimuths, **usual | {"array": places} | options)
    return replace(lower(spec)[SpectrumStage], elevations=elevations)


def bins_stage(
    places, waves, bins, kind=BandStage, azimuths=72, elevations=1, cycles=1e9, **options
):
    """For so many bins, whose wavenumbers are those of `waves`, a first and a step."""
    stage = sky_stage(places, azimuths, elevations, streams=bins, wavenumbers=waves, **options)
    return kind(**vars(stage) | {"frames": FrameRate(100, int(cycles))})


def rounds_of(stage, rows_of, rounds=1):
    """Samples that fill the window, and then some rounds of reports on `rows_of(stream)`."""

    def lanes(stream):
        rows = rows_of(stream)
        _, sigma, Vh = np.linalg.svd(rows.conj(), full_matrices=False)
        if (kept := stage.count.tracking.rank) is not None:
            sigma[kept] = np.linalg.norm(sigma[kept:]) / np.sqrt(len(sigma) - kept)
            Vh[kept:] = 0
        return report_lanes(stage.reports, sigma / sigma[0], Vh.conj().T)

    link, fill = stage.input, stage.count.rule().fill
    frame = np.arange((fill + (rounds - 1) * stage.interval + 1) * link.streams) // link.streams
    asks = (frame >= fill) & ((frame - fill) % stage.interval == 0)
    samples = samples_on(link, np.zeros((len(frame), link.lanes), int), last=asks)
    return samples, reports_on(link, samples, lanes)


def heard(stage, sources_of, **flaws):
    """Gives each stream the (direction, level) pairs of `sources_of(stream)`, at its wavelength."""
    places, seeds = stage.arrays.geometry.positions, iter(range(1 << 20))

    def rows(stream):
        own = places * stage.arrays.wavenumber(stream)
        return scenes.snapshots(own, sources_of(stream), rows=200, seed=next(seeds), **flaws).rows

    return rows


def parts(stage, packets):
    """The decibels, the rank, and a row for each angle of the bearings."""
    points, slots = stage.view.grid.count, stage.search.slots
    angles = packets[:, points + 1 :].reshape(len(packets), -1, slots)
    return packets[:, :points], packets[:, points], angles


def both(stage, rows_of, rounds=1):
    """The `parts` of the model's packets, and those of the reference's."""
    inputs = rounds_of(stage, rows_of, rounds)
    lanes = modelled(stage, *inputs).lanes[..., 0]
    numbers = np.where(lanes == VALUE.lowest, np.nan, lanes / VALUE.one)
    return parts(stage, numbers), parts(stage, referred(stage, *inputs).lanes)


def bearings(angles):
    """The (azimuth, elevation) of each bearing of one packet."""
    found = angles[:, ~np.isnan(angles[0])]
    return np.vstack([found, np.zeros_like(found)])[:2].T


def assert_finds(angles, directions, degrees):
    """There is one bearing for each of the `directions`, within so many `degrees` of arc."""
    found = bearings(angles)
    assert len(found) == len(directions), found
    for direction in directions:
        cosine = (scenes.unit(*found.T) @ scenes.unit(*np.atleast_1d(direction))).max()
        assert np.degrees(np.arccos(min(1, cosine))) <= degrees, (found, direction)
