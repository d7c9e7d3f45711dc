"""From an Amaranth design to Verilog-2005 that a person can review and any tool reads.

Amaranth's own back end goes through Yosys. That gives a numbered wire to every operator, names a
port after any signal that happens to share its wires, relies on Verilog's rules for widths, and
has no form without initial values. This writes the design's own statements, under its own names.
"""

import gc
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from amaranth.hdl import Elaboratable, Shape, Signal

from .comments import WIDTH, comment, first_sentence
from .design import PRESET, Design, MemoryArray, Net, Scope, description
from .expressions import literal, select
from .identifiers import Identifiers, distinct
from .logic import MARK, Circuit, Symbol
from .memories import Initial, declare_memory

TIMESCALE = """\
// Some tools refuse a design in which only some files have a time scale. If yours have none, define
// SVDTRACK_NO_TIMESCALE. That is not needed for Verilator, which is told to accept either.
`ifdef VERILATOR
/* verilator lint_off TIMESCALEMOD */
`elsif SVDTRACK_NO_TIMESCALE
`else
`timescale 1ns / 1ps
`endif
"""
_MEMORY = "\1"
"""Lies on both sides of a memory's number."""


def plain_verilog(
    design: Elaboratable, name: str, ports: Sequence[Signal], *, initial: Initial = Initial.ALL
) -> str:
    """`design` as the module `name`, followed by its parts, whose names all start with `name`.

    A component's `description` becomes the comment above its module, and its `computes` those
    inside, as `sections` explains. Its `module_name`, or else that of its first instance, names
    it. Instances that are alike share a module.
    """
    with _uncollected():
        return _ModuleWriter(Design(design, name), ports, initial).text()


@contextmanager
def _uncollected() -> Iterator[None]:
    """Elaboration makes millions of objects and frees few, so collecting only costs time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


class _ModuleWriter:
    def __init__(self, design: Design, signals: Sequence[Signal], initial: Initial) -> None:
        self.design, ports = design, [design.net(signal) for signal in signals]
        inputs, outputs = ([n for n in ports if bool(n.driver) == way] for way in (False, True))
        self.circuit = circuit = Circuit(design, inputs, outputs, initial)
        self.nets: dict[Scope, set[Net]] = defaultdict(set)
        self.ports: dict[Scope, dict[Net, str]] = defaultdict(dict)
        for scope, logic in circuit.logic.items():
            for net in logic.reads:
                self._route(net, scope)
        for net in ports:
            self._route(net, design.top)
        for net in design.kept():
            self._route(net, net.driver or design.top)
        self.ports = defaultdict(dict, {s: self._in_order(p) for s, p in self.ports.items()})
        clocking = [n for n in (design.clock, design.reset) if n in self.nets[design.top]]
        ports = [*(net for net in clocking if net not in ports), *ports]
        self.ports[design.top] = {net: "output" if net.driver else "input" for net in ports}
        self.identifiers = Identifiers(circuit, ports)
        self.modules: dict[str, str] = {}
        """The name of each module, by its text."""
        self.memories: dict[str, int] = {}
        """The number of each memory, by its text."""
        self.order: list[str] = []
        """The text of each instance's module, before those of its parts."""

    def _route(self, net: Net, reader: Scope) -> None:
        """Give `net` a port in every module on its way to `reader`."""
        up, down = (net.driver or self.design.top).path, reader.path
        shared = sum(a is b for a, b in zip(up, down, strict=False))
        for scope in (*up[shared - 1 :], *down[shared:]):
            self.nets[scope].add(net)
        for scopes, way in ((up, "output"), (down, "input")):
            for scope in scopes[shared:]:
                self.ports[scope][net] = way

    def _in_order(self, ports: Mapping[Net, str]) -> dict[Net, str]:
        """The clock and the reset, the other inputs, then the outputs."""
        first = {self.design.clock: -2, self.design.reset: -1}
        return dict(sorted(ports.items(), key=lambda p: (p[1], first.get(p[0], p[0].age()))))

    def text(self) -> str:
        self._module(self.design.top)
        pieces, memories = [TIMESCALE], list(self.memories)
        for text in dict.fromkeys(self.order):
            parts = text.replace("\0", self.modules[text]).split(_MEMORY)
            parts[1::2] = [memories[int(number)] for number in parts[1::2]]
            pieces += ["\n", *parts]
        return "".join(pieces)

    def _memory(self, store: MemoryArray, name: str) -> str:
        """What stands for a memory's lines until the end, since a ROM's take megabytes."""
        lines = declare_memory(store, name, self.circuit.initial)
        text = "\n".join(_wrapped("  " + line) for line in lines)
        return f"{_MEMORY}{self.memories.setdefault(text, len(self.memories))}{_MEMORY}"

    def _module(self, scope: Scope) -> tuple[str, dict[Symbol, str]]:
        """Write the module of `scope`, unless it recurs. Returns its name, and those in it."""
        logic, ports = self.circuit.logic[scope], self.ports[scope]
        nets = sorted(self.nets[scope], key=Net.age)
        names, place = self.identifiers.within(scope, nets), len(self.order)
        declarations = []
        for net in (net for net in nets if net not in ports):
            declarations += [*self._preamble(scope, net), f"{self._net(scope, net, names[net])};"]
        for wire in sorted(logic.wires, key=lambda wire: names[wire]):
            declarations.append(f"{self._signal(wire.declared_as, wire.shape, names[wire])};")
        paragraphs = [
            declarations,
            *([self._memory(store, names[store])] for store in logic.stores),
            *logic.paragraphs,
            *(self._instance(child, names) for child in scope.children if self.nets[child]),
        ]
        heading = (
            "\n  ".join([*self._preamble(scope, net), f"{way} {self._net(scope, net, names[net])}"])
            for net, way in ports.items()
        )
        lines = [*comment(description(scope.origin)), "module \0("]
        lines += [",\n".join(f"  {port}" for port in heading), ");"]
        for paragraph in filter(None, paragraphs):
            named = MARK.sub(lambda k: names[self.circuit.symbols[int(k[1])]], "\n".join(paragraph))
            indent = "" if named.startswith(_MEMORY) else "  "
            lines += [*(_wrapped(indent + line) for line in named.split("\n")), ""]
        text = "\n".join([*lines[: -1 if not lines[-1] else None], "endmodule", ""])
        self.order.insert(place, text)
        if text not in self.modules:
            top, own = self.design.top, getattr(scope.origin, "module_name", scope.name)
            wanted = top.name if scope is top else f"{top.name}__{own}"
            self.modules |= distinct({text: wanted}, self.modules.values())
        return self.modules[text], names

    def _preamble(self, scope: Scope, net: Net) -> list[str]:
        """The lines before a declaration. A net has its attributes only where it starts."""
        attributes = net.attributes if scope is (net.driver or self.design.top) else {}
        return [*_fields(net), *(f'(* {k} = "{value}" *)' for k, value in attributes.items())]

    def _net(self, scope: Scope, net: Net, name: str) -> str:
        if net.driver is not scope or not self.circuit.is_register(net):
            return self._signal("wire", net.signal.shape(), name)
        initial, is_preset = self.circuit.initial, PRESET in net.signal.attrs
        has_first = initial is Initial.ALL or (initial is Initial.ROMS and is_preset)
        # The register of a block RAM takes no first value, and logic would have to stand in.
        first = net.signal.init if has_first and not net.read else None
        return self._signal("reg", net.signal.shape(), name, first)

    def _signal(self, kind: str, shape: Shape, name: str, first: int | None = None) -> str:
        words = [kind, "signed"] if shape.signed else [kind]
        words += [f"[{shape.width - 1}:0]", name] if shape.width > 1 else [name]
        if first is not None:
            words += ["=", literal(first, shape.width)]
        return " ".join(words)

    def _instance(self, scope: Scope, outside: Mapping[Symbol, str]) -> list[str]:
        module, inside = self._module(scope)
        connections = [f"  .{inside[net]}({outside[net]})," for net in self.ports[scope]]
        connections[-1] = connections[-1].removesuffix(",")
        purpose = comment(first_sentence(description(scope.origin)), 2)
        return [*purpose, f"{module} {scope.name} (", *connections, ");"]


def _fields(net: Net) -> Sequence[str]:
    """A comment that says where the members of a structure lie."""
    if len(fields := net.fields) < 2:
        return ()
    return comment(", ".join(select(name, 0, *place) for name, place in fields.items()), 2)


def _wrapped(line: str) -> str:
    """Broken at spaces. `textwrap` is too slow for so many lines."""
    if len(line) <= WIDTH or (code := line.lstrip()).startswith("//"):
        return line
    indent, lines = " " * (len(line) - len(code) + 4), []
    while len(line) > WIDTH and (space := line.rfind(" ", len(indent), WIDTH + 1)) > 0:
        lines.append(line[:space])
        line = indent + line[space + 1 :]
    return "\n".join([*lines, line])
