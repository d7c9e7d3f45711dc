"""The registers that a core has."""

import json
from collections.abc import Iterator
from zlib import crc32

from ..conditioning.options import GAIN, has_gains
from ..description.pacing import SPEED_ONLY
from ..description.spec import Spec
from ..description.variants import choices
from .options import first_interval, longest_window
from .register import QUEUE_DEPTH, Field, Register, parts, value
from .stages import has_table, stage_registers

IDENTITY = int.from_bytes(b"SVDT")
MOST_REPEATS = (1 << 12) - 1
INTERVAL_BITS = 24
_INVISIBLE = ("name", "initial", *SPEED_ONLY)
"""The options that change no bit at the ports."""


def signature(spec: Spec) -> int:
    """32 bits that tell cores apart if their results or their ports differ."""
    options = {option: v for option, v in spec.to_dict().items() if option not in _INVISIBLE}
    options |= {"table": True} if has_table(spec) else {}
    return crc32(json.dumps(options, sort_keys=True).encode())


def register_map(spec: Spec) -> dict[str, Register]:
    """By name, in the order of their addresses."""
    found = [*_options(spec), *_controls(spec), *_counters(spec), *_gains(spec)]
    found += stage_registers(spec)
    return {register.name: register for register in sorted(found, key=lambda r: r.address)}


def _options(spec: Spec) -> Iterator[Register]:
    algorithms = choices("algorithm")
    legend = ", ".join(f"{k} {algorithm}" for k, algorithm in enumerate(algorithms))
    yield Register("identity", 0x00, "constant", "SVDT in ASCII", value(32, IDENTITY))
    yield Register(
        "signature", 0x04, "constant", "a checksum of the options", value(32, signature(spec))
    )
    options = (
        Field("size", 0, 7, "the channels", spec.size),
        Field("width", 8, 5, "the bits of a sample", spec.width),
        Field("algorithm", 13, 3, legend, algorithms.index(spec.algorithm)),
        Field("bus_bytes", 16, 7, "the width of the bus, or 0", (spec.bus_width or 0) // 8),
        Field("parallel", 24, 4, "the vectors in a transfer", spec.parallel),
        Field("is_complex", 28, 1, "the samples are complex", spec.complex),
        Field("dc_block", 29, 1, "there is a DC blocker", spec.dc_block),
    )
    yield Register("options", 0x08, "constant", "the core's main options", options)
    yield Register("step", 0x0C, "constant", "the vectors of a step", value(21, spec.step_vectors))
    yield Register("streams", 0x10, "constant", "the trackers", value(13, spec.stream_count))


def _controls(spec: Spec) -> Iterator[Register]:
    each = " of each stream" if spec.stream_count > 1 else ""
    report = f"report after each inserted transfer, or else after the next one{each}"
    command = [
        Field("refine", 0, 1, "insert a refine transfer"),
        Field("restart", 1, 1, "insert a restart transfer"),
        Field("report", 2, 1, report),
    ]
    mark = [Field("report", 0, 1, "report after it")]
    if spec.bus_width:
        command.append(Field("discard", 3, 1, "drop a vector that has only begun"))
    if spec.apply:
        command.append(Field("apply", 4, 1, f"only apply the weights to the next vector{each}"))
        mark.append(Field("apply", 1, 1, "only apply the weights to it"))
    repeats = "insert that transfer so many times more"
    repeats += ", and on until all streams have had as many" if each else ""
    command.append(Field("repeats", 16, MOST_REPEATS.bit_length(), repeats))
    if spec.bus_width:
        yield Register("mark", 0x1C, "action", "the tlast and tuser of the next vector", (*mark,))
    yield Register("command", 0x20, "action", "a command between two vectors", (*command,))
    yield Register("freeze", 0x24, "setting", "while 1, vectors update nothing", value(1))
    meaning = f"report after every so many {'steps' if spec.integrate else 'updates'}; 0 for never"
    interval = value(INTERVAL_BITS, first_interval(spec))
    yield Register("report_every", 0x28, "setting", meaning, interval)
    if longest := longest_window(spec):
        window = value(longest.bit_length(), longest, range(1, longest + 1))
        meaning = f"k, for a forgetting factor of 1 - 2^-k; {longest} gives the core's own"
        yield Register("window", 0x2C, "setting", meaning, window, place="array")


def _counters(spec: Spec) -> Iterator[Register]:
    overflow = (Field("overflow", 0, 1, "an output has had its overflow flag set"),)
    yield Register("status", 0x40, "sticky", "write 1 to clear a flag", overflow)
    counters = {
        "vectors": "vectors that have come in",
        "offered": "transfers offered on s_axis",
        "lost": "those of them that were withdrawn or replaced before they were taken",
        "skipped": "reports of the timer that found the reader late",
    }
    for k, (name, meaning) in enumerate(counters.items()):
        yield Register(name, 0x44 + 4 * k, "live", meaning, value(32))
    meaning = (
        f"writes that are not yet carried out; with fewer than {QUEUE_DEPTH}, the next has room"
    )
    yield Register("backlog", 0x58, "live", meaning, value((QUEUE_DEPTH + 1).bit_length()))
    yield Register("refused", 0x5C, "live", "writes that were refused", value(32))


def _gains(spec: Spec) -> Iterator[Register]:
    if not has_gains(spec):
        return
    gain = parts(GAIN.bits, GAIN.fraction, spec.formats.sample.parts, GAIN.one)
    meaning = "put all gains into use at once"
    yield Register("load_gain", 0x80, "action", meaning, value(1), place="gains")
    channels = spec.matrices * spec.size
    yield Register("gain", 0x200, "setting", "each channel's next gain", gain, channels)
