"""`Tracking`: the decomposition that an array keeps, and what its word lengths let one expect."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil, log2, sqrt

from .formats import MAX_PRECISION, Formats
from .variants import Variant

SIGMAS = 3
"""How far above its standard deviation a sum of many rounding errors is allowed."""
CYCLES_A_FOLD = 24
"""The loop of the fastest array, `urv` with `table`, if it forwards no result.

The n + 1 inner products of an update should fit into so many cycles for each fold if one unit is to
make them all, which bounds their passes. The value changes no result.
"""
LEAST_REFINES = 8
"""For four complex channels at 12 and 3 dB, four left V 0.75 times as far from LAPACK's as that
is from the truth, and eight 0.30 times. Exact rotations made little difference."""


def least_updates(size: int) -> int:
    """The rows of a step's factor, and then the updates without a row that work them in."""
    return size + max(size, LEAST_REFINES)


@dataclass(frozen=True, kw_only=True)
class Tracking:
    """All that the arithmetic of an update and of a report follows from."""

    variant: Variant
    size: int
    width: int
    """The bits of a sample."""
    forget: float
    rows: int | None = None
    """With `forget` = 1, the full-scale rows that R has room for."""
    levels: int | None = None
    """The μ-rotations to a rotation."""
    rank: int | None = None
    """The singular vectors that a rank-r tracker keeps. Any other keeps all."""
    extra_bits: int = 0
    bin_bits: int = 0
    """If the samples are the bins of an FFT, the fraction bits that they have beyond `width`."""
    step: int | None = None
    """If the rows are those of a triangular factor, the vectors that one factor stands for."""
    fine_steps: bool = False
    """Whether finer tables and a further refine keep the array's errors under a step's noise."""
    weak_signals: bool = False
    """Whether the samples may be of a few counts only, which calls for guard bits in R."""
    settable_window: bool = False
    """Whether a register sets λ."""
    slack: tuple[int, int] = (1, CYCLES_A_FOLD)
    """The fold that the loops have room for, and the operations that a unit has time for. They
    say how an inner product is cut into passes, and change no result."""

    @cached_property
    def formats(self) -> Formats:
        return Formats.derive(
            size=self.size,
            width=self.width,
            memory=self.memory,
            complex=self.variant.complex,
            levels=self.levels or 0,
            extra_bits=self.extra_bits,
            step=self.step,
            weak_signals=self.weak_signals,
            bin_bits=self.bin_bits,
        )

    @property
    def matrices(self) -> int:
        """The vectors that come side by side: the data, and for `qurv` the noise."""
        return 2 if self.variant.algorithm == "qurv" else 1

    @property
    def vector_count(self) -> int:
        """The singular vectors in a report."""
        return self.rank or self.size

    @property
    def highest_rank(self) -> int:
        """The largest signal subspace that a report can give, and the most peaks of a spectrum."""
        return self.rank or self.size - 1

    @property
    def step_vectors(self) -> int:
        """The vectors that have one weight."""
        return self.step or 1

    @property
    def step_rows(self) -> int:
        """The independent rows that a step's estimate rests on."""
        return self.step_vectors

    @property
    def memory(self) -> float:
        """The sum of the vectors' squared weights."""
        return self.rows or self.step_vectors / (1 - self.forget**2)

    @property
    def longest_window(self) -> int | None:
        """The k for which λ = 1 - 2^-k is no less than `forget`, if a register sets k."""
        is_set = self.settable_window and self.forget < 1 and not self.rank
        return ceil(-log2(1 - self.forget)) if is_set else None

    @property
    def latency_updates(self) -> int:
        """The transfers that must follow a row before a report holds all of it."""
        return 0 if self.rank or self.step else 1 + (self.size - 1) // 2

    @property
    def unsettled_transfers(self) -> int:
        """The last transfers before a report that only the next one is sure to show."""
        return self.latency_updates

    @property
    def updates_per_step(self) -> int:
        """The rows of a factor, and then the updates without a row that work them in.

        The array's columns are back in their places after n updates. If a step is a multiple of
        that, every step meets the same pivots with nearly the same numbers, and what they drop or
        leave unfinished adds up. One more update took the worst of 20 scenes from 1.44 to 1.14
        times LAPACK's error at n = 8, and from 1.28 to 1.06 for four complex channels, at
        K = 2,048.
        """
        if not self.step:
            return 1
        updates = least_updates(self.size)
        return updates + 1 if self.fine_steps and updates % self.size == 0 else updates

    @property
    def spare_bits(self) -> int:
        """By how much `extra_bits` could still grow."""
        return MAX_PRECISION - self.formats.basis.fraction

    def with_step(self, step: int) -> "Tracking":
        """The same with a longer step, and so with the extra bits that then fit."""
        plain = replace(self, step=step, extra_bits=0)
        return replace(plain, extra_bits=min(self.extra_bits, plain.spare_bits))

    @property
    def roundings(self) -> int:
        """The roundings of an entry in one rotation: one, or one for each shift-add step."""
        if self.variant.multipliers:
            return 1
        return 6 * (self.levels or 1) * (2 if self.variant.pivot == "sum-difference" else 1)

    @property
    def window_updates(self) -> float:
        """The updates for which R keeps an error."""
        return self.memory / self.step_vectors * self.updates_per_step

    @property
    def rounding_noise(self) -> float:
        """A bound on what R's own rounding leaves in a singular value, with full scale 1.

        Forgetting has no bias, so only errors that renew themselves are left. An entry of R is
        rotated three times an update, and keeps each error for the window's length.
        """
        variance = 3 * self.roundings * self.window_updates / 12
        return SIGMAS * sqrt(self.size * variance) / self.formats.triangle.one

    @property
    def rounding_leak(self) -> float:
        """The share of the largest singular value that V's rounding lets into the others."""
        # Where V is not turned as a matrix, an entry takes the roundings of a whole row.
        whole_row = self.variant.basis == "angles" or self.rank
        roundings = self.roundings * (self.size if whole_row else 1) * self.window_updates
        return sqrt(roundings) / self.formats.basis.one
