"""What the lines above a table say about it: its columns' names, and its sample rate."""

import re
from collections.abc import Sequence

from ..source import as_rate, rate_of_interval
from ..times import names_time
from .cells import is_number, parse
from .layout import TELLING_CELLS
from .lines import Line, Text, is_comment

_UNIT = re.compile(r"[(\[].*[)\]]|-*|[munµk]?(V|A|s|Hz|Pa)|(?i:sec(ond)?s?|volts?|amp(ere)?s?)")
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


def column_names(
    text: Text, above: Sequence[Line], delimiter: str | None, width: int, most_cells: int
) -> list[str]:
    """The header of rows that have `width` values, in up to `most_cells` with the empty ones."""
    names: list[str] = []
    below, longer = 0, []
    for number, line in reversed(above[-8:]):
        bare = line.lstrip("#%/ ") if is_comment(line) else line
        cells = [cell.strip() for cell in text.split((number, bare), delimiter)]
        if names and (width == 1 or is_comment(line) or number + 1 < below):
            break
        if len(cells) == width and (not names or _heads(cells, names)):
            names, below = cells, number
        elif names:
            break
        elif number == above[-1][0] and width < len(cells) <= min(most_cells, TELLING_CELLS):
            longer = [] if is_comment(line) or any(map(is_number, cells)) else cells
    return longer or names


def _heads(upper: Sequence[str], lower: Sequence[str]) -> bool:
    """Whether two lines are names above units, and not a setting above names."""
    upper, lower = upper[:TELLING_CELLS], lower[:TELLING_CELLS]
    if 2 * sum(bool(_UNIT.fullmatch(cell)) for cell in lower) > len(lower):
        return True
    setting = upper[0].endswith((":", "=")) or any(map(is_number, upper))
    return not setting and not (names_time(lower[0]) and not names_time(upper[0]))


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
