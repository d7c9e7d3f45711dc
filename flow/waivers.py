"""What a bundle's lint waivers have to name."""

import re
from collections import Counter

_MODULE = re.compile(r"^module .*?\);$(.*?)^endmodule", re.MULTILINE | re.DOTALL)
_DECLARATION = re.compile(r"^  (input|output|wire|reg)(?: signed)?(?: \[.*?\])? (\w+).*;", re.M)
_ASSIGNED = re.compile(r"^ +(?:assign (.*?) = |(\w+)(?=\S* <= ))", re.MULTILINE)
_PORT_NAME = re.compile(r"^    \.\w+", re.MULTILINE)
_NAME = re.compile(r"(?<!')\b[A-Za-z_]\w*")


def unread_signals(verilog: str) -> list[str]:
    """The names that some module of `emit_verilog`'s text declares and never reads."""
    unread: set[str] = set()
    for body in _MODULE.findall(verilog):
        declared = _DECLARATION.findall(body)
        inputs, outputs = (
            {name for k, name in declared if k == way} for way in ("input", "output")
        )
        assigned = set(_NAME.findall(" ".join(map("".join, _ASSIGNED.findall(body)))))
        for pattern in (_DECLARATION, _ASSIGNED, _PORT_NAME):
            body = pattern.sub(" ", body)
        mentions = Counter(_NAME.findall(body))
        for name in {name for _, name in declared} - outputs:
            # What is neither an input nor assigned is named once by the instance that drives it.
            if mentions[name] == (0 if name in inputs or name in assigned else 1):
                unread.add(name)
    return sorted(unread)
