"""The run's rumors, as data for page/rumors.js.

A rumor is its number in the order of making. The page has every rumor, even of a replay that stops.
"""

from array import array
from typing import Any

from channel_broker.events import RumorEvent
from coordinator.report import packing

_AT_THE_START = -1


class RumorTable:
    def __init__(self, first_rumors: list[str], rank: dict[str, int]) -> None:
        self.number: dict[str, int] = {}
        self._rank = rank
        self._sources, self._serials, self._slots = array("H"), array("L"), array("d")
        for source in first_rumors:
            self.add(RumorEvent(_AT_THE_START, "rumor", source, source))

    def add(self, made: RumorEvent) -> None:
        """Its id is kept as its source and the number after the #, since ids may be long."""
        self.number[made.rumor] = len(self.number)
        self._sources.append(self._rank[made.node])
        self._serials.append(1 if made.rumor == made.node else int(made.rumor.rpartition("#")[2]))
        self._slots.append(made.slot)

    def columns(self, first: int = 0) -> dict[str, Any]:
        return {
            "sources": packing.column(self._sources[first:], "u2"),
            "serials": packing.column(self._serials[first:], "u4"),
            "slots": packing.column(self._slots[first:], "f8"),
        }
