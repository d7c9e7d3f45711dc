"""`--write`: which writer a name asks for, and the samples that it gets."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from ...flow.files import writing_to
from ...flow.yowasp import Notify
from ...golden import InputError
from ...golden.streams.port import OUTPUT
from ..cleaning.collector import Sink
from ..prepared_run import PreparedRun
from ..recordings import Recording
from ..recordings.source import SampleBlock
from .formats import CsvWriter, OutputLayout, SampleWriter, WavWriter
from .raw import EITHER, PAIRED, RawWriter
from .sigmf import ARCHIVE, DATA, META, SigmfArchiveWriter, SigmfWriter

WRITERS: dict[str, type[SampleWriter]] = {
    META: SigmfWriter,
    DATA: SigmfWriter,
    ARCHIVE: SigmfArchiveWriter,
    ".wav": WavWriter,
    ".csv": CsvWriter,
    **dict.fromkeys((*PAIRED, *EITHER), RawWriter),
}
_SMEARED = (
    "each bin's components have an arbitrary phase, which smears the written samples over a "
    "frame; --apply null and mvdr keep a waveform"
)


def writer_of(path: Path) -> type[SampleWriter]:
    if (writer := WRITERS.get(path.suffix.lower())) is None:
        raise InputError(f"--write {path} has the wrong ending; give one of {', '.join(WRITERS)}")
    return writer


@contextmanager
def writing(
    path: Path,
    drafts: Sequence[Path],
    simulation: PreparedRun,
    rate: float | None,
    carrier: float | None,
    notify: Notify,
) -> Iterator[Sink]:
    """A sink for the y of `simulation`.

    `carrier` stands in for that of the recording. `notify` hears of what was written.
    """
    spec, data = simulation.spec, simulation.inputs[0]
    recording, (y,) = data.recording, simulation.pipeline.outputs[OUTPUT].groups
    scaled = spec.apply != "whiten"
    layout = OutputLayout(
        rows=data.count,
        columns=y.length // spec.parallel,
        complex=spec.complex,
        rate=rate,
        full_scale=data.full_scale if scaled else 1,
        bits=y.format.bits,
        lsb=(simulation.lsb(data) * spec.sample_format.one if scaled else 1) / y.format.one,
        sound_scale=recording.sound_scale if scaled else 1,
        description=f"svdtrack simulate {' '.join(spec.flags())}",
        tunings=_kept_tunings(recording) if carrier is None else [(0, carrier)],
    )

    def sink(block: SampleBlock) -> None:
        with writing_to(path):
            writer.add(block)

    with writing_to(path), closing(writer_of(path)(path, drafts, layout)) as writer:
        if spec.fft and spec.apply in ("project", "whiten"):
            notify(_SMEARED)
        yield sink
        writer.finish()
    for text in writer.notes:
        notify(text)


def _kept_tunings(recording: Recording) -> list[tuple[int, float]]:
    """Channels that are tuned differently at one time leave y no carrier."""
    tunings = recording.tunings
    return tunings if len(dict(tunings)) == len(tunings) else []
