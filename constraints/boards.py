"""The boards that a bitstream can be built for. Their pins come from amaranth-boards."""

from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import Any, NamedTuple

from ..golden.errors import check_choice

_DEVICES = {"LFE5U": "--", "LFE5UM5G": "--um5g-"}


class BoardPin(NamedTuple):
    site: str
    attributes: dict[str, str]


@dataclass(frozen=True)
class Board:
    name: str
    title: str
    platform: str
    """Its class in amaranth-boards."""
    loader: str
    """What openFPGALoader calls it."""
    later_loaders: tuple[tuple[str, str], ...] = ()
    """Each revision that it calls otherwise, and that name."""
    pull_ups: tuple[tuple[str, str], ...] = ()
    """Pins that must not be left with the FPGA's pull-down, each as a resource and its signal."""

    @cached_property
    def _platform(self) -> Any:
        module, name = self.platform.split(".")
        return getattr(import_module(f"amaranth_boards.{module}"), name)()

    @property
    def part(self) -> str:
        """The size of its ECP5, such as `85f`."""
        return self._platform.device.split("-")[1].lower()

    @property
    def speed_grade(self) -> str:
        return self._platform.speed

    @property
    def oscillator_mhz(self) -> float:
        return self._platform.default_clk_frequency / 1e6

    @property
    def route(self) -> str:
        """nextpnr's options for its chip."""
        platform = self._platform
        device = f"{_DEVICES[platform.device.split('-')[0]]}{self.part[:-1]}k"
        return (
            f"{device} --package CA{platform.package.replace('BG', 'BGA')} --speed {platform.speed}"
        )

    @property
    def pins(self) -> dict[str, BoardPin]:
        """By the names of the design's ports."""
        wanted = {"oscillator": (self._platform.default_clk, None), "rx": ("uart", "rx")}
        wanted |= {"tx": ("uart", "tx")}
        return {port: self._pin(*pin) for port, pin in wanted.items()} | self.pulled_up

    @property
    def pulled_up(self) -> dict[str, BoardPin]:
        """Those of the `pins` that are inputs which nothing reads."""
        pins = (self._pin(*pin) for pin in self.pull_ups)
        return {
            f"pulled_up_{site}": BoardPin(
                site, {"IO_TYPE": attributes["IO_TYPE"], "PULLMODE": "UP"}
            )
            for site, attributes in pins
        }

    def _pin(self, resource: str, signal: str | None) -> BoardPin:
        whole = self._platform.lookup(resource)
        found = next(sub for sub in whole.ios if sub.name == signal) if signal else whole
        return BoardPin(found.ios[0].names[0], {**whole.attrs, **found.attrs})


# The ESP32 of a ULX3S loads a bitstream of its own if its GPIO 0 stays low. That is at L2 up to
# version 3.0, and at F1 from 3.1 on, where L2 is a pin that the ESP32 may drive. Up to 3.0, F1 is
# its enable. So both get a pull-up, which suits every version, and neither is driven.
_ESP32 = (("esp32", "gpio0"), ("esp32", "en"))
_ECPIX5_R03 = (("r03", "ecpix5_r03"),)
BOARDS = {
    board.name: board
    for board in (
        Board("ulx3s-85f", "ULX3S 85F", "ulx3s.ULX3S_85F_Platform", "ulx3s", pull_ups=_ESP32),
        Board("ulx3s-45f", "ULX3S 45F", "ulx3s.ULX3S_45F_Platform", "ulx3s", pull_ups=_ESP32),
        Board("ecpix5-85f", "ECPIX-5 85F", "ecpix5.ECPIX585Platform", "ecpix5", _ECPIX5_R03),
        Board("ecpix5-45f", "ECPIX-5 45F", "ecpix5.ECPIX545Platform", "ecpix5", _ECPIX5_R03),
    )
}


def find_board(name: str) -> Board:
    check_choice("--board", name, BOARDS)
    return BOARDS[name]
