"""A stream's packets as bytes, and the pins that carry those on a bus."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..dataflow.program import Group
from ..formats import Format
from .lanes import Bytes
from .port import INPUT, Packets, Port, Sideband, tlast

HEADER_BYTES = 4
COUNT = Sideband("count", "count", 16, "the reports before this one, skipped ones included")
_PLACES = {"count": 0, "number": 0, "stream": 16}
_FIRST_FLAG = 28
_MOST_STEPS = 64
"""The most words in a packet of a bus, if the port has a word for each step."""


@dataclass(frozen=True)
class Packing:
    """How `port` looks from outside a core with a bus of `bus_width` bits, or with none."""

    port: Port
    bus_width: int | None
    longest: int
    """The most words in a packet of a bus, if the port has a word for each input transfer."""
    batch: bool = False
    """Whether the core takes matrices."""

    @cached_property
    def header(self) -> dict[Sideband, int]:
        """The lowest bit of each tag in the word that a packet starts with, if there is one."""
        places, flag = {}, _FIRST_FLAG
        for tag in self.port.tags if self.bus_width and self.port.per == "report" else ():
            places[tag] = _PLACES.get(tag.name, flag)
            flag += 0 if tag.name in _PLACES else tag.bits
        return dict(sorted(places.items(), key=lambda place: place[1]))

    @property
    def header_bytes(self) -> int:
        return HEADER_BYTES if self.header else 0

    @property
    def words(self) -> int:
        """The most in a packet. That of a report, or of a burst, always has so many."""
        if not self.bus_width or self.port.per == "report":
            return self.port.length
        if self.port.burst > 1:
            return self.port.burst
        return self.longest if self.port.per == "transfer" else _MOST_STEPS

    @property
    def packet_bytes(self) -> int:
        """No packet at the pins is longer."""
        return self.header_bytes + self.words * self.port.word.bits // 8

    @property
    def item_bytes(self) -> int:
        """What is due for one report, step or input transfer."""
        return self.header_bytes + self.port.length * self.port.word.bits // 8

    @cached_property
    def wire(self) -> Port:
        """The stream at the core's pins."""
        port = self.port
        if not self.bus_width:
            return port
        size, is_packet = self.bus_width // 8, port.per == "report"
        ends = f"ends a {port.name if self.header else f'packet of at most {self.words} words'}"
        if port.name == INPUT:
            ends = "ends a matrix, and drops a row that has only begun" if self.batch else "ignored"
        return replace(
            port,
            meaning=f"the bytes of {f'a {port.name}' if self.header else 'vectors'}, lowest first",
            groups=(Group("bytes", Format(8), size),),
            sidebands=(
                Sideband("keep", "keep", size, "which of those bytes count"),
                tlast(ends),
            ),
            length=-(-self.packet_bytes // size) if is_packet else 1,
        )

    def carried(self, packets: Packets) -> Packets:
        """The packets without the tags that do not reach the pins."""
        tags = self.header if self.bus_width else self.port.tags
        return Packets(packets.data, {tag.name: packets.tags[tag.name] for tag in tags})

    def to_bytes(self, packets: Packets) -> Bytes:
        """A row of `item_bytes` for each."""
        header = np.zeros(len(packets), np.int64)
        for tag, place in self.header.items():
            header |= packets.tags[tag.name] << place
        first = header.astype("<u4")[:, None].view(np.uint8)[:, : self.header_bytes]
        words = self.port.word.to_bytes(packets.data)
        return np.hstack([first, words.reshape(-1, self.item_bytes - self.header_bytes)])

    def from_bytes(self, rows: Bytes) -> Packets:
        """The reverse. Tags that no header holds are missing."""
        first, words = np.hsplit(rows, [self.header_bytes])
        header = first.astype(np.int64) @ 256 ** np.arange(self.header_bytes)
        tags = {tag.name: (header >> place) % 2**tag.bits for tag, place in self.header.items()}
        word = self.port.word
        return Packets(word.from_bytes(words.reshape(-1, self.port.length, word.bits // 8)), tags)
