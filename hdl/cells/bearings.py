"""Which peaks of a spectrum are given as bearings."""

from operator import add

from amaranth.hdl import Module, Mux, Value

from ...golden.blocks import bearings as golden
from ...golden.blocks.bearings import FINE_BITS, LEAST_CROWD, SCANT_NOISE
from ...golden.blocks.levels import SILENT
from ...golden.blocks.spectrum import DEPTH, WEIGHT
from .cell import Cell
from .fixed import stage, stages, tree


def _times(value: Value, factor: int) -> Value:
    """A product with a constant, as shifted copies: it is too short to be worth a DSP."""
    return tree(add, [value.shift_left(k) for k in range(factor.bit_length()) if factor >> k & 1])


class CrowdedRank(Cell[golden.CrowdedRank]):
    computes = {
        "is_cut held_*": "whether only the strong components are sources",
        "is_doubted": "whether the noise has too few dimensions to vouch for faint components",
        "results": "the choice of the ranks",
    }

    def datapath(self, m: Module) -> None:
        fixed, rank, not_faint, strong, live = (parts[0] for parts in self.operands)
        is_many = ~fixed.any() & (rank >= LEAST_CROWD)
        is_cut = stage(m, "is_cut", is_many & (rank + 1 >= live) & (not_faint < rank))
        is_doubted = stage(m, "is_doubted", is_many & (rank + SCANT_NOISE >= live))
        fixed, rank, strong = stages(m, "held_fixed held_rank held_strong", [fixed, rank, strong])
        self.deliver(m, Mux(is_cut, strong, fixed), Mux(is_cut, strong, rank), is_doubted)


class BearingLimits(Cell[golden.BearingLimits]):
    computes = {
        "fewer": "the lesser of the rank and the count",
        "noise": "the dimensions of the noise",
        "raised": "the threshold plus the ripple",
        "results": "the limits, which are multiples of the dimensions",
    }

    def datapath(self, m: Module) -> None:
        model = self.model
        fixed, rank, counted, live, threshold, least, ripple = (parts[0] for parts in self.operands)
        is_fewer = counted < rank if model.strict else counted.any() & (counted < rank)
        most = stage(m, "fewer", Mux(is_fewer, counted, rank))
        noise = stage(m, "noise", live - rank)
        misfit = _times(noise, model.step).shift_right(FINE_BITS) + stage(m, "least", least)
        whole = _times(stage(m, "channels", live), model.channel).shift_right(FINE_BITS)
        is_trusted = fixed.any() & ~is_fewer if model.strict else fixed.any()
        margin = stage(m, "raised", Mux(is_trusted, SILENT, threshold + ripple))
        needed = stage(m, "needed", Mux(fixed.any(), 0, model.spare - 1)) if model.spare > 1 else 0
        self.deliver(m, most, Mux(noise > needed, misfit, 0), whole, margin)


class BearingTest(Cell[golden.BearingTest]):
    computes = {
        "fits": "the test of the depth",
        "raised": "the level plus the margin",
        "scaled": "that sum times the count",
        "results": "its comparison with the total",
    }

    def datapath(self, m: Module) -> None:
        depth, level, misfit, margin, total, count = (parts[0] for parts in self.operands)
        fits = stage(m, "fits", depth[DEPTH.fraction - WEIGHT.fraction :] < misfit, cycles=2)
        raised, count = stage(m, "raised", level + margin), stage(m, "held_count", count)
        # In most cores the count is a constant, which leaves only the copies for its ones.
        copies = [Mux(count[k], raised, 0).shift_left(k) for k in range(len(count))]
        scaled = stage(m, "scaled", tree(add, copies))
        self.deliver(m, fits & (scaled < stage(m, "held_total", total, cycles=2)))
