"""The clock constraint of a core, in each toolchain's language."""

from numbers import Real
from pathlib import Path

from jinja2 import Template

from ..golden import InputError

DEFAULT_CLOCK_MHZ = 50.0

_TEMPLATES = Path(__file__).parent / "templates"


def check_clock(clock_mhz: float) -> None:
    number = isinstance(clock_mhz, Real) and not isinstance(clock_mhz, bool)
    if not number or not 1 <= clock_mhz <= 2000:
        raise InputError(f"--clock {clock_mhz!r} is out of range; give 1 to 2000, in MHz")


def clock_constraints(name: str, clock_mhz: float) -> dict[str, str]:
    """The constraint files of the core `name`, by file name."""
    check_clock(clock_mhz)
    values = {"name": name, "mhz": f"{clock_mhz:g}", "period_ns": f"{1000 / clock_mhz:.3f}"}
    return {
        name + Path(path.stem).suffix: Template(
            path.read_text(encoding="utf-8"), keep_trailing_newline=True
        ).render(values)
        for path in sorted(_TEMPLATES.glob("clock.*.j2"))
    }
