"""The targets that designs are measured on, and how each is synthesized and counted."""

import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import ceil, prod
from typing import Any, NamedTuple

from ..golden.errors import InputError, check_choice, shown


class Resources(NamedTuple):
    """What a design or a primitive takes, or what a part has."""

    luts: int = 0
    flip_flops: int = 0
    dsps: int = 0
    block_rams: int = 0


LABELS = {"luts": "LUTs", "flip_flops": "flip-flops", "dsps": "DSPs", "block_rams": "block RAMs"}
_SOFT_BITS = 4
"""The bits of an operand that Yosys may multiply in LUTs."""


class Sites(NamedTuple):
    """Where a part's cells of one type lie, in nextpnr's coordinates."""

    cell: str
    rows: tuple[int, ...]
    columns: tuple[tuple[int, str], ...]
    """From left to right, each site's column and name."""


class SiteMap(NamedTuple):
    """The sites that a floorplan gives out."""

    dsps: Sites
    block_rams: Sites
    tiles: tuple[int, int]
    """The part's last column and its last row."""
    flip_flops: int

    def is_crowded(self, flip_flops: int) -> bool:
        """Whether a design with so many is pushed apart until it fills the part.

        The share lies just under that of `streams-8`, which does. It is not tuned.
        """
        return flip_flops >= 0.6 * self.flip_flops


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
    floor: SiteMap | None = None
    """The sites among which DSPs and block RAMs are placed before routing."""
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


class _Die(NamedTuple):
    """One size of ECP5, as nextpnr's database has it."""

    luts: int
    tiles: tuple[int, int]
    ram_rows: tuple[int, ...]
    dsp_rows: tuple[int, ...]
    blocks: tuple[int, ...]
    """The first column of each block of four DSPs, or of four block RAMs, in a row."""


_ECP5_DIES = {
    25: _Die(24_288, (72, 50), (25, 37), (13,), (*range(4, 23, 9), *range(33, 61, 9))),
    45: _Die(43_848, (90, 71), (10, 34, 58), (22, 46), (*range(4, 32, 9), *range(42, 79, 9))),
    85: _Die(
        83_640, (126, 95), (22, 46, 70, 82), (10, 34, 58), (*range(4, 59, 9), *range(69, 115, 9))
    ),
}
_ECP5_PART = re.compile(r"(?:ecp5-|lfe5u-)?(25|45|85)[fk](?:-([678]))?", re.IGNORECASE)


def _ecp5_part(size: int, speed: int) -> dict[str, Any]:
    """The fields of a `Target` in which one ECP5 differs from another."""
    die = _ECP5_DIES[size]
    dsps = tuple((block + k, f"MULT18_{k}") for block in die.blocks for k in (0, 1, 4, 5))
    rams = tuple((block + 2 * k, f"EBR{k}") for block in die.blocks for k in range(4))
    blocks = Sites("MULT18X18D", die.dsp_rows, dsps), Sites("DP16KD", die.ram_rows, rams)
    return {
        "part": f"ECP5-{size}F, speed grade {speed}",
        "capacity": Resources(die.luts, die.luts, *(len(s.rows) * len(s.columns) for s in blocks)),
        "route": f"--{size}k --package CABGA381 --speed {speed} --out-of-context "
        f"--timing-allow-fail",
        "floor": SiteMap(*blocks, die.tiles, die.luts),
    }


_ECP5 = Target(
    name="ecp5",
    **_ecp5_part(85, 8),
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
        "PFUMX|L6MUX21|EHXPLLL": Resources(),
    },
    dsp_bits=(18, 18),
)

_XC7_PARTS = {
    "xc7z010": ("Zynq-7000", Resources(17_600, 35_200, 80, 120)),
    "xc7z020": ("Zynq-7000", Resources(53_200, 106_400, 220, 280)),
    "xc7a35t": ("Artix-7", Resources(20_800, 41_600, 90, 100)),
    "xc7a100t": ("Artix-7", Resources(63_400, 126_800, 240, 270)),
    "xc7a200t": ("Artix-7", Resources(134_600, 269_200, 740, 730)),
}
"""Each part's family and capacity. A block RAM has 18 kbit, which is half of AMD's tile."""
# The package and the speed grade may follow, as Vivado writes them. They change no count.
_XC7_PART = re.compile(rf"({'|'.join(_XC7_PARTS)})(?:-?[a-z0-9]*[a-z]{{3}}\d{{3}}[-a-z0-9]*|-\d)?")


def _xc7_part(name: str) -> dict[str, Any]:
    """The fields of a `Target` in which one part of the 7-series differs from another."""
    family, capacity = _XC7_PARTS[name]
    return {"part": f"{family} {name.upper()}", "capacity": capacity}


_XC7 = Target(
    name="xc7",
    **_xc7_part("xc7a100t"),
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


def target_of(part: str | None) -> str:
    """The name of the target that is meant where only a `part` is given, or nothing at all."""
    return _XC7.name if part and part.lower().startswith(_XC7.name) else _ECP5.name


def find_target(name: str, route: bool = False, part: str | None = None) -> Target:
    """The target `name`, which must be one that can be routed if that is wanted.

    `part` is another chip than the usual one: an ECP5's size and perhaps its speed grade, as in
    `45f-6`, or a part of the 7-series, such as `xc7z010`.
    """
    check_choice("--target", name, TARGETS)
    if route and TARGETS[name].route is None:
        routed = " or ".join(target.name for target in TARGETS.values() if target.route)
        raise InputError(
            f"--route is not built for {name}; leave it out, or give --target {routed}"
        )
    if part is None:
        return TARGETS[name]
    if name == _XC7.name:
        if not (isinstance(part, str) and (chosen := _XC7_PART.fullmatch(part.lower()))):
            raise InputError(
                f"--part {shown(part)} is unknown on {name}; give one of {', '.join(_XC7_PARTS)}"
            )
        return replace(_XC7, **_xc7_part(chosen[1]))
    if name != _ECP5.name:
        raise InputError(
            f"--part is for --target {_ECP5.name} or {_XC7.name}; choose one, or leave it out"
        )
    if not (isinstance(part, str) and (chosen := _ECP5_PART.fullmatch(part))):
        raise InputError(
            f"--part {shown(part)} is unknown on {name}; give 25f, 45f or 85f, and perhaps a "
            f"speed grade of 6 to 8, as in 45f-6"
        )
    return replace(_ECP5, **_ecp5_part(int(chosen[1]), int(chosen[2] or 8)))
