"""`Ports`: where each number lies in a core's ports."""

from itertools import accumulate

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError, as_integers, as_numbers, check_choice, check_type
from .formats import Format
from .lowering import Core, lower
from .streams.lanes import Integers, Lane
from .streams.link import Command
from .streams.matrices import LEFT
from .streams.packing import Packing
from .streams.port import OUTPUT, REPORT, TAP, Packets
from .streams.transfers import Reports, Transfers


class Ports:
    """The layout of a core's streams, and the conversion between lanes and numbers."""

    def __init__(self, spec: Core) -> None:
        self.pipeline = pipeline = lower(spec)
        self.outputs = pipeline.outputs
        """The ports that leave the core, by their names. The first is `report`."""
        self.all = [pipeline.input_port, *self.outputs.values()]
        bus = pipeline.bus_width, pipeline.longest_packet, bool(pipeline.input.batch)
        packings = [Packing(port, *bus) for port in self.all]
        self.packings = {packing.port.name: packing for packing in packings[1:]}
        self.wires = [packing.wire for packing in packings]
        """`all` as they are at the pins, which differs only with a bus."""
        reports = self.outputs[REPORT]
        self.report_groups = sigma, vector, *_ = reports.groups
        """What a report's transfer carries, from the lowest lanes up."""
        self.input = pipeline.input.lane
        self.sigma, self.vector = Lane.holding(sigma.format), Lane.holding(vector.format)
        self.input_word = pipeline.input_port.word
        """Its `pack` turns the lanes of a transfer into the integer on `s_axis_tdata`."""
        self.report_word = reports.word
        """Its `unpack` turns the integer on `m_axis_tdata` into lanes."""
        self.tap_word = self.outputs[TAP].word if TAP in self.outputs else None
        self.report_length = reports.length
        """Transfers in a report."""

    def encode(self, vectors: ArrayLike) -> Integers:
        """Vectors with full scale 1 as the lanes of their transfers, rounded and clipped."""
        sample = self.pipeline.input.format
        values = self.check_vectors(vectors)
        if len(values) % (parallel := self.pipeline.input.parallel):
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
        if not self.pipeline.bus_width:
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
        if self.pipeline.has_registers:
            return
        if (transfers.command == Command.WRITE).any():
            raise InputError("this core has no registers to write to; give it --registers")
        asks = transfers.last & (not self.pipeline.input.batch)
        if self.pipeline.bus_width and (asks | (transfers.command != Command.DATA)).any():
            raise InputError(
                "a bus carries no commands and no requests for reports; add --registers"
            )

    def check_vectors(self, vectors: ArrayLike) -> NDArray[np.number]:
        """`vectors`, or a single one, as the K x channels finite numbers that the core takes."""
        channels = self.pipeline.input.channels
        is_complex = self.pipeline.input.format.complex
        wanted = f"K x {channels} {'' if is_complex else 'real '}numbers, a row a vector"
        values = as_numbers("vectors", vectors, wanted, [1, 2], real=not is_complex)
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
        return self.pipeline.tracker.decode(
            [_numbers(v, g.format) for v, g in zip(lanes, groups, strict=True)]
        )

    def decode_output(self, reports: Reports) -> NDArray[np.inexact]:
        """With `Spec.apply`, y: a row for each vector, with the input's full scale as 1."""
        y = self._decode_other(reports, OUTPUT, "y", "apply")
        return y.reshape(-1, y.shape[-1] // self.pipeline.input.parallel)

    def decode_left(self, reports: Reports) -> NDArray[np.inexact]:
        """With `Spec.left`, `U` (K x M x n, column j for `sigma[j]`)."""
        return self._decode_other(reports, LEFT, "U", "left")

    def _decode_other(self, reports: Reports, name: str, symbol: str, option: str) -> np.ndarray:
        check_type("reports", reports, Reports, "the Reports that Model.run returns")
        port, packets = self.outputs.get(name), reports.others.get(name)
        if port is None or packets is None or packets.data.shape[2] != len(port.word.lanes):
            raise InputError(
                f"reports has no {symbol} of this core; give the Reports of a Spec with {option}"
            )
        return _numbers(packets.data, port.groups[0].format)

    def decode_vectors(self, lanes: Integers) -> NDArray[np.inexact]:
        """Vector lanes, along the last axis, as numbers."""
        format = self.report_groups[1].format
        wanted = f"integers, {format.parts} for each entry of a vector, along the last axis"
        lanes = as_integers("lanes", lanes, wanted, range(1, 64))
        if lanes.shape[-1] % format.parts:
            raise InputError(f"lanes has shape {lanes.shape}; give {wanted}")
        return _numbers(lanes, format)


def _numbers(lanes: Integers, format: Format) -> NDArray[np.inexact]:
    values = lanes / float(format.one)
    return values[..., 0::2] + 1j * values[..., 1::2] if format.complex else values
