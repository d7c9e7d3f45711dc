"""An Amaranth design as a tree of modules, each with the signals that it drives."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, NamedTuple

from amaranth.hdl import Cat, Const, Elaboratable, Fragment, Module, Mux, Signal, Value
from amaranth.hdl._mem import MemoryInstance  # pyright: ignore[reportAttributeAccessIssue]
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer

from ..cells.fixed import extend

ast: Any = import_module("amaranth.hdl._ast")
"""The classes of statements and operators. Amaranth 0.5 gives them no public name."""

KEEP = "keep"
"""The attribute of a signal that is to be written though nothing reads it."""
PRESET = "preset"
"""The attribute of a register whose first value is needed wherever a RAM's first contents are."""
_COMMENT = "comment"
_SYNCHRONIZER = "Two flip-flops that bring a signal onto this clock.\n\nLatency: 2 cycles."
_TRANSFORMED: Any = import_module("amaranth.hdl._xfrm").TransformedElaboratable


def commented(signal: Any, text: str) -> Any:
    """`signal`, whose statement in the Verilog is to have the comment `text`."""
    signal.attrs[_COMMENT] = text
    return signal


def description(component: object) -> str:
    """The comment on a component's module: its `description`, or else its class's docstring."""
    if isinstance(component, FFSynchronizer):
        return _SYNCHRONIZER
    own = type(component).__doc__ if isinstance(component, wiring.Component) else None
    return getattr(component, "description", own) or ""


class Described(Elaboratable):
    """A module `m` that others fill, with the comment that goes above its Verilog."""

    def __init__(self, description: str) -> None:
        self.description, self.m = description, Module()

    def elaborate(self, platform: object) -> Module:
        return self.m


@dataclass(eq=False)
class Assignment:
    """A register takes the bits of `value` from `offset` on into its bits from `low` on."""

    net: "Net"
    low: int
    bits: int
    value: Value
    offset: int
    conditions: Sequence[Value] = ()
    """Every condition that decides whether it happens."""


Branch = list[tuple[Value | None, list["Assignment | Branch"]]]
"""An if, its else-ifs and, under `None`, its else."""


class Domain(NamedTuple):
    """A clock, and its synchronous reset."""

    clock: "Net"
    reset: "Net"


@dataclass(eq=False)
class Scope:
    """One instance of a module."""

    name: str
    parent: "Scope | None"
    origin: object
    """What it was made from. That may have a `description`, `computes` and `module_name`."""
    domains: Mapping[str, Domain]
    children: list["Scope"] = field(default_factory=list)
    clocked: list[Assignment | Branch] = field(default_factory=list)

    @property
    def path(self) -> list["Scope"]:
        """The scopes from the top down to this one."""
        return [*(self.parent.path if self.parent else []), self]


@dataclass(eq=False)
class MemoryArray:
    """A RAM or a ROM."""

    name: str
    scope: Scope
    memory: Any


@dataclass(eq=False)
class Net:
    """A signal, and what drives it: a value, loads, a read port, or nothing."""

    signal: Signal
    name: str
    driver: Scope | None = None
    owner: Scope | None = None
    """The component that has it as a port."""
    value: Value | None = None
    loads: list[Assignment] = field(default_factory=list)
    read: tuple[MemoryArray, Any] | None = None
    domain: Domain | None = None
    """That of its loads."""

    @property
    def is_clocked(self) -> bool:
        return bool(self.loads or (self.read and self.read[1]._domain != "comb"))

    @property
    def comment(self) -> str:
        return self.signal.attrs.get(_COMMENT, "")

    @property
    def attributes(self) -> dict[str, str]:
        """Those that go before its declaration."""
        own = (KEEP, PRESET, _COMMENT)
        return {k: value for k, value in self.signal.attrs.items() if k not in own}

    @property
    def fields(self) -> dict[str, tuple[int, int]]:
        """If it holds a structure, the lowest bit of each member, and its bits."""
        members, found = getattr(vars(self.signal)["_format"], "_fields", None), {}
        for name, member in members.items() if isinstance(members, dict) else ():
            value = member._value if hasattr(member, "_value") else member._chunks[0][0]
            for _, low, bits in _targets(value):
                found[name] = low, bits
        return found

    def age(self) -> int:
        """Signals are named and declared in the order in which they were made."""
        return self.signal.duid  # pyright: ignore[reportAttributeAccessIssue]


def matches(test: Value, patterns: Iterable[str]) -> Value:
    """Whether `test` fits one of `patterns`, which have a 0, a 1 or a dash for each bit."""
    fits = []
    for pattern in patterns:
        if "-" in pattern or len(pattern) < 2:
            cared = [(test[k], bit) for k, bit in enumerate(pattern[::-1]) if bit != "-"]
            fits.append(Cat(value if bit == "1" else ~value for value, bit in cared).all())
        else:
            fits.append(test.as_unsigned() == int(pattern, 2))
    return Cat(fits).any()


class Design:
    """`elaboratable` with the module `name` at its top. It must define each domain but `sync`."""

    def __init__(self, elaboratable: Elaboratable, name: str) -> None:
        self._nets: dict[int, Net] = {}
        fragment: Any = Fragment.get(elaboratable, None)
        domain = fragment.domains.get("sync")
        self.clock = self.net(domain.clk if domain else Signal(name="clk"))
        self.reset = self.net(
            domain.rst if domain and domain.rst is not None else Signal(name="rst")
        )
        self.top = self._scope(fragment, name, None, {"sync": Domain(self.clock, self.reset)})

    def kept(self) -> list[Net]:
        return [net for net in self._nets.values() if KEEP in net.signal.attrs]

    def net(self, signal: Signal) -> Net:
        if id(signal) not in self._nets:
            self._nets[id(signal)] = Net(signal, signal.name.replace("__", "_"))
        return self._nets[id(signal)]

    def _scope(
        self, fragment: Any, name: str, parent: Scope | None, outer: Mapping[str, Domain]
    ) -> Scope:
        own = {k: domain for k, domain in fragment.domains.items() if k not in outer}
        assert not any(domain.async_reset for domain in own.values()), "resets are synchronous"
        domains = {k: Domain(self.net(d.clk), self.net(d.rst)) for k, d in own.items()}
        scope = Scope(name, parent, _origin(fragment), {**outer, **domains})
        if isinstance(component := scope.origin, wiring.Component):
            for _, _, port in component.signature.flatten(component):
                if isinstance(signal := Value.cast(port), Signal):
                    self.net(signal).owner = scope
        _combine(self._statements(scope, fragment.statements.get("comb", ())))
        for domain in (domain for domain in fragment.statements if domain != "comb"):
            scope.clocked += (statements := self._statements(scope, fragment.statements[domain]))
            for load in loads(statements):
                assert load.net.value is None, f"{load.net.name} is only in part a register"
                load.net.loads.append(load)
                load.net.domain = scope.domains[domain]
                if isinstance(scope.origin, FFSynchronizer):
                    load.net.signal.attrs["ASYNC_REG"] = "TRUE"
        for part, part_name, _ in fragment.subfragments:
            assert part_name, f"a submodule of {name} has no name"
            if isinstance(part, MemoryInstance):
                self._store(MemoryArray(part_name, scope, part))
            else:
                scope.children.append(self._scope(part, part_name, scope, scope.domains))
        return scope

    def _store(self, store: MemoryArray) -> None:
        for way, ports in (
            ("read", store.memory._read_ports),
            ("write", store.memory._write_ports),
        ):
            for port in ports:
                lines = {"address": port._addr, "data": port._data, "enable": port._en}
                for line, signal in lines.items():
                    if isinstance(signal, Signal):
                        self.net(signal).name = f"{store.name}_{way}_{line}"
        for port in store.memory._read_ports:
            net = self.net(port._data)
            net.driver, net.read = store.scope, (store, port)

    def _statements(
        self, scope: Scope, statements: Iterable[Any], conditions: Sequence[Value] = ()
    ) -> list[Assignment | Branch]:
        found: list[Assignment | Branch] = []
        for statement in statements:
            if isinstance(statement, ast.Assign):
                offset, value = 0, _resolved(statement.rhs, scope)
                for signal, low, bits in _targets(statement.lhs):
                    (net := self.net(signal)).driver = scope
                    found.append(Assignment(net, low, bits, value, offset, conditions))
                    offset += bits
            elif isinstance(statement, ast.Switch):
                branch, so_far = [], list(conditions)
                for patterns, body, _ in statement.cases:
                    always = patterns is None or any(not p.strip("-") for p in patterns)
                    condition = None if always else matches(statement.test, patterns or ())
                    so_far = so_far if condition is None else [*so_far, condition]
                    branch.append((condition, self._statements(scope, body, so_far)))
                found.append(branch)
            else:
                raise NotImplementedError(f"{statement!r} has no Verilog")
        return found


def _origin(fragment: Any) -> object:
    """What a fragment was made from, seen through a renaming of domains or a platform's choice."""
    origins = [origin for origin in fragment.origins if not isinstance(origin, _TRANSFORMED)]
    return next((origin for origin in origins if isinstance(origin, FFSynchronizer)), origins[0])


def _resolved(value: Any, scope: Scope) -> Value:
    """A domain's clock or reset can be read by assigning it, alone, to a signal."""
    if not isinstance(value, ast.ClockSignal | ast.ResetSignal):
        return value
    domain = scope.domains[value.domain]
    return (domain.clock if isinstance(value, ast.ClockSignal) else domain.reset).signal


def _combine(statements: Sequence[Assignment | Branch], when: Sequence[Value] = ()) -> None:
    """Make one expression of all that is assigned to each combinational signal.

    An `always @*` block would stay at X in some simulators until an input moved.
    """
    for statement in statements:
        if not isinstance(statement, Assignment):
            rest = list(when)
            for condition, body in statement:
                own = [] if condition is None else [condition]
                _combine(body, rest + own)
                rest += [~c for c in own]
            continue
        net, low, high = statement.net, statement.low, statement.low + statement.bits
        whole, new = len(net.signal), statement.value
        old = Const(net.signal.init, whole) if net.value is None else net.value
        if statement.offset:
            new = new.shift_right(statement.offset)
        if high - low < whole:
            old = extend(old, whole)
            new = Cat(old[:low], extend(new, high - low), old[high:])
        net.value = Mux(Cat(when).all(), new, old) if when else new


def loads(statements: Iterable[Assignment | Branch]) -> Iterator[Assignment]:
    for statement in statements:
        if isinstance(statement, Assignment):
            yield statement
        else:
            for _, body in statement:
                yield from loads(body)


def _targets(value: Any) -> list[tuple[Signal, int, int]]:
    """The runs of bits that `value` stands for on the left of an assignment: signal, low, bits."""
    if isinstance(value, Signal):
        return [(value, 0, len(value))] if len(value) else []
    if isinstance(value, ast.Concat):
        return [run for part in value.parts for run in _targets(part)]
    if isinstance(value, ast.Operator):
        return _targets(value.operands[0])
    if not isinstance(value, ast.Slice):
        raise NotImplementedError(f"an assignment to {value!r} has no Verilog")
    runs, offset = [], 0
    for signal, low, bits in _targets(value.value):
        first, end = max(value.start, offset), min(value.stop, offset + bits)
        if first < end:
            runs.append((signal, low + first - offset, end - first))
        offset += bits
    return runs
