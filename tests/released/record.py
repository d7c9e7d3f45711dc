"""What a release answers and what it takes. Run with a release's Python, it writes both down."""

import hashlib
import inspect
import json
import re
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
from svdtrack.golden import Model, Ports, Spec, Transfers

HERE = Path(__file__).parent
COMMANDS = "000000100010000011000100002000100000300001000"
"""A digit for each transfer: data, refines, and both codes of a restart."""
OTHER_CORES = [
    {},
    {"algorithm": "urv", "size": 7, "fold": 3, "tap": 2},
    {"size": 2, "width": 8, "forget": 0.5},
    {"size": 3, "width": 24, "forget": 1 - 2**-16, "levels": 4},
    {"size": 4, "width": 9, "forget": 1, "rows": 1, "rotation": "table"},
    {"size": 6, "forget": 0.99, "complex": True, "tap": 0},
    {"size": 9, "algorithm": "svd2", "rank": 4, "forget": 1 - 2**-12},
]


def digest(options):
    """Of a core's lanes and of its reports after every one of some seeded transfers."""
    spec = Spec(**options)
    ports = Ports(spec)
    shape = len(COMMANDS), len(ports.input_word.lanes)
    # A hash gives the same bytes for ever, which NumPy's generators do not promise.
    noise = hashlib.shake_128(b"svdtrack").digest(4 * shape[0] * shape[1])
    data = np.frombuffer(noise, "<i4").reshape(shape).astype(np.int64) >> 32 - spec.width
    data[2::5] >>= 4
    data[8], data[12] = -(1 << spec.width - 1), 0
    commands = np.array([int(digit) for digit in COMMANDS])
    reports = Model(spec).run(Transfers(data, commands, np.ones(len(data), bool)))
    words = ports.input_word, ports.report_word
    told = [
        [[lane.lane_bits, lane.fraction_bits] for word in words for lane in word.lanes],
        *(np.asarray(part).tolist() for part in (reports.data, reports.overflow, reports.taps)),
    ]
    return hashlib.sha256(json.dumps(told).encode()).hexdigest()[:16]


def arguments(function):
    """As Python would list them, without annotations. A default that is not plain is `...`."""
    listed = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind == parameter.KEYWORD_ONLY and "*" not in listed:
            listed.append("*")
        word = "**" * (parameter.kind == parameter.VAR_KEYWORD) + parameter.name
        if (default := parameter.default) is not parameter.empty:
            word += f"={default!r}" if isinstance(default, int | float | str | None) else "=..."
        listed.append(word)
    return listed


def flags(command):
    options = import_module(f"svdtrack.cli.{command}").command.params
    return [word for o in options for word in (*o.opts, *o.secondary_opts) if word[0] == "-"]


def _public_names(page):
    """Each name of the manual's `page`, and each method of its classes, with its arguments."""
    found = {}
    for module in re.findall(r"(?m)^## `(\S+)`$", page):
        for name in import_module(module).__all__:
            value = getattr(import_module(module), name)
            called = callable(value) and name != "Command" and not name.endswith("Error")
            found[f"{module}:{name}"] = arguments(value) if called else None
            for member in vars(value) if inspect.isclass(value) else ():
                if not member.startswith("_"):
                    part = getattr(value, member)
                    is_method = inspect.isfunction(part) or inspect.ismethod(part)
                    found[f"{module}:{name}.{member}"] = arguments(part) if is_method else None
    return found


def _write(name, rows):
    lines = ",\n".join(map(json.dumps, rows))
    (HERE / name).write_text(f"[\n{lines}\n]\n")


if __name__ == "__main__":
    # Where release 0.1.0 keeps them.
    from svdtrack.golden.variants import VARIANTS

    cores = [{"size": 5, "forget": 0.9, **variant._asdict()} for variant in VARIANTS]
    _write("digests.json", [(digest(options), options) for options in cores + OTHER_CORES])
    _write("names.json", _public_names(Path(sys.argv[1]).read_text("utf-8")).items())
    commands = "generate", "simulate", "synth", "explore", "experiment"
    _write("flags.json", [(command, flags(command)) for command in commands])
