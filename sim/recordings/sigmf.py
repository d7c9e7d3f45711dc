"""SigMF recordings: either file of a pair, or an archive."""

import warnings
from io import BytesIO
from pathlib import Path
from typing import IO, Any

import sigmf

from ...golden import InputError
from .raw import parse_dtype, reader
from .source import Options, Source, decoding

OPTIONS = ()


def open_source(path: Path, options: Options) -> Source:
    if path.suffix == ".sigmf-data" and not path.with_suffix(".sigmf-meta").exists():
        raise InputError(
            f"{path.with_suffix('.sigmf-meta')} is missing; put it beside the samples, "
            f"or describe them with --dtype and --size"
        )
    with decoding(path, "a SigMF recording"), warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always", UserWarning)
        recording: Any = sigmf.fromfile(path, skip_checksum=True, autoscale=False)
        if isinstance(recording, sigmf.SigMFCollection):
            raise InputError(f"{path} is a collection; give one of its recordings")
        if recording.data_file is None and recording.data_buffer is None:
            raise InputError(f"{path} comes without samples; put its .sigmf-data file beside it")
        if any(capture.get("core:header_bytes") for capture in recording.get_captures()[1:]):
            raise InputError(f"{path} has headers among its samples; save a conforming data set")
        datatype = recording.get_global_field("core:datatype")
        if (sample := parse_dtype(datatype)) is None:
            raise InputError(f"{path} has the unknown core:datatype {datatype!r}; correct it")
        rate = float(recording.get_global_field("core:sample_rate") or 0) or None

    def open_file() -> IO[bytes]:
        if recording.data_file is None:
            return BytesIO(recording.data_buffer.getvalue())
        return recording.data_file.open("rb")

    # The library's own `read_samples` rounds everything to single precision.
    channels = recording.num_channels
    read = reader(open_file, recording.data_offset, recording.sample_count, channels, sample)
    notes = [str(each.message).rstrip(".") for each in complaints if each.category is UserWarning]
    return Source(width=channels, read=read, tabular=False, rate=rate, notes=notes)
