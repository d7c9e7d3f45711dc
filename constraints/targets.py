"""The targets that designs are measured on, and how each is synthesized and counted."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass
from math import ceil, prod
from typing import NamedTuple

from ..golden.errors import InputError, check_choice


class Resources(NamedTuple):
    """What a design or a primitive takes, or what a part has."""

    luts: int = 0
    flip_flops: int = 0
    dsps: int = 0
    block_rams: int = 0


LABELS = {"luts": "LUTs", "flip_flops": "flip-flops", "dsps": "DSPs", "block_rams": "block RAMs"}
_SOFT_BITS = 4
"""The bits of an operand that Yosys may multiply in LUTs."""


class DspSites(NamedTuple):
    """Where a part's DSPs lie, in nextpnr's coordinates."""

    cell: str
    rows: tuple[int, ...]
    columns: tuple[tuple[int, str], ...]
    """From left to right, each site's column and name."""


@dataclass(frozen=True, kw_only=True)
class Target:
    """One part of one FPGA family, or a library of gates."""

    name: str
    part: str
    capacity: Resources
    script: str
    """The Yosys commands between reading the Verilog and writing the netlist."""
    primitives: Mapping[str, Resources]
    """What a primitive of the netlist takes, by a regular expression for its type."""
    gates: str | None = None
    """In a library of gates, the types that count as one gate each. An FPGA has none."""
    dsp_bits: tuple[int, int] = (0, 0)
    """The bits of a DSP's two signed operands, the longer first."""
    route: str | None = None
    """nextpnr's options, if the part can be routed out of context."""
    dsp_sites: DspSites | None = None
    """The sites among which the DSPs are placed before routing."""
    pack: str | None = None
    """nextpnr's options, if only packing tells how many LUTs are occupied."""

    def excess(self, used: Resources) -> list[str]:
        """A phrase for each resource of which the part has too few."""
        return [
            f"{needed:,} {label} of {available:,}"
            for label, needed, available in zip(LABELS.values(), used, self.capacity, strict=True)
            if needed > available
        ]

    def least_dsps(self, products: Mapping[tuple[int, int], int]) -> int:
        """The DSPs that `products`, counted by their operands' bits, take at least."""

        def dsps(widths: tuple[int, int]) -> int:
            operands = zip(sorted(widths, reverse=True), self.dsp_bits, strict=True)
            return prod(ceil(max(0, bits - _SOFT_BITS) / limit) for bits, limit in operands)

        return sum(count * dsps(w) for w, count in products.items()) if self.capacity.dsps else 0

    def area(self, used: Resources) -> float:
        """The share that is taken of the scarcest resource that the part has."""
        return max(n / available for n, available in zip(used, self.capacity, strict=True) if n)


_ECP5 = Target(
    name="ecp5",
    part="ECP5-85F, speed grade 8",
    capacity=Resources(luts=83_640, flip_flops=83_640, dsps=156, block_rams=208),
    # Mapping a RAM takes a time that grows with its module, so flattening waits until after that.
    script="synth_ecp5 -noflatten -run :map_ffram\nflatten\nsynth_ecp5 -run map_ffram:",
    primitives={
        "LUT4": Resources(luts=1),
        "CCU2C": Resources(luts=2),
        # Four LUTs hold the bits, and the write port blocks two more.
        "TRELLIS_DPR16X4": Resources(luts=6),
        "TRELLIS_FF": Resources(flip_flops=1),
        "MULT18X18D": Resources(dsps=1),
        "P?DPW?16KD": Resources(block_rams=1),
        "PFUMX|L6MUX21": Resources(),
    },
    dsp_bits=(18, 18),
    route="--85k --package CABGA381 --speed 8 --out-of-context --freq 120 --timing-allow-fail",
    dsp_sites=DspSites(
        "MULT18X18D",
        rows=(10, 34, 58),
        columns=tuple(
            (block + k, f"MULT18_{k}")
            for block in (*range(4, 59, 9), *range(69, 115, 9))
            for k in (0, 1, 4, 5)
        ),
    ),
)

_XC7 = Target(
    name="xc7",
    part="Artix-7 XC7A100T",
    capacity=Resources(luts=63_400, flip_flops=126_800, dsps=240, block_rams=270),
    script="synth_xilinx -family xc7 -flatten -noiopad -noclkbuf",
    primitives={
        "LUT[1-6]|INV|SRLC?(16|32)E|RAM(32|64)X1S": Resources(luts=1),
        "RAM(32|64)X1D|RAM128X1S": Resources(luts=2),
        "RAM(32|64)M|RAM128X1D|RAM256X1S": Resources(luts=4),
        "FD[RSCP]E": Resources(flip_flops=1),
        "DSP48E1": Resources(dsps=1),
        "RAMB18E1": Resources(block_rams=1),
        "RAMB36E1": Resources(block_rams=2),
        # The LUTs in front of a carry chain are counted from the netlist's wiring.
        "CARRY4|MUXF[78]": Resources(),
    },
    dsp_bits=(25, 18),
)

_ICE40 = Target(
    name="ice40",
    part="iCE40 HX8K",
    capacity=Resources(luts=7_680, flip_flops=7_680, dsps=0, block_rams=32),
    script="synth_ice40 -device hx",
    primitives={
        "SB_LUT4": Resources(luts=1),
        "SB_DFF.*": Resources(flip_flops=1),
        "SB_RAM40_4K.*": Resources(block_rams=1),
        "SB_CARRY": Resources(),
    },
    pack="--hx8k --package ct256 --pack-only",
)

_GATES = Target(
    name="gates",
    part="generic gate library of Yosys",
    capacity=Resources(flip_flops=sys.maxsize),
    script="synth -flatten",
    primitives={r"\$_S?DFFC?E?_[NP01]+_": Resources(flip_flops=1)},
    gates=r"\$_(NOT|N?AND|N?OR|XN?OR|ANDNOT|ORNOT|MUX)_",
)

TARGETS = {target.name: target for target in (_ECP5, _XC7, _ICE40, _GATES)}


def find_target(name: str, route: bool = False) -> Target:
    """The target `name`, which must be one that can be routed if that is wanted."""
    check_choice("--target", name, TARGETS)
    if route and TARGETS[name].route is None:
        routed = " or ".join(target.name for target in TARGETS.values() if target.route)
        raise InputError(
            f"--route is not built for {name}; leave it out, or give --target {routed}"
        )
    return TARGETS[name]
