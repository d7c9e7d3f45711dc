"""The control's ROMs, which say in which phases each select line and address bit is high."""

from collections.abc import Callable, Mapping

from amaranth.hdl import Cat, Module, Mux, Signal, Value

from ..cells.ram import block_rom

ROM_WIDTH, ROM_DEPTH = 36, 512
"""The widest shape of a block RAM of 18 kbit, on ECP5 and on 7-series."""
_ROM_PERIOD, _ROM_PHASES = 48, 7
"""The period, and the phases for each block of depth, from which a pattern comes from a ROM.

A pattern in gates takes a 4-input LUT for about every three phases, and in a ROM one column of a
block RAM. Where the one becomes cheaper than the other is an estimate, and is not tuned.
"""
_AHEAD = 2
"""The phases by which the address leads, for the ROM's register and the pattern's.

The two wrong phases that follow a reset do no harm, since no update is under way.
"""


def is_worth_a_rom(phases: frozenset[int], period: int, blocks: int = 1) -> bool:
    """Whether a pattern is cheaper in a ROM that is `blocks` deep than in gates."""
    return period >= _ROM_PERIOD and len(phases) >= _ROM_PHASES * blocks


def build_patterns(
    m: Module,
    patterns: Mapping[frozenset[int], Signal],
    period: int,
    in_gates: Callable[[frozenset[int]], Value],
    phase: Callable[[int], Value],
    deep: bool,
) -> None:
    """Make each signal of `patterns` high in its phases.

    `in_gates` does that without a ROM, and `phase` for one phase, from the reset on.
    """
    listed = _listed_phases(frozenset().union(*patterns), period)
    stored = []
    for phases, signal in patterns.items():
        if is_worth_a_rom(phases, period, _blocks(len(listed))):
            stored.append((phases, signal))
        else:
            m.d.comb += signal.eq(in_gates(phases))
    if not stored:
        return
    last = len(listed) - 1
    ahead = Signal(
        range(last + 1), name="phase_ahead", init=min((_AHEAD - listed[0]) % period, last)
    )
    restart = Cat(phase(listed[0] - _AHEAD - 1)).any()
    m.d.sync += ahead.eq(Mux(restart, 0, ahead + (ahead != last if len(listed) < period else 1)))
    width = _flat_width(len(listed)) if deep else ROM_WIDTH
    for first in range(0, len(stored), width):
        phases, signals = zip(*stored[first : first + width], strict=True)
        words = [sum((t in p) << k for k, p in enumerate(phases)) for t in listed]
        rom = block_rom(len(phases), words)
        m.submodules[f"patterns{first}to{first + len(phases) - 1}"] = rom
        port = rom.read_port()
        m.d.comb += port.addr.eq(ahead)
        m.d.sync += Cat(signals).eq(port.data)


def _flat_width(words: int) -> int:
    """The bits of a ROM whose blocks synthesis will not stack.

    A multiplexer would then lie between the blocks and their output register. A longer ROM than
    two blocks of the widest shape is therefore only as wide as one block that holds all its words.
    """
    if words <= 2 * ROM_DEPTH:
        return ROM_WIDTH
    return max(1, ROM_WIDTH >> (_blocks(words) - 1).bit_length())


def _listed_phases(used: frozenset[int], period: int) -> list[int]:
    """The phase of each word. If that saves a block, one word stands for the longest pause."""
    phases = sorted(used)
    before = [phases[-1] - period, *phases]
    step, first = max((b - a, b) for a, b in zip(before, phases, strict=False))
    if _blocks(words := period - step + 2) >= _blocks(period):
        first, words = 0, period
    return [(first + k) % period for k in range(words)]


def _blocks(words: int) -> int:
    return -(-words // ROM_DEPTH)
