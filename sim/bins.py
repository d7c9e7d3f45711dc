"""A recording behind an FFT that is no part of the core: a row for each bin of each frame."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from ..golden import InputError
from ..golden.errors import as_numbers, check_number, check_type, shown
from ..golden.spec.fft import band_edges, band_within, check_length
from ..golden.stages.fft.reference import hann_bins
from ..golden.stages.inverse_fft.reference import hann_frames
from .fitting import is_steered
from .framing import check_framed, is_complex
from .recordings import Recording
from .recordings.source import SampleBlock

_VALUES_AT_ONCE = 1 << 20


class Bins(Recording):
    """The bins of a floating-point FFT of a recording, of which `simulate` makes a stream each.

    It stands in for an FFT of your own design, before a core with `streams`.

    A frame lies under a Hann window, and starts half a frame after the last. It gives a row for
    each bin, in a rising order, scaled so that a complex tone keeps its amplitude.

    Args:
        recording: The samples.
        fft: The samples in a frame, an even number.
        band: The lowest and the highest frequency in hertz. If it is left out, all bins are taken
            but a real recording's bin at 0 Hz.
        rate: The sample rate in hertz, in the place of the file's.
    """

    def __init__(
        self,
        recording: Recording,
        fft: int,
        band: Sequence[float] | None = None,
        *,
        rate: float | None = None,
    ) -> None:
        check_type("recording", recording, Recording, "a Recording")
        check_length(fft)
        if rate is not None:
            check_number("--sample-rate", rate, "hertz above 0", above=0)
        self.samples, self.fft, self.sample_rate = recording, int(fft), rate or recording.rate
        self.real = not is_complex(recording)
        self._band = band_within(self.fft, band_edges(band), self.sample_rate, real=self.real)
        self.bins = self._band.numbers
        """The number of each stream's bin, which is negative below 0 Hz."""
        self.label = f"the FFT of {recording.label}"
        self.notes, self.columns = list(recording.notes), recording.columns
        self.channel_names = recording.channel_names
        self.files, self.tunings = recording.files, recording.tunings
        self.rate = self.sample_rate and self.sample_rate * 2 / fft * len(self.bins)

    @property
    def is_sound(self) -> bool:
        return self.samples.is_sound

    @property
    def sound_scale(self) -> float:
        return self.samples.sound_scale

    @property
    def frequencies(self) -> NDArray[np.floating] | None:
        """Each stream's, in hertz, if the sample rate is known."""
        return None if self.sample_rate is None else self._band.hertz(self.sample_rate)

    def blocks(self) -> Iterator[SampleBlock]:
        """Whole frames. Samples that fill no frame at the end are left out."""
        hop, channels = self.fft // 2, len(self.columns)
        waiting, frames_so_far = np.empty((0, channels)), 0
        step = max(1, _VALUES_AT_ONCE // (self.fft * channels))
        for block in self.samples.blocks():
            if len(waiting := np.concatenate([waiting, block])) < self.fft:
                continue
            frames = sliding_window_view(waiting, self.fft, axis=0)[::hop]
            for first in range(0, len(frames), step):
                spectra = hann_bins(frames[first : first + step], self._band)
                yield np.ascontiguousarray(spectra).reshape(-1, channels)
            waiting, frames_so_far = waiting[len(frames) * hop :], frames_so_far + len(frames)
        if not frames_so_far:
            raise InputError(
                f"--fft {self.fft} is longer than the {len(waiting):,} rows of "
                f"{self.samples.label}; give a shorter one"
            )

    def join(self, rows: ArrayLike) -> SampleBlock:
        """The samples that have `rows` as their bins, and nothing outside the band.

        The windows of overlapping frames add up to 1, so only the first and the last half frame
        fade.
        """
        wanted = f"a row for each of the {len(self.bins)} bins of some frames"
        values, hop = as_numbers("rows", rows, wanted, [2]), self.fft // 2
        if len(values) % len(self.bins):
            raise InputError(f"rows has {len(values):,} rows; give {wanted}")
        frames = values.reshape(-1, len(self.bins), values.shape[1])
        samples = np.zeros((len(frames) + 1, hop, values.shape[1]), float if self.real else complex)
        step = max(1, _VALUES_AT_ONCE // (self.fft * max(1, values.shape[1])))
        for first in range(0, len(frames), step):
            some = frames[first : first + step]
            pieces = hann_frames(some, self._band)
            samples[first : first + len(some)] += pieces[:, :hop]
            samples[first + 1 : first + len(some) + 1] += pieces[:, hop:]
        return samples.reshape(-1, values.shape[1])


def fit_bins(
    recordings: Sequence[Recording], options: dict[str, Any], *, window: int, remove_mean: bool
) -> dict[str, Any]:
    """A core's `options` with a stream for each bin, if the data and any noise are `Bins`."""
    bins = [recording for recording in recordings if isinstance(recording, Bins)]
    if not bins:
        return options
    if options.get("fft") is not None:
        raise InputError(
            "Bins have been through an FFT already; give the core with fft the samples"
        )
    count, hertz = len(bins[0].bins), [(b.fft, b.sample_rate, *b.bins) for b in bins]
    if len(bins) < len(recordings) or hertz[0] != hertz[-1]:
        raise InputError("--noise has other bins than the data; give it at the same sample rate")
    check_framed(recordings, options, window)
    if remove_mean or options.get("dc_block"):
        raise InputError(
            f"{'remove_mean' if remove_mean else 'dc_block'} would take steady tones out of Bins, "
            f"and an offset reaches only the bins 0 and 1; give a band without those in its place"
        )
    if is_steered(options) and options.get("wavenumbers") is None:
        raise InputError(
            "beams and spectra need the wavelength of each bin; give the core its wavenumbers"
        )
    if options.get("streams") not in (None, count):
        raise InputError(
            f"streams is {shown(options['streams'])}, but the band has {count:,} bins; "
            f"leave it out, or change the band"
        )
    return options | {"streams": count}
