"""A core's options in a file."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any

from ..flow.manifest import FORMAT
from ..golden import InputError

_MAX_CONFIG_BYTES = 1 << 20


def parse_forget(text: str) -> float:
    if power := re.fullmatch(r"1-2(?:\^|\*\*)-(\d{1,2})", text.replace(" ", "")):
        return 1 - 2.0 ** -int(power[1])
    try:
        return float(text)
    except ValueError:
        raise ValueError(f"{text!r} is not a number; write it as 0.99 or 1-2^-8.") from None


def override(stored: dict[str, Any], flags: dict[str, Any]) -> dict[str, Any]:
    """`stored` under `flags`, less the options that only a replaced value called for."""
    dependents = {
        "algorithm": ("pivot", "rank"),
        "rotation": ("levels", "pivot"),
        "levels": ("rotation",),
        "forget": ("rows",),
    }
    stale = {
        dependent
        for option, value in flags.items()
        if stored.get(option, value) != value or (option == "levels" and option not in stored)
        for dependent in dependents.get(option, ())
    }
    return {option: value for option, value in stored.items() if option not in stale} | flags


def read_config(path: Path) -> dict[str, Any]:
    """The options in a TOML file or a manifest."""
    remedy = "give a TOML file of options, or the manifest NAME.json of a bundle"
    with path.open("rb") as file:
        content = file.read(_MAX_CONFIG_BYTES + 1)
    if len(content) > _MAX_CONFIG_BYTES:
        raise InputError(f"--config {path} is over 1 MiB; {remedy}")
    try:
        text = content.decode(
            "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        )
        if not text.lstrip().startswith("{"):
            options = tomllib.loads(text)
            if isinstance(options.get("forget"), str):
                options["forget"] = parse_forget(options["forget"])
            return options
        manifest = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"--config {path} cannot be read ({error}); {remedy}") from None
    if manifest.get("format") != FORMAT or not isinstance(manifest.get("spec"), dict):
        raise InputError(f"--config {path} is no manifest of format {FORMAT}; {remedy}")
    return manifest["spec"]
