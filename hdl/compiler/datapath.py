"""The array in hardware: a cell for each unit of a schedule, linked to its neighbours."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from ..cells import build
from ..cells.fixed import extend, merge, stage
from ..control.sequencer import Sequencer, TimeSlot
from .graph import Field, Output
from .interconnect import LiveValue, Route, link
from .schedule import Schedule


class Datapath:
    """Builds `plan` into `m`, timed by `sequencer`.

    A cell is a unit with a register and a multiplexer before each input. The multiplexer takes
    constants, fields of the update, and the links from the cells that feed it.
    """

    def __init__(self, m: Module, plan: Schedule, sequencer: Sequencer) -> None:
        self._plan, self._sequencer = plan, sequencer
        self.units = [build(block) for block in plan.units]
        self._work = plan.work()
        counts: Counter[str] = Counter()
        for unit, work in zip(self.units, self._work, strict=True):
            kind = re.sub(r"(?<!^)(?=[A-Z])", "_", type(unit).__name__).lower()
            m.submodules[f"{kind}_{counts[kind]}"] = cell = Module()
            counts[kind] += 1
            cell.submodules.unit = unit
            if unit.model.interval > 1:
                cell.d.comb += unit.start.eq(sequencer.at(plan.start[k] for k in work))
            for port, operand in enumerate(unit.operands):
                routes = self._routes(cell, work, port, operand)
                taken = [Mux(sequencer.pulse(when), source, 0) for source, when in routes]
                cell.d.sync += Cat(operand).eq(merge(taken))

    def overflows(self, m: Module) -> dict[int, Value]:
        """By stage, whether an operation of the update in it saturated two cycles ago."""
        plan, hits = self._plan, defaultdict(list)
        for unit, work in zip(self.units, self._work, strict=True):
            if "overflow" in unit.model.outputs:
                cycles = defaultdict(list)
                for number in work:
                    cycles[(plan.ready(number) + 2) // plan.period].append(plan.ready(number))
                for index, ready in cycles.items():
                    hit = unit.results[-1][0] & self._sequencer.at(ready)
                    hits[index].append(stage(m, "saturated", hit))
        return {index: stage(m, "saturated", merge(found)) for index, found in hits.items()}

    def _routes(
        self, cell: Module, work: Sequence[int], port: int, operand: Sequence[Signal]
    ) -> Iterator[Route]:
        plan = self._plan
        constant_bits: dict[int, list[TimeSlot]] = defaultdict(list)
        fields: dict[tuple[str, int], list[TimeSlot]] = defaultdict(list)
        links: dict[tuple[int, int], dict[int, LiveValue]] = defaultdict(dict)
        for number in work:
            cycle = plan.start[number] - 1
            for guard, source in plan.operations[number].operands[port]:
                if isinstance(source, Output):
                    live_values = links[plan.unit[source.operation], source.output]
                    live = LiveValue(plan.ready(source.operation))
                    live = live_values.setdefault(source.operation, live)
                    live.reads.append((cycle, guard, source.carried))
                elif isinstance(source, Field):
                    fields[source.name, cycle - cycle % plan.period].append((cycle, guard))
                else:
                    parts = zip((source.real, source.imag), operand, strict=False)
                    word = Const.cast(Cat(Const(int(v), len(target)) for v, target in parts))
                    for bit in (k for k in range(len(word)) if word.value >> k & 1):
                        constant_bits[bit].append((cycle, guard))
        for bit, time_slots in constant_bits.items():
            yield Const(1 << bit), time_slots
        for (name, cycle), time_slots in fields.items():
            yield _fit(self._sequencer.parts(name, cycle), operand), time_slots
        for (producer, output), live_values in links.items():
            source = _fit(self.units[producer].results[output], operand)
            yield from link(
                cell, self._sequencer, source, list(live_values.values()), plan.pipelined_links
            )


def _fit(parts: Sequence[Value], operand: Sequence[Signal]) -> Value:
    """The bits of a number, with each part extended to the operand's."""
    pairs = zip([*parts, Const(0)], operand, strict=False)
    return Cat(extend(part, len(target)) for part, target in pairs)
