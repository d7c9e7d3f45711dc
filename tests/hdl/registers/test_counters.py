"""The counters of a core whose source cannot wait."""

from amaranth.sim import Simulator
from svdtrack.golden import Registers, Spec
from svdtrack.hdl import Tracker

SPEC = Spec(size=2, width=8, forget=0.75, algorithm="urv", registers=True)


def test_what_is_offered_too_soon_is_counted_as_lost_and_a_late_readers_reports_as_skipped():
    core, registers = Tracker(SPEC), Registers(SPEC)
    port, seen = core.registers, {}

    async def read(context, name):
        context.set(port.araddr, registers[name].address)
        context.set(port.arvalid, 1)
        await context.tick().until(port.arready)
        context.set(port.arvalid, 0)
        (seen[name],) = await context.tick().sample(port.rdata).until(port.rvalid)

    async def bench(context):
        pins = {"awaddr": registers["report_every"].address, "wdata": 1, "wstrb": 15}
        for pin, value in (
            pins | dict.fromkeys(["awvalid", "wvalid", "bready", "rready"], 1)
        ).items():
            context.set(getattr(port, pin), value)
        await context.tick().until(port.awready)
        context.set(port.awvalid, 0)
        context.set(port.wvalid, 0)
        seen["taken"] = 0
        # Strobes at the core's rate, then faster ones, then a new sample in every cycle.
        for k, gap in enumerate([core.cycles_per_update - 1] * 10 + [3] * 20 + [0] * 30):
            context.set(core.i.payload.data, k)
            context.set(core.i.valid, 1)
            seen["taken"] += (await context.tick().sample(core.i.ready))[-1]
            context.set(core.i.valid, 0)
            for _ in range(gap):
                await context.tick()
            assert k >= 10 or seen["taken"] == k + 1
        await context.tick().repeat(12 * core.cycles_per_update)
        for name in ("vectors", "offered", "lost", "skipped"):
            await read(context, name)
        context.set(core.o.ready, 1)
        ends = [(await context.tick().sample(core.o.valid & core.o.p.last))[-1] for _ in range(30)]
        seen["reports"] = sum(ends)

    simulator = Simulator(core)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    assert seen["offered"] == 60 > seen["taken"] == seen["vectors"] == 60 - seen["lost"]
    assert 0 < seen["skipped"] == seen["taken"] - seen["reports"]
