"""Output to a console or a pipe whose encoding lacks some characters, such as Windows's cp1252."""

import codecs
import io
import sys

_HANDLER = "svdtrack-spell"
_SPELLINGS = {
    "λ": "lambda",
    "μ": "mu",
    "σ": "sigma",
    "Σ": "Sigma",
    "θ": "theta",
    "π": "pi",
    "±": "+/-",
    "·": "*",
    "²": "^2",
    "°": " deg",
    "…": "...",
}


def spell_out_missing_characters() -> None:
    """Make stdout and stderr write a name or an escape for what they cannot encode."""
    codecs.register_error(_HANDLER, _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    missing = error.object[error.start : error.end]
    return "".join(_SPELLINGS.get(c) or ascii(c)[1:-1] for c in missing), error.end
