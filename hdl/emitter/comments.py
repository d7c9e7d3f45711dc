"""Comments in plain ASCII, which is all that some Verilog tools read."""

import re
import textwrap
import unicodedata

WIDTH = 100

_NOTATION = {
    r"(?<![\w)\]])\*(\w[\w -]*)\*(?!\w)": r"\1",  # A term in italics.
    r"(\w+(?:\[\w+\])?)\*(?![\w(*])": r"conj(\1)",
    r"(\w)\N{COMBINING MACRON}": r"\1_bar",
    r"Σ ": "sum of ",
    r"√(?=\()": "sqrt",
}
_SPELLED = str.maketrans(
    {
        **{"λ": "lambda", "·": "*", "²": "^2", "½": "(1/2)", "√": "sqrt ", "±": "+/-"},
        **{"°": " degrees", "ö": "oe", "≤": "<=", "≥": ">=", "≈": "~", "`": ""},
    }
)


def _plain(text: str) -> str:
    for notation, spelling in _NOTATION.items():
        text = re.sub(notation, spelling, text)
    return "".join(map(_character, unicodedata.normalize("NFKD", text.translate(_SPELLED))))


def _character(character: str) -> str:
    """An accent is left out. Any other sign is named, since a formula needs every one."""
    if character.isascii():
        return character
    if unicodedata.combining(character):
        return ""
    name = unicodedata.name(character, "?").lower()
    if name.startswith("greek"):
        return name.split()[-1].title() if character.isupper() else name.split()[-1]
    return f"<{name}>"


def comment(text: str) -> list[str]:
    """The lines of a comment with the paragraphs of `text`."""
    lines: list[str] = []
    for paragraph in _plain(text).split("\n\n"):
        lines += ["", *textwrap.wrap(" ".join(paragraph.split()), WIDTH - len("// "))]
    return [f"// {line}".rstrip() for line in lines[1:]]
