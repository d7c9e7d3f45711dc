"""A SoC for the ULX3S: a RISC-V CPU, its memories, a serial port, and the core of radar.toml."""

import tomllib
from pathlib import Path

from antennas import Antennas
from litex.build.generic_platform import Misc, Pins
from litex.build.io import CRG
from litex.soc.integration.soc_core import SoCCore
from litex_boards.platforms import radiona_ulx3s
from svdtrack.constraints.boards import BOARDS
from svdtrack.flow.litex import add_core
from svdtrack.golden import Spec

SPEC = Spec.from_options(tomllib.loads(Path(__file__).with_name("radar.toml").read_text("utf-8")))
CLOCK_HZ, BAUD = 25_000_000, 1_000_000


class RadarSoC(SoCCore):
    """It runs on the board's oscillator, so it has no primitive that a simulator would lack."""

    def __init__(self, bundle: Path, device: str, bearing: float) -> None:
        platform = radiona_ulx3s.Platform(device=f"LFE5U-{device}")
        self.crg = CRG(platform.request("clk25"))
        super().__init__(
            platform,
            CLOCK_HZ,
            cpu_variant="lite",
            integrated_rom_size=0x4000,
            uart_baudrate=BAUD,
            with_ctrl=False,
            with_timer=False,
        )
        # While one of these pins is low, the board's ESP32 may load a bitstream of its own.
        for name, pin in BOARDS["ulx3s-85f"].pulled_up.items():
            settings = (Misc(f"{key}={value}") for key, value in pin.attributes.items())
            platform.add_extension([(name, 0, Pins(pin.site), *settings)])
            platform.request(name)
        self.antennas = Antennas(SPEC, bearing, jamming=platform.request("user_btn", 2))

        core = add_core(self, SPEC, bundle)
        self.comb += self.antennas.source.connect(core.streams["input"])
