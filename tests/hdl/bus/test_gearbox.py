"""The gearbox keeps every byte, and its full rate."""

from random import Random

import pytest
from amaranth.sim import Simulator
from svdtrack.hdl.bus.gearbox import Gearbox


@pytest.mark.parametrize(("taken", "sent"), [(4, 4), (4, 27), (27, 4), (16, 6), (3, 16), (16, 16)])
def test_the_side_with_the_shorter_transfers_moves_in_every_cycle(taken, sent):
    gearbox, octets, cycles = Gearbox(taken, sent), Random(0).randbytes(20 * taken), ([], [])
    i, o, received = gearbox.i, gearbox.o, bytearray()

    async def bench(context):
        context.set(o.ready, 1)
        for cycle in range(200):
            rest = octets[len(cycles[0]) * taken :]
            word = int.from_bytes(rest[:taken], "little")
            context.set(i.payload, {"data": word, "count": taken, "last": len(rest) == taken})
            context.set(i.valid, bool(rest))
            *_, takes, sends, out = await context.tick().sample(
                i.valid & i.ready, o.valid, o.payload
            )
            cycles[0].extend([cycle] * takes)
            if sends:
                cycles[1].append(cycle)
                received.extend(out.data.to_bytes(sent, "little")[: out.count])
                assert out.last == (len(received) == len(octets)) and (
                    out.last or out.count == sent
                )

    simulator = Simulator(gearbox)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    busy = cycles[sent < taken]
    assert received == octets and busy[-1] - busy[0] == len(busy) - 1
