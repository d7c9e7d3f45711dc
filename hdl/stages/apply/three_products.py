"""A complex column with three multipliers a term, for weights that leave a DSP a bit to spare.

For w = c + jd and x = a + jb, conj(w)·x = c(a + b) + (d - c)b + j(c(a + b) - (c + d)a). The sums
of a weight's parts are made once, on its way into the RAM.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from amaranth.hdl import Cat, Module, Signal, Value

from ....golden.blocks.fixed import split
from ....golden.formats import Format
from ....golden.stages.apply import ApplyStage
from ...cells.fixed import extend, signed_parts, stage, stages
from ...cells.products import Term, pipelined
from ...plan import Paced
from .column import ColumnSum, Factors
from .weights.hardware import result_layout


class ThreeProductSum(ColumnSum):
    computes = ColumnSum.computes | {
        "written": "c, d - c and c + d of a new weight c + jd",
        "sample": "a + b, b and a of each sample a + jb",
        "share": "the parts of the pass's sum, from its three sums of products",
    }

    def __init__(self, apply: Paced[ApplyStage], place: int) -> None:
        super().__init__(apply, place)
        self._factor_bits += 1

    def _written(self, m: Module) -> Any:
        """It comes a cycle later, which is still before the first transfer that waits for it."""
        bits, layout = self._factor_bits, self.weight.shape()
        wide = result_layout(self._apply, Format(3 * bits, signed=False))
        written: Any = Signal(wide, name="written", reset_less=True)
        c, d = signed_parts(self.weight.value, bits - 1)
        m.d.sync += [written[name].eq(self.weight[name]) for name, _ in layout if name != "value"]
        m.d.sync += written.value.eq(Cat(extend(factor, bits) for factor in (c, d - c, c + d)))
        return written

    def _packed(self, weights: np.ndarray) -> list[int]:
        bits, (re, im) = self._factor_bits, split(weights, self._program.word)
        return [
            sum(factor % (1 << bits) << k * bits for k, factor in enumerate((c, d - c, c + d)))
            for c, d in zip(re.tolist(), im.tolist(), strict=True)
        ]

    def _sample_factors(self, m: Module, wait: int) -> Factors:
        earlier = super()._sample_factors(m, wait - 1)
        return [stages(m, "sample", [a + b, b, a]) for a, b in earlier]

    def _shares(self, m: Module, weights: Factors, samples: Factors) -> Iterator[Value]:
        terms = (map(Term, w, x) for w, x in zip(weights, samples, strict=True))
        both, real, imaginary = (
            pipelined(m, each, depth=self._apply.pace.depth) for each in zip(*terms, strict=True)
        )
        yield from (stage(m, "share", part) for part in (both + real, both - imaginary))
