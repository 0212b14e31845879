"""A delivery is a rumor's first arrival at a node but its source. Its latency is in slots."""

import sys
from array import array
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from typing import TypedDict, overload

from channel_broker.events import Line
from channel_broker.holdings import Holdings, Page, places_in
from coordinator.measures.summary import Latency


class Latencies(dict[int, int]):
    """How many deliveries had each latency."""

    def add(self, slot: int, page: Page, gains: dict[str, int]) -> None:
        if not page.made:
            count = self.get(1 + slot, 0)
            for bits in gains.values():
                count += bits.bit_count()
            self[1 + slot] = count
            return
        for bits, nodes in Counter(gains.values()).items():
            for place in places_in(bits):
                latency = 1 + slot - page.made[place][0]
                self[latency] = self.get(latency, 0) + nodes

    def total(self) -> int:
        return sum(self.values())

    def figures(self) -> Latency | None:
        if not (total := self.total()):
            return None
        ordered = sorted(latency for latency, count in self.items() if count)
        within = list(accumulate(100 * self[latency] for latency in ordered))
        p50, p95 = (ordered[bisect_left(within, percent * total)] for percent in (50, 95))
        mean = sum(latency * count for latency, count in self.items()) / total
        return Latency(mean=mean, p50=p50, p95=p95, max=ordered[-1])


class DeliveryRow(TypedDict):
    rumor: str
    source: str
    node: str
    made_slot: int
    slot: int
    latency: int


class Deliveries(Sequence[DeliveryRow]):
    """In the order of the trace. There may be millions, so a row is made only when it is read."""

    def __init__(self, nodes: list[str], first_rumors: list[str], trace: Iterable[Line]) -> None:
        self._pages: list[Page] = []
        self._nodes: list[str] = []
        self._places, self._slots = array("l"), array("q")
        holdings, slot = Holdings(nodes, first_rumors), 0
        holdings.on_first_gains = lambda page, gains: self._add(slot, page, gains)
        for event in trace:
            slot = event["slot"]
            match event["event"]:
                case "tx":
                    holdings.gain(event["heard"], event["rumors"])
                case "decoded":
                    holdings.gain([event["node"]], [event["rumor"]])
                case "rumor":
                    holdings.make(event["node"], event["rumor"], slot)
                case "restart":
                    holdings.restart(event["node"])

    def __len__(self) -> int:
        return len(self._nodes)

    def __iter__(self) -> Iterator[DeliveryRow]:
        return map(self._row, range(len(self)))

    @overload
    def __getitem__(self, index: int) -> DeliveryRow: ...
    @overload
    def __getitem__(self, index: slice) -> list[DeliveryRow]: ...
    def __getitem__(self, index: int | slice) -> DeliveryRow | list[DeliveryRow]:
        if isinstance(index, slice):
            return list(map(self._row, range(len(self))[index]))
        return self._row(index)

    def __repr__(self) -> str:
        return f"<{len(self):,} deliveries>"

    def _add(self, slot: int, page: Page, gains: dict[str, int]) -> None:
        for node, bits in gains.items():
            for place in places_in(bits):
                self._pages.append(page)
                self._nodes.append(sys.intern(node))
                self._places.append(place)
                self._slots.append(slot)

    def _row(self, index: int) -> DeliveryRow:
        page, place, slot = self._pages[index], self._places[index], self._slots[index]
        rumor, node = page.rumors[place], self._nodes[index]
        made, source = page.made[place] if page.made else (0, rumor)
        return DeliveryRow(
            rumor=rumor,
            source=source,
            node=node,
            made_slot=made,
            slot=slot,
            latency=1 + slot - made,
        )
