"""Memories whose output is a register, with the attributes that make them block RAM."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from amaranth.hdl import Module, Value
from amaranth.lib.memory import Memory, ReadPort

from ...golden.blocks.block import Block
from ...golden.blocks.fixed import split
from ...golden.formats import Format

SHALLOW = 32
"""The words up to which a RAM is not asked to be block RAM, and so may be built from LUTs.

It follows from the sizes of LUT RAM, and not from a measurement: 32 words are two of ECP5's RAMs of
16 words, or one of 7-series.
"""

# Vivado and Yosys read the first of each, Lattice's LSE and Synplify the `syn_` ones, and Quartus
# `ramstyle`. Quartus names only a family's own blocks, so there the choice is left to the tool.
# No vendor's tool has read these attributes.
_RAM = {
    "ram_style": "block",
    "no_rw_check": 1,
    "ramstyle": "no_rw_check",
    "syn_ramstyle": "block_ram,no_rw_check",
}
_ROM = {"rom_style": "block", "syn_romstyle": "EBR"}
IN_LOGIC = {
    "rom_block": "logic",
    "rom_style": "distributed",
    "romstyle": "logic",
    "syn_romstyle": "logic",
}
"""Keeps a ROM out of block RAM, whose output is too slow for what follows it.

Yosys reads `rom_block` first. It would take Vivado's word for LUT RAM, in which it builds no ROM.
"""


@dataclass(frozen=True)
class RamRead(Block):
    """A block whose cell reads a RAM, and then passes the word through some logic."""

    word_registers: int = field(default=0, kw_only=True)
    """Between the two. A deep core has one, which a block RAM has of its own."""


def packed(entries: np.ndarray, format: Format) -> list[int]:
    """Each entry's bits, with the real part lowest."""
    parts = [part % (1 << format.bits) for part in split(entries.ravel(), format)]
    return np.sum([part << k * format.bits for k, part in enumerate(parts)], axis=0).tolist()


def rom_of(bits: int, words: Sequence[int], attrs: Mapping[str, Any]) -> Memory:
    """Its `words` must be integers that fit.

    Amaranth would make a constant of each to see to that, which takes a third of `generate`'s time.
    """
    assert min(words) >= 0 and max(words) >> bits == 0
    rom = Memory(shape=bits, depth=len(words), init=[], attrs=dict(attrs))
    vars(rom.init)["_elems"][:] = map(int, words)
    return rom


def block_rom(bits: int, words: Sequence[int]) -> Memory:
    return rom_of(bits, words, _ROM)


def registered_ram(bits: int, depth: int, first: Sequence[int] = ()) -> Memory:
    """A RAM for words that are never needed from a read in the cycle of their writing.

    Saying so spares a block RAM the logic that would settle such a collision.
    """
    return Memory(shape=bits, depth=depth, init=first, attrs=_RAM if depth > SHALLOW else {})


def write_into(m: Module, ram: Memory, enable: Any, address: Value, word: Any) -> None:
    """Give `ram` a port that keeps `word` at `address` if `enable` is high."""
    write = ram.write_port()
    m.d.comb += [write.en.eq(enable), write.addr.eq(address), write.data.eq(word)]


def written_ram(
    m: Module, depth: int, enable: Any, address: Value, word: Any, name: str = "ram"
) -> ReadPort:
    """The read port of a `registered_ram`, which keeps `word` at `address` if `enable` is high."""
    m.submodules[name] = ram = registered_ram(len(Value.cast(word)), depth)
    write_into(m, ram, enable, address, word)
    return ram.read_port()


def written_lut_ram(
    m: Module, depth: int, enable: Any, address: Value, word: Any, name: str = "ram"
) -> ReadPort:
    """The same without a read register, which only a RAM of LUTs can do."""
    m.submodules[name] = ram = Memory(shape=len(Value.cast(word)), depth=depth, init=[])
    write_into(m, ram, enable, address, word)
    return ram.read_port(domain="comb")
