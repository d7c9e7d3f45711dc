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
    held_high: tuple[tuple[str, str], ...] = ()
    """Pins that the design has to hold at 1, each as a resource and a signal of it."""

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
        wanted |= {"tx": ("uart", "tx")} | {"_".join(pin): pin for pin in self.held_high}
        return {port: self._pin(*pin) for port, pin in wanted.items()}

    def _pin(self, resource: str, signal: str | None) -> BoardPin:
        whole = self._platform.lookup(resource)
        found = next(sub for sub in whole.ios if sub.name == signal) if signal else whole
        return BoardPin(found.ios[0].names[0], {**whole.attrs, **found.attrs})


# The ULX3S is reported to restart unless GPIO 0 of its ESP32 is high.
_ESP32 = (("esp32", "gpio0"),)
BOARDS = {
    board.name: board
    for board in (
        Board("ulx3s-85f", "ULX3S 85F", "ulx3s.ULX3S_85F_Platform", "ulx3s", _ESP32),
        Board("ulx3s-45f", "ULX3S 45F", "ulx3s.ULX3S_45F_Platform", "ulx3s", _ESP32),
        Board("ecpix5-85f", "ECPIX-5 85F", "ecpix5.ECPIX585Platform", "ecpix5"),
        Board("ecpix5-45f", "ECPIX-5 45F", "ecpix5.ECPIX545Platform", "ecpix5"),
    )
}


def find_board(name: str) -> Board:
    check_choice("--board", name, BOARDS)
    return BOARDS[name]
