"""What each node has yet to be told: the frames that it heard, and the rumors that it made.

A node is told only when it is next woken, so one that listens for long costs no message.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from itertools import zip_longest
from typing import Any

from air_interface.frames import Delivery, Signal
from channel_broker.clock import Clock

_MOST_KEPT_FRAMES = 10_000
"""Past this and one a node, those that will never be woken are told what they have heard."""
_FRAME_BYTES = 500
"""Each time that a body is this long, it counts as one more frame."""

Inbox = list[Any]
"""A node's signals. On a physical radio each is followed by its RSSI, or by None for a collision.

A node keeps the same one for the whole run.
"""


class Inboxes:
    def __init__(
        self, nodes: Iterable[str], clock: Clock, offsets: Mapping[str, int], *, is_physical: bool
    ) -> None:
        self.receiving: set[str] = set()
        """The nodes that wait in `receive`. The first signal makes them due."""
        self.made: defaultdict[str, dict[str, str]] = defaultdict(dict)
        """A source's new rumors, with their payloads."""
        self._heard: dict[str, Inbox] = {node: [] for node in nodes}
        self._clock, self._offsets, self._is_physical = clock, offsets, is_physical
        self._kept_frames = 0

    def of(self, nodes: Iterable[str]) -> list[Inbox]:
        return list(map(self._heard.__getitem__, nodes))

    def add(
        self,
        signal: Signal,
        nodes: Collection[str],
        inboxes: Iterable[Inbox] = (),
        rssi_dbm: Iterable[float] = (),
    ) -> None:
        """A caller that has kept the nodes' `inboxes` on a disk spares looking them up."""
        heard = self._heard
        if inboxes:
            for inbox in inboxes:
                inbox.append(signal)
        elif self._is_physical:
            for node, dbm in zip_longest(nodes, rssi_dbm):
                inbox = heard[node]
                inbox.append(signal)
                inbox.append(dbm)
        else:
            for node in nodes:
                heard[node].append(signal)
        if (receiving := self.receiving) and not receiving.isdisjoint(nodes):
            for node in nodes:
                if node in receiving:
                    receiving.remove(node)
                    self._clock.set(node, signal.slot + 1)
        if not signal.collision:
            self._kept_frames += 1 + len(signal.body) // _FRAME_BYTES

    def clear(self) -> None:
        for signals in self._heard.values():
            signals.clear()
        self.made.clear()

    def overdue(self, never_woken: Iterable[str]) -> list[str]:
        """Now and then, those of these nodes that have heard something. Mostly none."""
        if self._kept_frames <= _MOST_KEPT_FRAMES + len(self._heard):
            return []
        self._kept_frames = 0
        return list(filter(self._heard.__getitem__, never_woken))

    def deliver(self, nodes: Iterable[str], *, resume: bool) -> list[Delivery]:
        heard, is_physical, deliveries = self._heard, self._is_physical, []
        for node in nodes:
            inbox = heard[node]
            if is_physical and inbox:
                deliveries.append(Delivery(node, inbox[::2], resume, 0, inbox[1::2]))
            else:
                deliveries.append(Delivery(node, inbox.copy(), resume))
            inbox.clear()
        for delivery in deliveries if self._offsets else ():
            delivery.offset = self._offsets.get(delivery.node, 0)
        for delivery in deliveries if self.made else ():
            delivery.made = self.made.pop(delivery.node, None)
        return deliveries
