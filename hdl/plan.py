"""The cycles of a whole core, from walking its pipeline, and what a stage's hardware declares."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from amaranth.lib import wiring

from ..golden.errors import InputError
from ..golden.lowering import Core, lower
from ..golden.pipeline import End, Pipeline
from ..golden.ports import Ports
from ..golden.stage import Stage
from ..golden.streams.link import Link
from .c_compiler.stage import CCode, CWriter
from .compiler.chart import Chart
from .crossing.packets import crossing_cycles
from .registers.gate import GATE_CYCLES
from .registers.register_file import RegisterFile

S = TypeVar("S", bound=Stage)
Products = Counter[tuple[int, int]]
"""Multipliers, by their operands' bits."""

_OUTPUT_CYCLES, _BUS_CYCLES = 1, 4
"""Through the skid buffer of an output, and through the packer and the unpacker of a bus.

A deep core has a second skid buffer, before the packer.
"""


class Pace(NamedTuple):
    """What the hardware of a stage has to know of the rest of the core."""

    cycles: int = 1
    """From one transfer to the next at the full rate. On the way to the tracker, it is that of
    the stage's output."""
    arrival: int = 0
    """The cycles from `s_axis` to the stage's input."""
    report_latency: int = 0
    """Behind the tracker, the most cycles from a request for a report until that begins."""
    reports_held: int = 1
    """Behind the tracker, the most reports that can be on their way."""
    report_spacing: int = 0
    """Of `report_latency`, the cycles that a report may wait behind each other stream's."""
    depth: int = 0
    """That of the core's pipelines. Above 0, a stage should spend cycles on a faster clock."""


class Box(NamedTuple):
    """A module in the datasheet's block diagram, and the arrows below it."""

    name: str
    contents: Sequence[str]
    down: str
    up: str = ""


@dataclass(frozen=True)
class Paced(Generic[S]):
    """All that a stage's component is built from."""

    stage: S
    pace: Pace = Pace()  # noqa: RUF009

    @property
    def link(self) -> Link:
        return self.stage.input


_PLANS: dict[type[Stage], type["StagePlan[Any]"]] = {}


class StagePlan(Paced[S], ABC):
    """How one kind of stage is built. `class MyPlan(StagePlan, stage=MyStage)` declares it."""

    input_members: ClassVar[tuple[str, ...]] = ("i",)
    output_members: ClassVar[tuple[str, ...]] = ("o",)
    """The component's streams for the stage's inputs and outputs, in their order."""
    regions: ClassVar[tuple[str, ...]] = ()
    """Its modules that are made of units. The floorplan keeps each unit's DSPs side by side."""

    def __init_subclass__(cls, stage: type[Stage] | None = None) -> None:
        super().__init_subclass__()
        if stage:
            _PLANS[stage] = cls

    @abstractmethod
    def component(self, watch: bool) -> wiring.Component:
        """The hardware. With `watch` it may add signals for a waveform."""

    @abstractmethod
    def c_model(self, c: CWriter) -> CCode:
        """The stage's part of the C model."""

    @property
    @abstractmethod
    def latency(self) -> int:
        """The most cycles from an input to the output that it causes."""

    @property
    def instance(self) -> str:
        """The component's name in the Verilog."""
        return self.stage.name

    @property
    def input_cycles(self) -> int:
        """From one input transfer to the next at the full rate."""
        return self.pace.cycles

    @property
    def reports_held(self) -> int:
        """Behind the listeners' input, the most requests for reports that can wait in it."""
        return 0

    @property
    def report_spacing(self) -> int:
        """Of its `latency`, the cycles that a step may wait behind each other stream's."""
        return 0

    @property
    def rounds_held(self) -> int:
        """The whole rounds of bins that can wait in it, each as long as a report takes."""
        return 0

    @property
    def transfers_held(self) -> int:
        """The input transfers whose output can wait in it, if those are more than a few."""
        return 0

    @property
    def is_in_time(self) -> bool:
        """Whether it does at `pace.depth` all that it does at depth 0, at the same rate."""
        return True

    def check(self, pipeline: Pipeline) -> None:
        """Refuse what the models can run but hardware cannot, before anything is scheduled."""

    def connect_registers(self, registers: RegisterFile, component: Any) -> None:
        """Unless a stage needs more, each setting drives the component's input of that name."""
        registers.carry_settings(self.instance, component)

    def products(self) -> Products:
        """The least that it holds, known in seconds and before it is scheduled."""
        return Counter()

    def charts(self) -> list[Chart]:
        """Its compiled schedules, for the datasheet."""
        return []

    def boxes(self) -> list[Box]:
        """Its modules, for the datasheet's block diagram."""
        return [Box(self.instance, [f"latency {self.latency}"], self.stage.outputs[0].name)]

    def manifest(self) -> dict[str, Any]:
        """What it adds to a bundle's manifest."""
        return {}

    def datasheet(self) -> str:
        """A Jinja template of what it adds to a datasheet, behind the heading on the rate."""
        return ""


class TrackerPlan(StagePlan[S]):
    """That of the one stage that every core has."""

    @property
    def update_cycles(self) -> int:
        """From one update to the next. Unless it says otherwise, each input transfer is one."""
        return self.input_cycles

    @property
    @abstractmethod
    def loop_cycles(self) -> int: ...

    @property
    @abstractmethod
    def updates_per_report(self) -> int: ...

    @property
    @abstractmethod
    def updates_under_way(self) -> int: ...

    @property
    def depths(self) -> Iterable[int]:
        """Those above 0 that its loop has the cycles for, the greatest first."""
        return ()


def plan_stage(stage: S, pace: Pace) -> StagePlan[S]:
    """The plan of a stage, which is declared under the stage's name if not before."""
    if type(stage) not in _PLANS:
        import_module(f"..stages.{stage.name}", __name__)
    return _PLANS[type(stage)](stage, pace)


def all_regions() -> set[str]:
    """The `regions` of every kind of stage."""
    for module in iter_modules([str(Path(__file__).with_name("stages"))]):
        import_module(f"..stages.{module.name}", __name__)
    return {region for plan in _PLANS.values() for region in plan.regions}


class CorePlan:
    """A pipeline with the pace of each stage. Making it refuses a core that cannot be built."""

    def __init__(self, pipeline: Pipeline, depth: int | None = None) -> None:
        self.pipeline, self._depth, stages = pipeline, depth, pipeline.stages
        self._cycles: dict[int, int] = {}
        """The stages on the way to a report by their places, each with its output's cycles."""
        cycles, end, plans = 1, End(stages.index(pipeline.tracker), 0), list[StagePlan[Any]]()
        while end:
            plans.append(plan := plan_stage(stages[end.stage], Pace(cycles)))
            self._cycles[end.stage], cycles = cycles, plan.input_cycles
            end = pipeline.sender(end.stage)
        # The tracker comes last, since checking a large one takes seconds.
        for plan in reversed(plans):
            plan.check(pipeline)
        self.cycles_per_transfer = cycles
        """From one input transfer to the next, at best, behind any bus."""

    @cached_property
    def depth(self) -> int:
        """Unless it was given, the greatest at which every stage is in time."""
        if self._depth is not None:
            return self._depth
        trials = (CorePlan(self.pipeline, depth) for depth in _tracker(self._shallow).depths)
        return next((t.depth for t in trials if all(plan.is_in_time for plan in t.stages)), 0)

    @cached_property
    def _paced(self) -> list[StagePlan[Any]]:
        """The plans with their cycles and their depth."""
        return [plan_stage(p.stage, p.pace._replace(depth=self.depth)) for p in self._shallow]

    @cached_property
    def _shallow(self) -> list[StagePlan[Any]]:
        """The plans with their cycles alone, which take no scheduling."""
        plans = list[StagePlan[Any]]()
        for k, stage in enumerate(self.pipeline.stages):
            sender = self.pipeline.sender(k)
            offered = plans[sender.stage].pace.cycles if sender else self.cycles_per_transfer
            plans.append(plan_stage(stage, Pace(self._cycles.get(k, offered))))
        return plans

    @cached_property
    def stages(self) -> list[StagePlan[Any]]:
        for k, rough in enumerate(self._paced):
            if k not in self._cycles:
                rough.check(self.pipeline)
        return [plan_stage(rough.stage, self._pace(k)) for k, rough in enumerate(self._paced)]

    def _pace(self, place: int) -> Pace:
        """The whole pace of the stage at this `place`."""
        rough, skid = self._paced[place], self.is_buffered(place)
        pace = rough.pace._replace(arrival=self._arrival(place))
        if place in self._cycles:
            return pace
        # A request for a report waits in an FFT just as the bins do.
        tracked = next(k for k in self._cycles if self._paced[k].link == self.pipeline.tracked)
        framing = self._arrival(tracked) if rough.link.is_bins else 0
        return pace._replace(
            report_latency=self.latency + skid - framing,
            reports_held=self.reports_held + 2 * skid,
            report_spacing=sum(self._paced[k].report_spacing for k in self._cycles),
        )

    def _arrival(self, place: int) -> int:
        """The cycles from `s_axis` to the input of the stage at this `place`."""
        sender = self.pipeline.sender(place)
        before = self._arrival(sender.stage) + self._paced[sender.stage].latency if sender else 0
        return before + self.is_buffered(place)

    def is_buffered(self, place: int) -> bool:
        """Whether each input of the stage at this `place` has a skid buffer before it.

        In a deep core, those beside the way to a report have, so no handshake spans two of them.
        So has the first, if a dispatcher comes before it.
        """
        follows_dispatcher = place == 0 and self.pipeline.has_timer
        return self.depth > 0 and (follows_dispatcher or place not in self._cycles)

    @property
    def tracker(self) -> TrackerPlan[Any]:
        return _tracker(self._paced)

    @property
    def cycles_per_update(self) -> int:
        return _tracker(self._shallow).update_cycles

    @cached_property
    def latency(self) -> int:
        """The most cycles from a vector's last byte to the first byte of its report."""
        cycles = sum(self._paced[k].latency + self.is_buffered(k) for k in self._cycles)
        cycles += _OUTPUT_CYCLES + (GATE_CYCLES if self.pipeline.has_timer else 0)
        if width := self.pipeline.bus_width:
            cycles += _BUS_CYCLES + width // 8 + (_OUTPUT_CYCLES if self.depth else 0)
        return cycles

    @property
    def reports_held(self) -> int:
        return sum(self._paced[k].reports_held for k in self._cycles)

    @property
    def timeout(self) -> int:
        """Unhindered cycles without a transfer on any port, after which the core has hung."""
        size, period = self.pipeline.tracking.size, self.cycles_per_update
        draining = 256 + 4 * (size + 2) * (period + size)
        # The vectors of two transfers on a bus may still be waiting for the array.
        backlog = 2 * (self.pipeline.bus_width or 0) // self.pipeline.input_port.word.bits * period
        wires = filter(self.pipeline.on_bus_clock, Ports(self.pipeline).wires)
        draining += max(map(crossing_cycles, wires), default=0)
        # The lag comes first, so that a stage can refuse before the array is scheduled.
        waiting = 2 * (self.lag + self.latency)
        rounds = sum(plan.rounds_held for plan in self._shallow)
        return draining + backlog + waiting + rounds * self.latency

    @property
    def lag(self) -> int:
        """By how many cycles the other outputs may lag behind the reports."""
        beside = (k for k in range(len(self.stages)) if k not in self._cycles)
        return sum(self.stages[k].latency + self.is_buffered(k) for k in beside)

    def least_products(self) -> Products:
        """The multipliers if no unit ever stood idle."""
        return sum((plan.products() for plan in self._shallow), Counter())


def _tracker(plans: Sequence[StagePlan[Any]]) -> TrackerPlan[Any]:
    return next(plan for plan in plans if isinstance(plan, TrackerPlan))


def plan_core(spec: Core) -> CorePlan:
    return _plan_core(lower(spec))


_plan_core = lru_cache(maxsize=16)(CorePlan)


def paced(spec: "Core | Paced[S]", kind: type[S], remedy: str) -> Paced[S]:
    """What a public component is given, as its stage: a core stands for the one that it has."""
    if isinstance(spec, Paced):
        return spec
    if lower(spec).find(kind) is None:
        raise InputError(f"spec has no {kind.name} stage; give a Spec with {remedy}")
    return next(plan for plan in plan_core(spec).stages if isinstance(plan.stage, kind))
