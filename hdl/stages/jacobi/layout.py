"""How the stacks lie in the Jacobi stage's RAMs, and what happens in which cycle of a turn.

Several matrices are under way, each in a *slot*, and the slots take *turns* of `cycles` each. In a
turn, one pair of columns runs through the *strips*, each of which has some rows of the stack. The
columns at even and at odd places lie in two *banks*, so that each pair has one in either.
"""

from dataclasses import dataclass
from functools import cached_property

from amaranth.lib import data

from ....golden.blocks.block import Block
from ....golden.formats import index_format
from ....golden.stages.jacobi import Jacobi, JacobiStage
from ...compiler.depth import at_depth
from .parts import DEPTH, product_cycles

_LEAST_CYCLES = 4
"""The sequencer takes so long to work out the next turn."""
_USUAL_STRIPS, _MOST_STRIPS = 4, 16
"""A complex strip takes up to 20 DSPs, so the usual ones leave a third of an ECP5-85F's free."""
READ_CYCLES = 2
"""From a RAM's address to its word in a register."""
LOAD_CYCLES = 5
"""From the address of a sample to its writing into the stack."""
_SORTING_CYCLES, _LEFT_CYCLES = 8, 40
"""More than the reporter, and a left stage behind it, take for a matrix besides its entries."""


@dataclass(frozen=True)
class Layout:
    """The properties from `summed` to `written` count the cycles from a turn's first address."""

    stage: JacobiStage

    @property
    def jacobi(self) -> Jacobi:
        return self.stage.tracking

    @property
    def height(self) -> int:
        """The rows of a stack."""
        return self.jacobi.length + self.jacobi.size

    @property
    def pairs(self) -> int:
        """The columns in a bank."""
        return -(-self.jacobi.size // 2)

    @property
    def pair_layout(self) -> data.ArrayLayout:
        """One row's entries of the even and the odd column of a pair."""
        return data.ArrayLayout(self.jacobi.data.bits * self.jacobi.data.parts, 2)

    @property
    def strips_layout(self) -> data.ArrayLayout:
        """Such a pair for each strip."""
        return data.ArrayLayout(self.pair_layout, len(self.strips))

    @cached_property
    def turns(self) -> int:
        """Those of a matrix: a round to load it, the updates, and a round to measure it."""
        return sum(map(len, self.jacobi.rounds)) + 2 * self.pairs

    @property
    def reported_rows(self) -> range:
        """Those of a stack that leave the stage."""
        return range(0 if self.stage.sends_columns else self.jacobi.length, self.height)

    @property
    def reporting_cycles(self) -> int:
        return self.jacobi.size * (len(self.reported_rows) + 3) + _SORTING_CYCLES

    @cached_property
    def least_cycles(self) -> int:
        """Entries come and go one in a cycle, and that must not hold up the turns."""
        rows, size = self.jacobi.length, self.jacobi.size
        ends = [rows * (size + 1), self.reporting_cycles]
        if self.stage.sends_columns:
            ends.append(max(self.reporting_cycles, 3 * rows * size // 2) + _LEFT_CYCLES)
        return max(_LEAST_CYCLES, -(-self.height // _MOST_STRIPS), -(-max(ends) // self.turns))

    @cached_property
    def cycles(self) -> int:
        usual = max(self.least_cycles, -(-self.height // _USUAL_STRIPS))
        return self.stage.cycles or self.stage.fold * usual

    @property
    def entries(self) -> int:
        """Those of a column that a strip has."""
        return min(self.cycles, self.height)

    def rows_of(self, strip: int, rows: range) -> range:
        """Which of a strip's entries are among some `rows` of the stack."""
        first = strip * self.entries
        return range(max(0, rows.start - first), min(self.entries, rows.stop - first))

    def strips_with(self, rows: range) -> range:
        return range(rows.start // self.entries, -(-rows.stop // self.entries))

    @property
    def strips(self) -> range:
        return self.strips_with(range(self.height))

    @property
    def matrix_strips(self) -> range:
        """Those that have rows of A."""
        return self.strips_with(range(self.jacobi.length))

    @cached_property
    def evaluator(self) -> Block:
        return at_depth(self.jacobi.evaluator, DEPTH)

    @cached_property
    def test(self) -> Block:
        return at_depth(self.jacobi.test, DEPTH)

    @cached_property
    def rotator(self) -> Block:
        return at_depth(self.jacobi.rotator, DEPTH)

    @cached_property
    def column_length(self) -> Block:
        return at_depth(self.jacobi.column_length, DEPTH)

    @property
    def summed(self) -> int:
        """The products of all strips have been added up."""
        levels = (len(self.matrix_strips) - 1).bit_length()
        return READ_CYCLES + 1 + product_cycles(self.jacobi.data.parts) + levels

    @property
    def totalled(self) -> int:
        """The powers stand, for one cycle."""
        return self.summed + self.cycles

    @property
    def measured(self) -> int:
        """The length of the even column stands, and a cycle later that of the odd one."""
        return self.totalled + 1 + self.column_length.latency

    @property
    def evaluated(self) -> int:
        """The rotation stands, for a whole turn."""
        return self.totalled + self.evaluator.latency + 1

    @property
    def turned(self) -> int:
        """The rotators take the columns."""
        return self.evaluated + 1

    @property
    def written(self) -> int:
        return self.turned + self.rotator.latency + 1

    @cached_property
    def slots(self) -> int:
        """Enough that a turn's columns are written before the slot's next turn reads them."""
        return self.written // self.cycles + 1

    @property
    def slot_bits(self) -> int:
        return index_format(self.slots).bits

    @property
    def pair_bits(self) -> int:
        return index_format(self.pairs).bits

    def words(self, entries: int) -> int:
        """Of a bank that keeps so many `entries` of each column."""
        return entries << self.slot_bits + self.pair_bits
