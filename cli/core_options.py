"""The options that describe a core, shared by every command that takes one."""

import json
import re
import tomllib
from collections.abc import Callable
from dataclasses import fields
from functools import wraps
from pathlib import Path
from typing import Any

import click

from ..golden import InputError, Spec
from ..golden.variants import choices

Callback = Callable[..., Any]

_MANIFEST_FORMAT = 1
_MAX_CONFIG_BYTES = 1 << 20


def _forget(text: str) -> float:
    if power := re.fullmatch(r"1-2(?:\^|\*\*)-(\d{1,2})", text.replace(" ", "")):
        return 1 - 2.0 ** -int(power[1])
    try:
        return float(text)
    except ValueError:
        raise ValueError(f"{text!r} is not a number; write it as 0.99 or 1-2^-8.") from None


def _choice(option: str, help: str) -> Callable[[Callback], Callback]:
    # `Spec` checks the value, so that Python and the command line give the same message.
    return click.option(f"--{option}", metavar="|".join(choices(option)), help=help)


# Every default is `None`, so that a flag left out does not override the config file.
_OPTIONS = (
    click.option("--size", type=int, metavar="N", help="Channels in a vector, 2 to 64."),
    click.option("--width", type=int, metavar="BITS", help="Bits of a sample, 8 to 24 [16]."),
    click.option("--forget", type=_forget, metavar="λ", help="Forgetting factor [1-2^-8]."),
    _choice("algorithm", "The updating algorithm [svd]."),
    _choice("rotation", "The rotation scheme [the fastest that fits]."),
    click.option("--levels", type=int, metavar="R", help="μ-rotations to a rotation, 1 to 4."),
    _choice("pivot", "The two-sided pivot rule."),
    click.option(
        "--multipliers/--no-multipliers", default=None, help="Use DSPs, or only shifts and adds."
    ),
    _choice("basis", "How V is stored [matrix]."),
    click.option("--complex/--real", default=None, help="The kind of samples [real]."),
    click.option("--rank", type=int, metavar="R", help="Dimension of the signal subspace."),
    click.option("--fold", type=int, metavar="F", help="Cells to one set of rotators [1]."),
    click.option("--tap", type=int, metavar="J", help="Stream vector J at every update."),
    click.option("--rows", type=int, metavar="M", help="Rows of headroom, with --forget 1."),
    click.option("--name", metavar="NAME", help="The Verilog module's name [svdtrack]."),
    click.option(
        "--config",
        type=click.Path(path_type=Path),
        metavar="FILE",
        help="Take these options from a TOML file or a manifest; flags override it.",
    ),
)


def core_options(callback: Callback) -> Callback:
    """Add the core's options to a command, which receives them as `spec: Spec`."""

    @wraps(callback)
    def with_spec(*arguments: Any, core: dict[str, Any], **others: Any) -> Any:
        return callback(*arguments, spec=Spec.from_dict(core), **others)

    return open_core_options(with_spec)


def open_core_options(callback: Callback) -> Callback:
    """The same for a command that fills in options itself: it receives `core: dict`."""

    @wraps(callback)
    def with_core(*arguments: Any, config: Path | None, **others: Any) -> Any:
        flags = {field.name: others.pop(field.name, None) for field in fields(Spec)}
        flags = {option: value for option, value in flags.items() if value is not None}
        stored = _read_config(config) if config else {}
        return callback(*arguments, core=_override(stored, flags), **others)

    decorated: Callback = with_core
    for option in reversed(_OPTIONS):
        decorated = option(decorated)
    return decorated


def _override(stored: dict[str, Any], flags: dict[str, Any]) -> dict[str, Any]:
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


def _read_config(path: Path) -> dict[str, Any]:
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
                options["forget"] = _forget(options["forget"])
            return options
        manifest = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"--config {path} cannot be read ({error}); {remedy}") from None
    if manifest.get("format") != _MANIFEST_FORMAT or not isinstance(manifest.get("spec"), dict):
        raise InputError(f"--config {path} is no manifest of format {_MANIFEST_FORMAT}; {remedy}")
    return manifest["spec"]
