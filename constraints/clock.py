"""The constraints of a core's clocks, in each toolchain's language."""

from numbers import Real
from pathlib import Path

from jinja2 import Template

from ..golden.errors import InputError, shown

DEFAULT_CLOCK_MHZ = 50.0
DEFAULT_ACLK_MHZ = 100.0

_TEMPLATES = Path(__file__).parent / "templates"


def check_clock(clock_mhz: float, flag: str = "--clock") -> None:
    number = isinstance(clock_mhz, Real) and not isinstance(clock_mhz, bool)
    if not number or not 1 <= clock_mhz <= 2000:
        raise InputError(f"{flag} {shown(clock_mhz)} is out of range; give 1 to 2000, in MHz")


def chosen_aclk(aclk_mhz: float | None, has_bus_clock: bool) -> float | None:
    """The bus clock's frequency, checked, and with its default filled in."""
    if aclk_mhz is None:
        return DEFAULT_ACLK_MHZ if has_bus_clock else None
    if not has_bus_clock:
        raise InputError("--aclk is for a core with two clocks; add --bus-clock, or leave it out")
    check_clock(aclk_mhz, "--aclk")
    return aclk_mhz


def clock_constraints(name: str, clock_mhz: float, aclk_mhz: float | None = None) -> dict[str, str]:
    """The constraint files of the core `name`, by file name. `aclk_mhz` is any bus clock's."""
    check_clock(clock_mhz)
    values: dict[str, object] = {"name": name, **_clock(clock_mhz)}
    paths = {name + Path(p.stem).suffix: p for p in sorted(_TEMPLATES.glob("clock.*.j2"))}
    if aclk_mhz:
        faster = _clock(max(clock_mhz, aclk_mhz))
        values |= {"aclk": _clock(aclk_mhz), "crossing_ns": faster["period_ns"]}
        paths[f"{name}_crossings.xdc"] = _TEMPLATES / "crossings.xdc.j2"
    return {
        file: Template(
            path.read_text("utf-8"), keep_trailing_newline=True, trim_blocks=True
        ).render(values)
        for file, path in paths.items()
    }


def _clock(mhz: float) -> dict[str, str]:
    return {"mhz": f"{mhz:g}", "period_ns": f"{1000 / mhz:.3f}"}
