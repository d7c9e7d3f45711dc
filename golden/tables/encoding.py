"""From a user's bytes to text. The package chardet tells the encoding."""

from typing import IO

_ENCODINGS = "ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"
"""Numbers are the same in every legacy code page, so one of those stands for all."""
_BLOCK_BYTES = 1 << 16


def encoding_of(file: IO[bytes]) -> str | None:
    """The encoding of a file of any length, or `None` if it holds no text."""
    from chardet import detect  # A model that reads no file needs NumPy alone.

    # More ASCII tells nothing, so chardet sees the start, and the first block with other bytes.
    start, block = file.read(_BLOCK_BYTES), b""
    while start.isascii() and block.isascii() and (block := file.read(_BLOCK_BYTES)):
        pass
    # A few more bytes finish a character. DOS ends a text with Ctrl-Z.
    shown = (start + block + file.read(4)).removesuffix(b"\x1a")
    return detect(shown, include_encodings=_ENCODINGS)["encoding"]
