"""Kogbetliantz's algorithm on the cross terms alone: Moonen 1992, Appendix A, part (b)."""

from collections.abc import Iterator

from ...golden.reference.pivots import sum_difference
from ...golden.reference.rotations import Angles, Matrix
from ...golden.reference.updating import Updating


def double_sweeps(R: Matrix, rank: int, count: int) -> Iterator[Updating]:
    """The decomposition of R, whose `rank` large values come first, after 0 to `count` of them.

    One sweep takes the large values past the small ones, and the next brings them back.
    """
    size = len(R)
    state = Updating(size, 1, sum_difference, Angles())
    state.R[:] = R
    yield state
    for _ in range(count):
        for leading in (rank, size - rank):
            for first in reversed(range(leading)):
                for i in range(first, first + size - leading):
                    state.pivot(i, swap_rows=False)
        yield state
