"""A cocotb test, in which cocotbext-axi drives a core. test_bundle.py runs it."""

import json
import os
from random import Random

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource


def pauses(seed, longest):
    random = Random(seed)
    while True:
        yield from [True] * random.randrange(longest)
        yield from [False] * random.randrange(1, 4)


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def exchange(dut):
    """Send the frames in the file FRAMES, and replace them by the frames that come back."""
    with open(os.environ["FRAMES"]) as file:
        frames = json.load(file)
    Clock(dut.clk, 10, unit="ns").start()
    dut.rst.value = 1
    source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.clk, dut.rst)
    sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.clk, dut.rst)
    source.set_pause_generator(pauses(1, 100))
    sink.set_pause_generator(pauses(2, 20))
    await ClockCycles(dut.clk, 2)
    dut.rst.value = 0

    for frame in frames:
        await source.send(AxiStreamFrame(bytes(frame["data"]), tuser=frame["user"]))
    reports = [await sink.recv() for _ in frames]
    with open(os.environ["FRAMES"], "w") as file:
        json.dump([{"data": list(report.tdata), "user": report.tuser} for report in reports], file)
