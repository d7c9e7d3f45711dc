"""A core's streams as AXI4-Stream pins, and what each pin and lane carries."""

from typing import NamedTuple

from ...golden import Ports, Spec
from ...golden.description.ports import Word


class Pin(NamedTuple):
    """One port of the Verilog module."""

    name: str
    direction: str
    """`input` or `output`."""
    bits: int
    meaning: str


class LaneRun(NamedTuple):
    """A run of like lanes in a `tdata`."""

    pin: str
    offset: int
    lanes: int
    lane_bits: int
    fraction_bits: int
    meaning: str

    @property
    def select(self) -> str:
        """The Verilog part-select of lane k."""
        step = f" + {self.lane_bits}*k" if self.lanes > 1 else ""
        return f"{self.pin}[{self.offset}{step} +: {self.lane_bits}]"


def pins(spec: Spec) -> list[Pin]:
    """The ports of the Verilog module, in order."""
    ports = Ports(spec)
    vectors = "one whole vector" if spec.parallel == 1 else f"{spec.parallel} whole vectors"
    refine = "ends the step" if spec.integrate else "no forgetting"
    report = "at the end of this transfer's step" if spec.integrate else "after this transfer"
    result = [
        Pin("clk", "input", 1, "everything happens on its rising edge"),
        Pin("rst", "input", 1, "synchronous reset, active high"),
        Pin("s_axis_tdata", "input", ports.input_word.bits, vectors),
        Pin("s_axis_tuser", "input", 2, f"0 data, 1 refine (no data, {refine}), 2 restart"),
        Pin("s_axis_tlast", "input", 1, f"report {report}"),
        Pin("s_axis_tvalid", "input", 1, "a transfer is offered"),
        Pin("s_axis_tready", "output", 1, "the core has room for it"),
        Pin("m_axis_tdata", "output", ports.report_word.bits, "a singular value and its vector"),
        Pin("m_axis_tlast", "output", 1, f"the last of a report's {ports.report_length} transfers"),
        Pin("m_axis_tuser", "output", 1, "overflow since the last restart"),
        Pin("m_axis_tvalid", "output", 1, "a transfer is offered"),
        Pin("m_axis_tready", "input", 1, "the reader takes it"),
    ]
    if tap := ports.tap_word:
        result += [
            Pin("t_axis_tdata", "output", tap.bits, f"vector {spec.tap}, once an input transfer"),
            Pin("t_axis_tvalid", "output", 1, "a transfer is offered"),
            Pin("t_axis_tready", "input", 1, "the reader takes it"),
        ]
    return result


def lane_runs(spec: Spec) -> list[LaneRun]:
    """What lies where in each `tdata`."""
    ports = Ports(spec)

    def run(pin: str, word: Word, lanes: slice, meaning: str) -> LaneRun:
        first, *others = word.lanes[lanes]
        if others:
            meaning += f", k = 0 to {len(others)}"
        offset = word.offsets[lanes][0]
        return LaneRun(pin, offset, 1 + len(others), first.lane_bits, first.fraction_bits, meaning)

    whole, start = slice(None), 0
    result = [run("s_axis_tdata", ports.input_word, whole, "the samples")]
    for group in ports.report_groups:
        end = start + group.length * group.format.parts
        result.append(run("m_axis_tdata", ports.report_word, slice(start, end), group.meaning))
        start = end
    if tap := ports.tap_word:
        result.append(run("t_axis_tdata", tap, whole, "the tapped vector"))
    return result


def lane_notes(spec: Spec) -> list[str]:
    """The rules that hold for the lanes, a sentence each."""
    ports = Ports(spec)
    notes = ["Lanes are two's complement, channel 0 lowest; full scale at the input is 1."]
    if ports.input.lane_bits > spec.width:
        notes.append(f"A sample has {spec.width} bits, and is sign-extended to fill its lane.")
    if spec.complex:
        notes.append("A complex value is two lanes, the real part lower.")
    if spec.matrices > 1:
        notes.append("The data vector is the lower half of the samples, the noise the upper.")
    if spec.parallel > 1:
        notes.append(f"A transfer has those lanes {spec.parallel} times over, the oldest lowest.")
    return notes
