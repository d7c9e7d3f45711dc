"""Comments in plain ASCII, which is all that some Verilog tools read."""

import textwrap
import unicodedata

WIDTH = 100

_SPELLED = str.maketrans(
    {
        **{"λ": "lambda", "μ": "mu", "σ": "sigma", "Σ": "sum of", "π": "pi", "θ": "theta"},
        **{"·": "*", "²": "^2", "√": "sqrt ", "±": "+/-", "°": " degrees", "ö": "oe", "`": ""},
    }
)


def comment(text: str) -> list[str]:
    """The lines of a comment with the paragraphs of `text`."""
    plain = unicodedata.normalize("NFKD", text.translate(_SPELLED))
    lines: list[str] = []
    for paragraph in plain.encode("ascii", "ignore").decode().split("\n\n"):
        lines += ["", *textwrap.wrap(" ".join(paragraph.split()), WIDTH - len("// "))]
    return [f"// {line}".rstrip() for line in lines[1:]]
