"""The spectrum stage: MUSIC on a table of directions, and the places of its peaks."""

from dataclasses import dataclass
from functools import cached_property

from ...blocks.spectrum import VALUE
from ...dataflow.program import Group
from ...geometry import Line
from ...geometry.grid import Grid
from ...geometry.tuning import StreamArrays
from ...plural import counted
from ...registers.events import event, source_registers
from ...registers.register import UNIT_ENTRY, WORD_BYTES, Register, value
from ...stage import Flow, StageModel
from ...streams.port import Axis, Port, Section, Sideband, tlast
from ..rank import CountingStage
from .interval import FrameRate, spectrum_interval
from .model import SpectrumModel
from .music import Music
from .reference import SpectrumReference
from .search import RingSearch, SkySearch
from .view import View

SPECTRUM = "spectrum"


@dataclass(frozen=True)
class SpectrumStage(CountingStage):
    """Sends a spectrum of `points` azimuths, the rank and the bearings for some reports.

    With streams, each has its own spectra, as if it had a core to itself.
    """

    name = "spectrum"

    arrays: StreamArrays
    points: int
    writable: bool = False
    """Whether the table of steering vectors has a second bank, which registers can fill."""
    number_bits: int = 24
    """Of the number by which a spectrum names its report."""
    elevations: int = 1
    """At each of them the spectrum has its `points` azimuths."""
    frames: FrameRate | None = None
    """If the streams are the bins of an FFT, its frames."""
    real_bins: tuple[int, ...] = ()
    """Those of the bins that have no phase."""

    @cached_property
    def view(self) -> View:
        grid = Grid(self.arrays.geometry, self.points, self.elevations)
        of_bins = bool(self.frames or (self.arrays.wavenumbers and grid.has_elevations))
        return View(self.arrays, grid, of_bins, self.real_bins)

    @cached_property
    def music(self) -> Music:
        return Music(self.count, self.view)

    @cached_property
    def search(self) -> RingSearch | SkySearch:
        kind = SkySearch if self.view.grid.has_elevations else RingSearch
        return kind(self.view, self.count.tracking.highest_rank)

    @property
    def interval(self) -> int:
        """The least transfers of a stream between two of its reports that both get a spectrum."""
        return spectrum_interval(self.input, self.count.tracking, self.view.grid, self.frames)

    @cached_property
    def port(self) -> Port:
        grid, peaks = self.view.grid, self.count.tracking.highest_rank
        length = grid.count + 1 + (2 * peaks if grid.has_elevations else peaks)
        return Port(
            name=SPECTRUM,
            prefix="p_axis",
            meaning="a value of the spectrum, the rank, or a bearing",
            groups=(Group("decibels, the rank, or degrees", VALUE),),
            sidebands=(
                tlast(f"the last of a spectrum's {length} transfers"),
                Sideband("number", "user", self.number_bits, "its report, counted from 0 at rst"),
                *self.stream_tag,
            ),
            length=length,
            per="report",
            may_skip=True,
            notes=(*self._layout_notes, *self._pace_notes),
            sections=self._sections,
        )

    @property
    def _sections(self) -> tuple[Section, ...]:
        grid, peaks = self.view.grid, self.count.tracking.highest_rank
        angles, none = 2 if grid.has_elevations else 1, VALUE.lowest / VALUE.one
        axes = (
            Axis("elevation", grid.lowest, grid.elevation_step, grid.elevations),
            Axis("azimuth", grid.array.first, grid.azimuth_step, grid.azimuths),
        )
        bearings = (
            Section(
                "bearings", peaks, "the sources' degrees, the highest peak first", missing=none
            ),
            Section("elevations", peaks, "their degrees above the xy plane", missing=none),
        )
        return (
            Section("decibels", grid.count, "the spectrum", axes[-angles:]),
            Section("rank", 1, "the number of sources", whole=True),
            *bearings[:angles],
        )

    @property
    def _layout_notes(self) -> tuple[str, ...]:
        grid, peaks, array = self.view.grid, self.count.tracking.highest_rank, self.arrays.geometry
        angle = "an angle from broadside" if isinstance(array, Line) else "an azimuth"
        value, direction = "g", f"{angle} of {array.first:g} + {grid.azimuth_step:.6g} g degrees"
        bearings = f"{peaks} bearing{'s' if peaks > 1 else ''}"
        if grid.has_elevations:
            value, bearings = (
                f"{self.points} e + g",
                f"the azimuths of {bearings} and their elevations",
            )
            direction += f" at an elevation of {grid.lowest} + {grid.elevation_step:.6g} e"
        return (
            f"A spectrum is {grid.count} values in dB; value {value} is for {direction}.",
            f"The rank follows, and then {bearings} in degrees: "
            f"the highest peak first, and {VALUE.lowest // VALUE.one} for none.",
        )

    @property
    def _pace_notes(self) -> tuple[str, ...]:
        own = " of its stream" if self.input.streams > 1 else ""
        apart = (
            counted(self.interval, "frame") if self.frames else f"{self.interval:,} transfers{own}"
        )
        notes = (
            f"A report gets a spectrum if it is {apart} or more after the last that got one.",
            "A late reader of p_axis loses spectra. Any gap in p_axis_tuser counts those skipped.",
        )
        return (*notes, self.frames.note(self.interval)) if self.frames else notes

    @property
    def outputs(self) -> tuple[Flow, ...]:
        return (self.port,)

    @property
    def registers(self) -> tuple[Register, ...]:
        skipped = Register(
            "spectra_skipped", 0x54, "live", "reports that got no spectrum", value(32)
        )
        sources = source_registers(self.input.streams if self.stream_tag else 1)
        begun = event("spectrum", 4, "a spectrum is ready for p_axis")
        found = (*self.counting.registers, skipped, *sources, *begun)
        if not self.writable:
            return found
        count = self.view.grid.count * self.input.channels
        address = max(0x8000, WORD_BYTES << (count - 1).bit_length())
        meaning = "the spectrum's next steering vector for each direction, of length 1"
        return (
            *found,
            Register(
                "load_table", 0x88, "action", "put the whole table into use at once", value(1)
            ),
            Register("table", address, "action", meaning, UNIT_ENTRY, count),
        )

    def model(self, stream: int) -> StageModel:
        return SpectrumModel(self.count, self.music, self.search, self.interval, stream)

    def reference(self, stream: int) -> StageModel:
        return SpectrumReference(self.count, self.view, self.interval, self.port.length, stream)
