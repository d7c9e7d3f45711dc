"""The options of a core that takes matrices."""

from collections.abc import Mapping
from typing import Any

from ..errors import InputError, check_count, shown
from ..formats import DSP_BITS
from ..stages.jacobi.method import MAX_WORD_BITS, plain_word_bits
from .combinations import check_combination

MAX_BATCH = 4096

_FURTHER_BITS = {16: 0, 32: 2, 64: 3}
"""By the most columns, what a word needs beyond a DSP's bits. Equal singular values come out worst:
within 6e-4 at n = 16, but 1.7e-3 at n = 32 and 3.4e-3 at n = 64, which these bits make 3e-4."""


def check_batch(options: Mapping[str, Any]) -> dict[str, Any]:
    """What a batch settles. The options of a tracker's window have no meaning for it."""
    if options["batch"] is None:
        if options["left"]:
            raise InputError("--left sends U of each matrix; give --batch M, or leave it out")
        return {}
    check_combination(options)
    check_count("batch", options["batch"], 1, MAX_BATCH)
    forget = options["forget"]
    if forget is not None and not (isinstance(forget, int | float) and forget == 1):
        raise InputError(
            f"--batch cannot go with --forget {shown(forget)}, since all rows of a matrix have "
            "the same weight; leave it out"
        )
    return {"forget": 1.0, "extra_bits": _extra_bits(options)}


def _extra_bits(options: Mapping[str, Any]) -> int:
    """Those that are given, checked, or else those that the matrices' size calls for."""
    plain, given = plain_word_bits(options["width"]), options["extra_bits"]
    if given is None:
        further = next(bits for size, bits in _FURTHER_BITS.items() if options["size"] <= size)
        return max(0, DSP_BITS + further - plain)
    check_count("extra-bits", given, 0, MAX_WORD_BITS - plain)
    return given
