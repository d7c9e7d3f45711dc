"""A core's options in a file."""

import json
import re
import tomllib
from io import BytesIO, TextIOWrapper
from pathlib import Path
from typing import Any

from ..flow.manifest import FORMAT
from ..golden import InputError
from ..golden.errors import shown
from ..golden.geometry.options import names_a_file
from ..golden.spec.stored import migrate
from ..golden.spec.subspace import AUTO

_MAX_CONFIG_BYTES = 1 << 20
_MAX_KEY_PARTS = 16
# tomllib's time and memory grow with the square of a dotted key's parts.
_KEY_PART = r"""[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+'"""
_DEEP_KEY = re.compile(rf"(?:\.[ \t]*+(?:{_KEY_PART})[ \t]*+){{{_MAX_KEY_PARTS}}}")
_LISTS = ("steer", "wavenumbers", "band")
_EITHER = "give a TOML file of options, or the manifest NAME.json of a bundle"
_FLAT = "give each option a line of its own, such as size = 4"


def parse_forget(text: str) -> float:
    if power := re.fullmatch(r"1-2(?:\^|\*\*)-(\d{1,2})", text.replace(" ", "")):
        return 1 - 2.0 ** -int(power[1])
    try:
        return float(text)
    except ValueError:
        raise ValueError(f"{shown(text)} is not a number; write it as 0.99 or 1-2^-8.") from None


def parse_rank(text: str) -> int | str:
    try:
        return text if text == AUTO else int(text)
    except ValueError:
        raise ValueError(f"{shown(text)} is no whole number; give one, or {AUTO}.") from None


def read_config(path: Path) -> dict[str, Any]:
    """The options in a TOML file or a manifest."""
    with path.open("rb") as file:
        content = file.read(_MAX_CONFIG_BYTES + 1)
    if len(content) > _MAX_CONFIG_BYTES:
        raise InputError(f"--config {path} is over 1 MiB; {_EITHER}")
    # TOML and JSON are Unicode. A comment that was saved in a legacy code page does no harm.
    text = TextIOWrapper(BytesIO(content), json.detect_encoding(content), "replace").read()
    try:
        options = _manifest_options(text) if text.lstrip().startswith("{") else _toml_options(text)
    except InputError as error:
        raise InputError(f"--config {path} {error}") from None
    except RecursionError:
        raise InputError(f"--config {path} has too deeply nested brackets; {_FLAT}") from None
    except ValueError as error:
        raise InputError(f"--config {path} cannot be read ({_cause(error)}); {_EITHER}") from None
    for option, value in options.items():
        if isinstance(value, dict) or (isinstance(value, list) and option not in _LISTS):
            kind = "a list" if isinstance(value, list) else "a table or a dotted key"
            raise InputError(f"--config {path} has {kind} at {shown(option)}; {_FLAT}")
    if names_a_file(options.get("array")):
        options["array"] = path.parent / options["array"]
    return migrate(options)


def _toml_options(text: str) -> dict[str, Any]:
    if deep := _DEEP_KEY.search(text):
        line = text.count("\n", 0, deep.start()) + 1
        raise InputError(f"has a dotted key of over {_MAX_KEY_PARTS} parts in line {line}; {_FLAT}")
    options = tomllib.loads(text)
    if isinstance(options.get("forget"), str):
        options["forget"] = parse_forget(options["forget"])
    return options


def _manifest_options(text: str) -> dict[str, Any]:
    manifest = json.loads(text)
    if manifest.get("format") != FORMAT or not isinstance(manifest.get("spec"), dict):
        raise InputError(f"is no manifest of format {FORMAT}; {_EITHER}")
    return manifest["spec"]


def _cause(error: ValueError) -> str:
    """The parser's complaint, without all of a long key or Python's advice on long numbers."""
    text = str(error)
    if "integer string conversion" in text:
        return "a number has thousands of digits"
    return text if len(text) <= 160 else f"{text[:80]}...{text[-60:]}"
