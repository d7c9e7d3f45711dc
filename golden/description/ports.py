"""What crosses a core's ports: transfers and reports."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import accumulate
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..apply.stream import OUTPUT
from ..bus.packing import Packing
from ..errors import InputError, as_integers, as_numbers, check_choice, check_type, shown
from ..programs import program
from ..registers.options import longest_packet
from .axis import Packets
from .formats import Format
from .lanes import Integers, Lane
from .spec import Spec, check_spec
from .streams import OUTPUTS, input_stream


class Command(IntEnum):
    """The values of `s_axis_tuser`. In a core without `Spec.apply`, 3 acts as `RESTART`."""

    DATA = 0
    REFINE = 1
    RESTART = 2
    APPLY = 3
    """A vector that is multiplied by the weights, and that the tracker does not see."""
    WRITE = 8
    """Stands in a sequence of transfers for a write to a register. It is no value of the pin."""

    @classmethod
    def _missing_(cls, value: object) -> NoReturn:
        raise InputError(f"{shown(value)} is no Command; give 0, 1, 2 or 3")


def only_applied(spec: Spec, command: Integers) -> NDArray[np.bool_]:
    """Which transfers the tracker does not see. Their `tlast` asks for nothing."""
    return (command == Command.APPLY) & bool(spec.apply)


def has_samples(spec: Spec, command: Integers) -> NDArray[np.bool_]:
    """Which transfers bring a vector."""
    return (command == Command.DATA) | only_applied(spec, command)


@dataclass(frozen=True)
class Transfers:
    """K transfers on `s_axis`."""

    data: Integers
    """K x input lanes."""
    command: Integers
    """K values of `Command`."""
    last: NDArray[np.bool_]
    """K flags: report after this transfer."""

    def __post_init__(self) -> None:
        data = as_integers("data", self.data, "K x lanes integers, as from Ports.encode", [2])
        object.__setattr__(self, "data", data)
        object.__setattr__(self, "command", _codes("command", self.command, len(data), 3))
        object.__setattr__(self, "last", _codes("last", self.last, len(data), 1).astype(bool))

    def __len__(self) -> int:
        return len(self.data)

    def __getitem__(self, chosen: slice | np.ndarray) -> "Transfers":
        if isinstance(chosen, np.ndarray) and chosen.dtype == bool and chosen.all():
            return self
        return Transfers(self.data[chosen], self.command[chosen], self.last[chosen])

    @classmethod
    def join(cls, parts: Sequence["Transfers"]) -> "Transfers":
        listed = isinstance(parts, Sequence) and all(isinstance(p, Transfers) for p in parts)
        if not listed or len({part.data.shape[1] for part in parts}) != 1:
            raise InputError(f"parts cannot be {shown(parts)}; give a list of one core's Transfers")
        return cls(*(np.concatenate([vars(part)[k] for part in parts]) for k in vars(parts[0])))


@dataclass(frozen=True)
class Reports:
    """K reports from `m_axis`, as the integers in their lanes."""

    data: Integers
    """K x transfers a report x report lanes."""
    overflow: NDArray[np.bool_]
    """K flags."""
    taps: Integers | None = None
    """With `Spec.tap`, input transfers x tap lanes."""
    tags: Mapping[str, Integers] = field(default_factory=dict)
    """K values of each further sideband of `m_axis`, by its name."""
    others: Mapping[str, Packets] = field(default_factory=dict)
    """What each further stream has sent, by its name."""

    def __post_init__(self) -> None:
        data = as_integers("data", self.data, "K x transfers x lanes integers", [3])
        object.__setattr__(self, "data", data)
        overflow = _codes("overflow", self.overflow, len(data), 1).astype(bool)
        object.__setattr__(self, "overflow", overflow)
        if self.taps is not None:
            taps = as_integers("taps", self.taps, "transfers x lanes integers", [2])
            object.__setattr__(self, "taps", taps)
        for name, kind in (("tags", np.ndarray), ("others", Packets)):
            check_type(name, given := getattr(self, name), Mapping, f"a dict of {kind.__name__}")
            for value in given.values():
                check_type(name, value, kind, f"a dict of {kind.__name__}")

    def __len__(self) -> int:
        return len(self.data)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Reports) and self.by_stream() == other.by_stream()

    def by_stream(self) -> dict[str, Packets]:
        """The packets of every output, by the names of `Ports.outputs`."""
        report = Packets(self.data, {"overflow": self.overflow.astype(np.int64), **self.tags})
        tap = {} if self.taps is None else {"tap": Packets(self.taps[:, None])}
        return {"report": report, **tap, **self.others}

    @classmethod
    def of(cls, by_stream: Mapping[str, Packets]) -> "Reports":
        """The reverse of `by_stream`."""
        others = dict(by_stream)
        report, tap = others.pop("report"), others.pop("tap", None)
        tags = dict(report.tags)
        overflow = tags.pop("overflow") != 0
        return cls(report.data, overflow, None if tap is None else tap.data[:, 0], tags, others)

    @classmethod
    def join(cls, parts: Sequence["Reports"]) -> "Reports":
        listed = isinstance(parts, Sequence) and all(isinstance(p, Reports) for p in parts)
        split = [part.by_stream() for part in parts] if listed else []
        kinds = {frozenset((k, p.data.shape[1:], *p.tags) for k, p in s.items()) for s in split}
        if len(kinds) != 1:
            raise InputError(f"parts cannot be {shown(parts)}; give a list of one core's Reports")
        return cls.of({name: Packets.join([part[name] for part in split]) for name in split[0]})


class Ports:
    """The layout of a core's streams, and the conversion between lanes and numbers."""

    def __init__(self, spec: Spec) -> None:
        check_spec(spec)
        self.spec = spec
        self._program = algorithm = program(spec)
        self.report_groups = sigma, vector, *_ = algorithm.report_groups
        """What a report's transfer carries, from the lowest lanes up."""
        self.input = Lane.holding(spec.formats.sample)
        self.sigma = Lane.holding(sigma.format)
        self.vector = Lane.holding(vector.format)
        self.input_stream = input_stream(spec, algorithm)
        self.outputs = {s.name: s for declare in OUTPUTS if (s := declare(spec, algorithm))}
        """The streams that leave the core, by their names. The first is `report`."""
        self.streams = [self.input_stream, *self.outputs.values()]
        packings = [Packing(port, spec.bus_width, longest_packet(spec)) for port in self.streams]
        self.packings = {packing.port.name: packing for packing in packings[1:]}
        self.wires = [packing.wire for packing in packings]
        """The `streams` as they are at the pins, which differs only with a bus."""
        self.input_word, self.report_word = self.input_stream.word, self.outputs["report"].word
        self.tap_word = self.outputs["tap"].word if "tap" in self.outputs else None
        self.report_length = algorithm.report_length
        """Transfers in a report."""

    def encode(self, vectors: ArrayLike) -> Integers:
        """Vectors with full scale 1 as the lanes of their transfers, rounded and clipped."""
        sample = self.spec.formats.sample
        values = self.check_vectors(vectors)
        if len(values) % (parallel := self.spec.parallel):
            raise InputError(
                f"vectors has {len(values)} rows; give a multiple of the {parallel} in a transfer"
            )
        parts = np.ascontiguousarray(values, complex if sample.complex else float).view(float)
        values = parts.reshape(-1, len(self.input_word.lanes)).clip(-1, sample.highest / sample.one)
        return np.rint(values * sample.one).astype(np.int64)

    def pack(self, lanes: ArrayLike) -> bytes:
        """The lanes that `encode` gives, as the bytes that a DMA sends to `s_axis`."""
        count, half = len(self.input_word.lanes), 1 << self.input.lane_bits - 1
        wanted = f"K x {count} integers, as from Ports.encode"
        lanes = as_integers("lanes", lanes, wanted, [2])
        if lanes.shape[1] != count or ((lanes < -half) | (lanes >= half)).any():
            raise InputError(f"lanes do not fit this core's input; give {wanted}")
        return self.input_word.to_bytes(lanes).tobytes()

    def unpack(self, data: bytes) -> Reports:
        """The reports in the bytes that a DMA has taken from `m_axis` of a core with a bus."""
        return Reports.of({"report": self.unpack_stream("report", data)})

    def unpack_stream(self, name: str, data: bytes) -> Packets:
        """The same for any of the `outputs`."""
        check_choice("name", name, self.outputs)
        check_type("data", data, bytes | bytearray | memoryview, "the bytes of whole packets")
        if not self.spec.bus_width:
            raise InputError("this core has no bus; read each tdata with report_word.unpack")
        octets, size = np.frombuffer(bytes(data), np.uint8), self.packings[name].item_bytes
        if len(octets) % size:
            whole = "packets" if self.outputs[name].per == "report" else "words"
            raise InputError(f"data has {len(octets):,} bytes; give whole {whole} of {size:,}")
        return self.packings[name].from_bytes(octets.reshape(-1, size))

    def check_transfers(self, transfers: Transfers) -> None:
        check_type("transfers", transfers, Transfers, "Transfers(data, command, last)")
        if (given := transfers.data.shape[1]) != (taken := len(self.input_word.lanes)):
            raise InputError(
                f"a transfer has {given} lanes, but this core takes {taken}; "
                f"encode the vectors with the Ports of the same Spec"
            )
        if self.spec.registers:
            return
        if (transfers.command == Command.WRITE).any():
            raise InputError("this core has no registers to write to; give it --registers")
        if self.spec.bus_width and (transfers.last | (transfers.command != Command.DATA)).any():
            raise InputError(
                "a bus carries no commands and no requests for reports; add --registers"
            )

    def check_vectors(self, vectors: ArrayLike) -> NDArray[np.number]:
        """`vectors`, or a single one, as the K x channels finite numbers that the core takes."""
        channels = self._program.channels
        wanted = f"K x {channels} {'' if self.spec.complex else 'real '}numbers, a row a vector"
        values = as_numbers("vectors", vectors, wanted, [1, 2], real=not self.spec.complex)
        if values.shape[-1] != channels:
            raise InputError(f"vectors has shape {values.shape}; give {wanted}")
        return values.reshape(-1, channels)

    def decode(self, reports: Reports) -> tuple[NDArray[np.float64], NDArray[np.inexact]]:
        """`sigma` (K x n, full scale 1) and `V` (K x n x n, column j for `sigma[j]`)."""
        check_type("reports", reports, Reports, "the Reports that Model.run returns")
        if reports.data.shape[1:] != (shape := (self.report_length, len(self.report_word.lanes))):
            raise InputError(
                f"a report has shape {reports.data.shape[1:]}, but this core's have {shape}; "
                f"decode it with the Ports of the Spec that made it"
            )
        groups = self.report_groups
        ends = list(accumulate(group.length * group.format.parts for group in groups))
        lanes = np.split(reports.data, ends[:-1], axis=-1)
        return self._program.decode(
            [_numbers(v, g.format) for v, g in zip(lanes, groups, strict=True)]
        )

    def decode_output(self, reports: Reports) -> NDArray[np.inexact]:
        """With `Spec.apply`, y: a row for each vector, with the input's full scale as 1."""
        check_type("reports", reports, Reports, "the Reports that Model.run returns")
        port, packets = self.outputs.get(OUTPUT), reports.others.get(OUTPUT)
        if port is None or packets is None or packets.data.shape[2] != len(port.word.lanes):
            raise InputError("reports has no y of this core; give the Reports of a Spec with apply")
        (group,) = port.groups
        return _numbers(packets.data, group.format).reshape(-1, group.length // self.spec.parallel)

    def decode_vectors(self, lanes: Integers) -> NDArray[np.inexact]:
        """Vector lanes, along the last axis, as numbers."""
        format = self.report_groups[1].format
        wanted = f"integers, {format.parts} for each entry of a vector, along the last axis"
        lanes = as_integers("lanes", lanes, wanted, range(1, 64))
        if lanes.shape[-1] % format.parts:
            raise InputError(f"lanes has shape {lanes.shape}; give {wanted}")
        return _numbers(lanes, format)


def _codes(name: str, values: ArrayLike, count: int, highest: int) -> Integers:
    """A number from 0 to `highest` for each of `count` rows."""
    wanted = f"{'a flag' if highest == 1 else 'a Command'} for each of the {count} rows of data"
    codes = as_integers(name, values, wanted, [1])
    if len(codes) != count:
        raise InputError(f"{name} has {len(codes)} entries; give {wanted}")
    is_write = (codes == Command.WRITE) & (highest > 1)
    if (wrong := codes[((codes < 0) | (codes > highest)) & ~is_write]).size:
        raise InputError(f"{name} holds {wrong[0]}; give {wanted}")
    return codes


def _numbers(lanes: Integers, format: Format) -> NDArray[np.inexact]:
    values = lanes / float(format.one)
    return values[..., 0::2] + 1j * values[..., 1::2] if format.complex else values
