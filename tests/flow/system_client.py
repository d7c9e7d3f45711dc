"""A cocotb test, in which cocotbext-axi is a DMA and a processor. test_system.py runs it."""

import json
import os
from random import Random

import cocotb
from axis_client import pauses
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotbext.axi import (
    AxiLiteBus,
    AxiLiteMaster,
    AxiStreamBus,
    AxiStreamFrame,
    AxiStreamSink,
    AxiStreamSource,
)


async def send(source, data, random):
    """In packets of any length, of which some have null bytes among the others."""
    while data:
        length = random.randint(1, 40)
        packet, data = [(byte, 1) for byte in data[:length]], data[length:]
        for _ in range(random.choice([0, 0, 0, 1, 5])):
            packet.insert(random.randrange(len(packet) + 1), (0xEE, 0))
        octets, keep = zip(*packet, strict=True)
        await source.send(AxiStreamFrame(bytes(octets), tkeep=list(keep)))
    await source.wait()


@cocotb.test(timeout_time=5, timeout_unit="ms")
async def exchange(dut):
    """Follow the script in the file SCRIPT, and replace it by all that came back."""
    with open(os.environ["SCRIPT"]) as file:
        script = json.load(file)
    Clock(dut.clk, 10, unit="ns").start()
    dut.rst.value = 1
    clocking, random = (dut.clk, dut.rst), Random(0)
    source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), *clocking)
    master = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), *clocking)
    sinks = {p: AxiStreamSink(AxiStreamBus.from_prefix(dut, p), *clocking) for p in script["sinks"]}
    write, read = master.write_if, master.read_if
    channels = [write.aw_channel, write.w_channel, write.b_channel, read.ar_channel, read.r_channel]
    for seed, end in enumerate([source, *sinks.values(), *channels]):
        end.set_pause_generator(pauses(seed, 8))
    await ClockCycles(dut.clk, 2)
    dut.rst.value = 0

    answers = []
    for verb, *arguments in script["steps"]:
        if verb == "send":
            await send(source, bytes.fromhex(*arguments), random)
        elif verb == "write":
            answers.append(
                int((await master.write(arguments[0], bytes.fromhex(arguments[1]))).resp)
            )
        elif verb == "read":
            answers.append(await master.read_dword(*arguments))
        else:
            await ClockCycles(dut.clk, *arguments)
    packets = {
        prefix: [sink.recv_nowait().tdata.hex() for _ in range(sink.count())]
        for prefix, sink in sinks.items()
    }
    with open(os.environ["SCRIPT"], "w") as file:
        json.dump({"answers": answers, **packets}, file)
