"""`Pipeline`: a core as its stages, and what lies between them and the pins."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from .dataflow.program import Group
from .errors import InputError, check_type
from .formats import index_format
from .registers.map import RegisterMap, clock_registers, control_registers
from .registers.register import Register
from .stage import Flow, Stage, TrackingStage
from .streams.link import Link
from .streams.packing import COUNT
from .streams.port import INPUT, OUTPUT, REPORT, Port, Sideband, tlast
from .tracking import Tracking
from .variants import flags

S = TypeVar("S", bound=Stage)

_FIXED_INTERVAL = 64
"""A round number of updates, in which the largest core has time to send a report."""
_FIXED_FRAMES = 16
"""The same behind an FFT, where all bins report at once. It is the least between two weights."""
_LONGEST_PACKET = 1 << 20
"""The words of the longest step without an FFT."""
_LONGEST_WORD = 3000
"""C compilers need take no line over 4,095 characters, and Icarus Verilog takes 16,000 or so."""


class End(NamedTuple):
    """One of the inputs, or one of the outputs, of a stage. Both are given by their places."""

    stage: int
    place: int


class Connection(NamedTuple):
    """A flow, from the output that sends it to the inputs that read it."""

    flow: Flow
    sender: End | None
    """`None` stands for the core's own input."""
    readers: list[End]


@dataclass(frozen=True, kw_only=True)
class Pipeline:
    """A core. Its ports, registers, models, hardware and files all come from walking `stages`.

    Each input of a stage is the output of that name of the nearest stage before it, or else the
    core's own input. The last `Port` of each name leaves the core.
    """

    stages: tuple[Stage, ...]
    name: str = "svdtrack"
    """The Verilog module's name."""
    has_registers: bool = False
    bus_width: int | None = None
    bus_clock: bool = False
    """Whether the registers, and the packets of reports, are on a clock of their own."""
    initial: bool = True
    """Whether the Verilog may hold initial values."""
    identity: tuple[Register, ...] = ()
    """The constant registers, by which a program tells this core from others."""
    options: tuple[tuple[str, Any], ...] = field(default=(), repr=False)
    """What it was lowered from. They are only ever quoted, in headers and in the manifest."""
    connections: tuple[Connection, ...] = field(init=False, repr=False, compare=False)
    """The core's input, and then every output of every stage."""

    def __post_init__(self) -> None:
        check_type("stages", self.stages, tuple, wanted := "a tuple of stages, as `lower` gives")
        for stage in self.stages:
            check_type("stages", stage, Stage, wanted)
        if not self.find(TrackingStage):
            raise InputError("a pipeline needs a tracker among its stages; start from lower(spec)")
        object.__setattr__(self, "connections", tuple(self._connect()))

    def _connect(self) -> list[Connection]:
        found = [Connection(self.input, None, [])]
        for k, stage in enumerate(self.stages):
            latest = {connection.flow.name: connection for connection in found}
            for place, flow in enumerate(stage.inputs):
                if flow.name not in latest or latest[flow.name].flow != flow:
                    raise InputError(
                        f"the stage {stage.name} takes {flow.name} that no stage before it "
                        "sends; make it from the output of the one before"
                    )
                latest[flow.name].readers.append(End(k, place))
            found += [Connection(f, End(k, place), []) for place, f in enumerate(stage.outputs)]
        return found

    @property
    def input(self) -> Link:
        return self.stages[0].input

    def __getitem__(self, kind: type[S]) -> S:
        """The first stage of a kind that the core is known to have."""
        if (stage := self.find(kind)) is None:
            raise KeyError(kind.name)
        return stage

    def find(self, kind: type[S]) -> S | None:
        """The first stage of a kind."""
        return next((stage for stage in self.stages if isinstance(stage, kind)), None)

    @cached_property
    def tracker(self) -> TrackingStage:
        return self[TrackingStage]

    @property
    def tracking(self) -> Tracking:
        return self.tracker.tracking

    @cached_property
    def tracked(self) -> Link:
        """The vectors that the tracker's steps are made of, as any integrator takes them."""
        earlier = self.leading_to(self.tracker)
        return earlier[0].input if earlier and self.tracking.step else self.tracker.input

    @property
    def burst(self) -> int:
        """The transfers that the trackers get at once: one, or behind an FFT one for each bin."""
        return self.tracked.streams if self.input.hop else 1

    def sender(self, stage: int, place: int = 0) -> End | None:
        """The output that an input of a stage reads. `None` stands for the core's own input."""
        return next(each.sender for each in self.connections if (stage, place) in each.readers)

    @cached_property
    def exits(self) -> Mapping[str, End]:
        """The output behind each port that leaves the core, by the port's name."""
        return {f.name: end for f, end, _ in self.connections if end and isinstance(f, Port)}

    def leading_to(self, stage: Stage) -> list[Stage]:
        """The stages that the samples pass on their way to `stage`, the nearest first."""
        sender = self.sender(self.stages.index(stage))
        return [earlier := self.stages[sender.stage], *self.leading_to(earlier)] if sender else []

    @property
    def output_delay(self) -> int:
        """The vectors of an input stream by which y is late. Bins are late by whole frames."""
        way = [stage for stage in self.stages if any(f.name == OUTPUT for f in stage.outputs)]
        way += self.leading_to(way[0])
        return sum(s.delay * ((self.input.hop or 1) if s.input.is_bins else 1) for s in way)

    def behind(self, name: str) -> "Pipeline":
        """The stages after that of this `name`, as a core that takes what that one sends."""
        names = [stage.name for stage in self.stages[: self.stages.index(self.tracker)]]
        if name not in names:
            raise InputError(f"no stage {name!r} comes before the tracker; give {', '.join(names)}")
        return Pipeline(stages=self.stages[names.index(name) + 1 :], name=self.name)

    @cached_property
    def input_port(self) -> Port:
        link = self.input
        refine = "ends the step" if link.step else "no forgetting"
        report = "at the end of this transfer's step" if link.step else "after this transfer"
        if link.steps_by_frame:
            refine, report = "no forgetting", "at the end of this transfer's frame"
        turns = (
            f"Transfer k after rst, with its tuser and tlast, is of stream k mod {link.streams}."
        )
        commands = f"0 data, 1 refine (no data, {refine}), 2 restart"
        if link.applies:
            commands += ", 3 data that is only applied"
        sidebands = [Sideband("command", "user", 2, commands), tlast(f"report {report}")]
        if link.batch:
            commands = "0 a row; 1 or 2 no row, but ends a matrix that has begun"
            ends = tlast(f"ends a matrix, as the last of its {link.batch} rows does in any case")
            sidebands = [Sideband("command", "user", 2, commands), ends]
        if not link.in_turn:
            bits = index_format(link.streams).bits
            sidebands.append(Sideband("stream", "stream", bits, "the row's stream"))
        return Port(
            name=INPUT,
            prefix="s_axis",
            meaning="one whole vector" if link.parallel == 1 else f"{link.parallel} whole vectors",
            groups=(Group("the samples", link.format, link.channels * link.parallel),),
            sidebands=tuple(sidebands),
            notes=(turns,) if link.streams > 1 and link.in_turn else (),
        )

    @cached_property
    def outputs(self) -> Mapping[str, Port]:
        """The ports that leave the core, by their names. The first is `report`."""
        ports = {flow.name: flow for flow, _, _ in self.connections if isinstance(flow, Port)}
        ports |= {k: replace(p, burst=self.burst) for k, p in ports.items() if p.per != "transfer"}
        sidebands = ports[REPORT].sidebands + ((COUNT,) if self.bus_width else ())
        may_skip = self.has_timer and not self.input.batch
        return ports | {REPORT: replace(ports[REPORT], sidebands=sidebands, may_skip=may_skip)}

    @cached_property
    def inner_ports(self) -> list[Port]:
        """Those that a later stage reads, and then replaces by one of the same name."""
        ports = [flow for flow, _, _ in self.connections if isinstance(flow, Port)]
        return [p for k, p in enumerate(ports) if p.name in (q.name for q in ports[k + 1 :])]

    @cached_property
    def registers(self) -> RegisterMap | None:
        if not self.has_registers:
            return None
        own = control_registers(self.input, bool(self.bus_width), self.first_interval)
        own += clock_registers() if self.bus_clock else []
        return RegisterMap([*self.identity, *own, *(r for s in self.stages for r in s.registers)])

    def on_bus_clock(self, port: Port) -> bool:
        """Whether a port is on `aclk`. Those with samples never are."""
        return self.bus_clock and port.per == "report"

    @property
    def has_timer(self) -> bool:
        """Whether a timer can ask for reports. A bus has no `tlast` with which to do so.

        A batch core then has the dispatcher and the gate too, but its timer never runs.
        """
        return self.has_registers or self.bus_width is not None

    @property
    def first_interval(self) -> int:
        """The timer's interval after `rst`, which only registers can change. 0 stops it.

        It runs where nothing else could ask for a report. With registers, it runs only in a core
        that cleans samples, since without reports that would pass them on as they came.
        """
        if self.input.batch or not (self.input.applies if self.has_registers else self.bus_width):
            return 0
        if self.input.steps_by_frame:
            return _FIXED_FRAMES
        return 1 if self.input.step else _FIXED_INTERVAL

    @property
    def longest_packet(self) -> int:
        """The most words in a packet of a bus, on a port with a word for each input transfer."""
        return min(self.input.step or _FIXED_INTERVAL, _LONGEST_PACKET)

    @property
    def flags(self) -> list[str]:
        """The command-line words that give this core again, short enough for a comment."""
        words = flags(dict(self.options))
        too_long = any(len(word) > _LONGEST_WORD for word in words)
        return ["--config", f"{self.name}.json"] if too_long else words

    def command(self, *more: str) -> str:
        """What makes this core's files again, for their headers."""
        if not self.options:
            return "No command does: this core was put together from stages in Python."
        return " ".join(["svdtrack generate", *self.flags, *more, "-o DIR"])
