"""The least that a core must hold, known in seconds and before it is scheduled."""

import re
from collections import Counter
from collections.abc import Sequence
from math import ceil

from amaranth.back import rtlil  # pyright: ignore[reportAttributeAccessIssue]

from ...golden import Spec
from ...golden.blocks.block import Block
from ...golden.blocks.spectrum import FACTOR, STEERING
from ..apply.plan import product_multipliers
from ..cells import build
from ..integrator.gram import Form, sums
from ..integrator.plan import factoring
from ..plan import period, update_operations
from ..spectrum.plan import spectrum_plan
from ..weights.plan import least_weighing
from .graph import Operation

_PRODUCT = re.compile(r"^  cell \$mul .*?^  end$", re.MULTILINE | re.DOTALL)
_WIDTH = re.compile(r"parameter \\[AB]_WIDTH (\d+)")
_CONSTANT = re.compile(r"connect \\[AB] \d+'")


def least_products(spec: Spec) -> Counter[tuple[int, int]]:
    """The multipliers, by their operands' bits, if no unit ever stood idle."""
    products = _on_full_units(update_operations(spec), period(spec))
    if spec.integrate:
        products += _on_full_units(factoring(spec), spec.transfers_per_step)
        for _, form, lanes in sums(spec):
            bits = spec.width + (form is not Form.PLAIN)
            products[bits, bits] += len(lanes)
    if spec.apply:
        products += _on_full_units(*least_weighing(spec)) + product_multipliers(spec)
    if spec.spectrum:
        products[FACTOR.bits, STEERING.bits] += 3 * spectrum_plan(spec).lanes + FACTOR.parts
    return products


def update_products(spec: Spec) -> Counter[tuple[int, int]]:
    """The multipliers that one update of the array keeps busy, each counted for every cycle."""
    return _on_full_units(update_operations(spec), 1)


def _on_full_units(operations: Sequence[Operation], cycles: int) -> Counter[tuple[int, int]]:
    products: Counter[tuple[int, int]] = Counter()
    for block, count in Counter(operation.block for operation in operations).items():
        products.update(_products(block) * ceil(count * block.interval / cycles))
    return products


def _products(block: Block) -> list[tuple[int, int]]:
    unit = build(block)
    ports = [part for number in (*unit.operands, *unit.results) for part in number]
    cells = _PRODUCT.findall(rtlil.convert(unit, ports=ports, emit_src=False))
    widths = (_WIDTH.findall(cell) for cell in cells if not _CONSTANT.search(cell))
    return [(int(a), int(b)) for a, b in widths]
