"""The options of a run that are none of the core's."""

from dataclasses import dataclass

from ..flow.files import StrPath
from ..golden import InputError
from ..golden.errors import (
    check_count,
    check_number,
    check_optional_count,
    check_path,
    check_switch,
)
from .engines import HARDWARE, check_engine
from .gains import Gains
from .recordings.source import MAX_CHANNELS

_MAX_REFINE = 100_000


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """The arguments of `simulate` that have these names."""

    window: int = 1
    limit: int | None = None
    remove_mean: bool = False
    gains: Gains | None = None
    full_scale: float | None = None
    report_every: int | None = None
    refine: int | None = None
    left: bool = False
    rank: int | str | None = None

    def __post_init__(self) -> None:
        check_count("window", self.window, 1, MAX_CHANNELS)
        check_optional_count("limit", self.limit, 1)
        check_optional_count("report-every", self.report_every, 1)
        check_optional_count("refine", self.refine, 0, _MAX_REFINE)
        check_switch("remove_mean", self.remove_mean)
        check_switch("left", self.left)
        if self.full_scale is not None:
            wanted = "a value above 0, in the file's units"
            check_number("--full-scale", self.full_scale, wanted, above=0)


def check_engine_options(engine: str | None, vcd: StrPath | None, port: str | None) -> None:
    if engine is not None:
        check_engine(engine)
    for flag, path in (("--vcd", vcd), ("--port", port)):
        if path is not None:
            check_path(flag, path)
    if vcd is not None and engine not in HARDWARE:
        model = "a model" if engine is None else f"--engine {engine}"
        raise InputError(
            f"{model} has no waveforms for --vcd; choose --engine {' or '.join(HARDWARE)}"
        )
    if engine == "board" and port is None:
        raise InputError("--engine board needs the board's serial port; give --port DEV")
    if engine != "board" and port is not None:
        raise InputError("--port is for --engine board; choose that, or leave it out")
