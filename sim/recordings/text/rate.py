"""The sample rate that a line above a plain table states."""

import re
from collections.abc import Sequence

from ....golden.tables.cells import parse
from ....golden.tables.lines import Line
from ..source import as_rate, rate_of_interval

_RATE = re.compile(
    r"\W*(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?|(?P<interval>interval|period))|fs)"
    r"(?: *[(\[](?P<before>[^)\]]*)[)\]])?(?P<gap>[\s:=,;|\"]+)"
    r"(?P<number>\d(?:[\d.,]|['\s](?=\d{3}\b))*(?:e[+-]?\d+)?) *(?P<after>[^\s,;|\"]*)"
    r"[\s,;|\"]*(?P<beside>[^\s,;|\"\d]*)",
    re.IGNORECASE,
)
_HERTZ = re.compile(r"([kKMG]?)(?i:hz|sa?/s|sps|samples/s(ec(ond)?)?)|")
_SECONDS = re.compile(r"([muµμn]?)s(ec(onds?)?)?|")
_PREFIXES = {"": 1, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "m": 1e-3, "n": 1e-9}
_PREFIXES |= dict.fromkeys("uµμ", 1e-6)


def stated_rate(
    above: Sequence[Line], delimiter: str | None, decimal: str
) -> tuple[float | None, list[str]]:
    """The rate that a line such as `Sample rate = 250 Hz` gives. Also gives notes."""
    for number, line in above:
        if (found := _RATE.match(line[:200])) and (rate := _rate(found, delimiter, decimal)):
            return rate, [f"line {number} gives the rate, {rate:,.10g} samples a second"]
    return None, []


def _rate(found: re.Match[str], delimiter: str | None, decimal: str) -> float | None:
    number = found["number"]
    if delimiter and delimiter in found["gap"]:
        number = number.partition(delimiter)[0]
    value = parse(number.rstrip(","), decimal) or parse(number.rstrip(","), ".")
    units = _SECONDS if found["interval"] else _HERTZ
    # A unit that is not known gives no rate, rather than a wrong one.
    unit = units.fullmatch(found["before"] or found["after"] or found["beside"])
    if not unit or not isinstance(value, float):
        return None
    value *= _PREFIXES[unit[1] or ""]
    return rate_of_interval(value) if found["interval"] else as_rate(value)
