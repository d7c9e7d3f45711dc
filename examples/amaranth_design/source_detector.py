"""A core inside an Amaranth design: a flag that is high while one source dominates an array.

python source_detector.py
"""

from random import Random

from amaranth import Module, Signal, signed
from amaranth.lib import data, stream, wiring
from amaranth.sim import Simulator, SimulatorContext
from svdtrack.golden import Ports, Spec
from svdtrack.hdl import Tracker

SPEC = Spec(size=3, width=12, forget=1 - 2**-3)
PORTS = Ports(SPEC)
REPORT_EVERY = 8


class SourceDetector(wiring.Component):
    """`detected` says that the last report's first singular value was over 4 times its second."""

    def __init__(self) -> None:
        vector = data.ArrayLayout(signed(PORTS.input.lane_bits), SPEC.size)
        super().__init__({"i": wiring.In(stream.Signature(vector)), "detected": wiring.Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.tracker = tracker = Tracker(SPEC)

        count = Signal(range(REPORT_EVERY))
        m.d.comb += [
            tracker.i.payload.data.eq(self.i.payload),
            tracker.i.payload.last.eq(count == REPORT_EVERY - 1),
            tracker.i.valid.eq(self.i.valid),
            self.i.ready.eq(tracker.i.ready),
        ]
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += count.eq(count + 1)

        sigma = Signal(PORTS.sigma.lane_bits)
        first = Signal.like(sigma)
        position = Signal(range(SPEC.size))
        # The singular value is the lowest lane, so the assignment cuts off its vector.
        m.d.comb += [sigma.eq(tracker.o.payload.data), tracker.o.ready.eq(1)]
        with m.If(tracker.o.valid):
            m.d.sync += position.eq(position + 1)
            with m.If(tracker.o.payload.last):
                m.d.sync += position.eq(0)
            with m.If(position == 0):
                m.d.sync += first.eq(sigma)
            with m.If(position == 1):
                m.d.sync += self.detected.eq(first > sigma * 4)
        return m


def main() -> None:
    detector = SourceDetector()
    random = Random(0)

    async def listen(context: SimulatorContext) -> None:
        for scene, strength in (("noise", 0), ("source", 900)):
            for _ in range(3 * REPORT_EVERY):
                source = random.choice([-strength, strength])
                vector = [gain * source + random.randint(-64, 64) for gain in (2, -1, 1)]
                context.set(detector.i.payload, vector)
                context.set(detector.i.valid, 1)
                await context.tick().until(detector.i.ready)
            print(f"{scene}: detected = {context.get(detector.detected)}")

    simulator = Simulator(detector)
    simulator.add_clock(20e-9)
    simulator.add_testbench(listen)
    simulator.run()


if __name__ == "__main__":
    main()
