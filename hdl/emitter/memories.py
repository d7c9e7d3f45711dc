"""The declaration and the contents of a RAM or a ROM."""

from collections.abc import Sequence
from enum import Enum, auto

from amaranth.hdl import Shape

from .comments import WIDTH
from .design import MemoryArray
from .expressions import literal

_BLOCK_WORDS = 1024
"""The most words that one `initial` block sets.

Lattice's LSE gives up on a loop after 1,950 turns, and Quartus after 5,000. Yosys's time grows with
the square of a block's length: 90 s for 16,384 words.
"""


class Initial(Enum):
    """What has a value at power-up."""

    ALL = auto()
    ROMS = auto()
    """Those, any RAM that starts with a table in it, and the registers that are `PRESET`."""
    NOTHING = auto()

    @classmethod
    def allowed(cls, initial: bool) -> "Initial":
        return cls.ALL if initial else cls.NOTHING


def is_function(store: MemoryArray, initial: Initial) -> bool:
    return initial is Initial.NOTHING and not store.memory._write_ports


def declare_memory(store: MemoryArray, name: str, initial: Initial) -> list[str]:
    """The lines for the memory `name`. Without initial values, a ROM is a function."""
    data = store.memory._data
    bits, words = Shape.cast(data.shape).width, list(data.init)
    if is_function(store, initial):
        return _function(name, bits, words)
    settings = (
        f"{key} = {value!r}".replace("'", '"') for key, value in store.memory._attrs.items()
    )
    lines = [f"(* {', '.join(settings)} *)"] if store.memory._attrs else []
    lines.append(f"reg [{bits - 1}:0] {name} [0:{len(words) - 1}];")
    is_table = initial is Initial.ROMS and any(words)
    if initial is not Initial.ALL and store.memory._write_ports and not is_table:
        return lines
    if any(words):
        contents = [f"{name}[{k}] = {literal(word, bits)};" for k, word in enumerate(words)]
        for k in range(0, len(contents), _BLOCK_WORDS):
            lines += ["initial begin", *_rows(contents[k : k + _BLOCK_WORDS], "  "), "end"]
    else:
        for first in range(0, len(words), _BLOCK_WORDS):
            k, end = f"{name}__word{first or ''}", min(first + _BLOCK_WORDS, len(words))
            lines += [f"integer {k};", f"initial for ({k} = {first}; {k} < {end}; {k} = {k} + 1)"]
            lines.append(f"  {name}[{k}] = {literal(0, bits)};")
    return lines


def _function(name: str, bits: int, words: Sequence[int]) -> list[str]:
    address, lines = f"{name}__address", max(1, (len(words) - 1).bit_length())
    cases = [f"{lines}'d{k}: {name} = {literal(w, bits)};" for k, w in enumerate(words) if w]
    return [
        f"function [{bits - 1}:0] {name}(input [{lines - 1}:0] {address});",
        f"  case ({address})",
        *_rows([*cases, f"default: {name} = {literal(0, bits)};"], "    "),
        "  endcase",
        "endfunction",
    ]


def _rows(statements: Sequence[str], indent: str) -> list[str]:
    """`statements`, as many in a line as fit."""
    count = max(1, (WIDTH - 2 - len(indent)) // (1 + max(map(len, statements))))
    return [indent + " ".join(statements[k : k + count]) for k in range(0, len(statements), count)]
